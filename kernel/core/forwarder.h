/* SPDX-License-Identifier: GPL-2.0-only */
/* All that the core knows of multicast and Depth-First Forwarding. */
#ifndef _MANETFWD_CORE_FORWARDER_H
#define _MANETFWD_CORE_FORWARDER_H

struct mf_config;
struct mf_iface;
struct mf_net;
struct netlink_ext_ack;

/**
 * struct mf_forwarder - what the core tells a forwarder, in process context; any may be NULL
 * @net_init: a namespace is new. No lock is held.
 * @net_exit: it goes, a grace period after its last interface
 * @config_prepare: under RTNL, a configuration is about to replace another
 * @config_retire: under RTNL, one is no longer in force, or never will be, and the other stays
 * @iface_init: under RTNL, an interface is new, and has no slot or rule yet
 * @iface_changed: it has got them, or its rule or its device's state has changed
 * @iface_stop: it has lost its slot, or will get none
 * @iface_exit: a grace period has passed since
 * @lease_taken: under mf_net.lock, an agent takes the lease
 * @lease_ended: likewise, the protocol state ends; the flag says that a lease was held
 *
 * If any forwarder fails in a step, all are told to undo it, whether they came to it or not.
 */
struct mf_forwarder {
	int (*net_init)(struct mf_net *mn);
	void (*net_exit)(struct mf_net *mn);
	int (*config_prepare)(struct mf_net *mn, struct mf_config *config,
			      const struct mf_config *old, struct netlink_ext_ack *extack);
	void (*config_retire)(struct mf_net *mn, struct mf_config *config,
			      const struct mf_config *stays);
	int (*iface_init)(struct mf_iface *iface);
	void (*iface_changed)(struct mf_iface *iface);
	void (*iface_stop)(struct mf_iface *iface);
	void (*iface_exit)(struct mf_iface *iface);
	int (*lease_taken)(struct mf_net *mn);
	void (*lease_ended)(struct mf_net *mn, bool held);
};

/* Ends with NULL. */
extern const struct mf_forwarder *const *mf_forwarders;

#define mf_forwarders_tell(op, ...) do {			\
	const struct mf_forwarder *const *__each;		\
								\
	for (__each = mf_forwarders; *__each; __each++) {	\
		__auto_type __op = (**__each).op;		\
								\
		if (__op)					\
			__op(__VA_ARGS__);			\
	}							\
} while (0)

/* Evaluates to the first error, which ends it, or to 0. */
#define mf_forwarders_ask(op, ...) ({					\
	const struct mf_forwarder *const *__each;			\
	int __err = 0;							\
									\
	for (__each = mf_forwarders; *__each && !__err; __each++) {	\
		__auto_type __op = (**__each).op;			\
									\
		if (__op)						\
			__err = __op(__VA_ARGS__);			\
	}								\
	__err;								\
})

#endif /* _MANETFWD_CORE_FORWARDER_H */
