/* SPDX-License-Identifier: GPL-2.0-only */
/* What the core tells Depth-First Forwarding. All of it runs in process context. */
#ifndef _MANETFWD_DFF_HOOKS_H
#define _MANETFWD_DFF_HOOKS_H

struct mf_iface;
struct mf_net;

#ifdef MANETFWD_DFF

/* Before the first namespace is set up, and after the last has gone. */
int mf_dff_init(void);
void mf_dff_exit(void);

/* No lock is held. At exit every interface is detached, a grace period ago. */
int mf_dff_net_init(struct mf_net *mn);
void mf_dff_net_exit(struct mf_net *mn);

/*
 * Under RTNL. An interface has its slot and rule when it is attached. It has
 * changed when its rule or its device's state has. It is freed no sooner than
 * a grace period after it is detached.
 */
void mf_dff_iface_attached(struct mf_iface *iface);
void mf_dff_iface_changed(struct mf_iface *iface);
void mf_dff_iface_detached(struct mf_iface *iface);

/* Under mf_net.lock, without RTNL. */
void mf_dff_lease_ended(struct mf_net *mn);

#else

static inline int mf_dff_init(void) { return 0; }
static inline void mf_dff_exit(void) {}
static inline int mf_dff_net_init(struct mf_net *mn) { return 0; }
static inline void mf_dff_net_exit(struct mf_net *mn) {}
static inline void mf_dff_iface_attached(struct mf_iface *iface) {}
static inline void mf_dff_iface_changed(struct mf_iface *iface) {}
static inline void mf_dff_iface_detached(struct mf_iface *iface) {}
static inline void mf_dff_lease_ended(struct mf_net *mn) {}

#endif

#endif /* _MANETFWD_DFF_HOOKS_H */
