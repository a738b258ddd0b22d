// SPDX-License-Identifier: GPL-2.0-only
#include <linux/skbuff.h>

int probe = SKBTX_WIFI_STATUS;
