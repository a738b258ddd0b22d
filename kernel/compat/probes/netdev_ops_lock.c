// SPDX-License-Identifier: GPL-2.0-only
#include <net/netdev_lock.h>

typeof(netdev_need_ops_lock) *probe;
