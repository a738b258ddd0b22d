// SPDX-License-Identifier: GPL-2.0-only
/* What main.c sets before the first namespace. */
#include "core/net.h"

unsigned int mf_net_id __read_mostly;
const struct mf_forwarder *const *mf_forwarders __ro_after_init;
