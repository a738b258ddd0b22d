/* SPDX-License-Identifier: GPL-2.0-only */
/* What the core tells multicast forwarding. All of it runs in process context. */
#ifndef _MANETFWD_MCAST_HOOKS_H
#define _MANETFWD_MCAST_HOOKS_H

struct mf_iface;
struct mf_net;

/* Creating needs mf_net.lock, and does nothing the second time. */
int mf_mcast_create(struct mf_net *mn);
void mf_mcast_destroy(struct mf_net *mn);

/* Under RTNL: the first rule has come; the last has gone. */
int mf_mcast_start(struct mf_net *mn);
void mf_mcast_stop(struct mf_net *mn);

/* Under RTNL. A grace period lies between stop and exit. */
int mf_mcast_iface_init(struct mf_iface *iface);
void mf_mcast_iface_stop(struct mf_iface *iface);
void mf_mcast_iface_exit(struct mf_iface *iface);

/* Under mf_net.lock. */
void mf_mcast_lease_taken(struct mf_net *mn);
void mf_mcast_lease_ended(struct mf_net *mn);

#endif /* _MANETFWD_MCAST_HOOKS_H */
