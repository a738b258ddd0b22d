/* SPDX-License-Identifier: GPL-2.0-only */
/* Multicast forwarding as the core sees it. */
#ifndef _MANETFWD_MCAST_STATE_H
#define _MANETFWD_MCAST_STATE_H

#include "core/config.h"

extern const struct mf_forwarder mf_mcast_forwarder;

u32 mf_mcast_dpd_capacity(const struct mf_net *mn, const struct mf_config *config);

#endif /* _MANETFWD_MCAST_STATE_H */
