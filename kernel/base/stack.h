/* SPDX-License-Identifier: GPL-2.0-only */
/* What both forwarders ask of netfilter, IPsec and VRFs, to keep to the host's policy. */
#ifndef _MANETFWD_BASE_STACK_H
#define _MANETFWD_BASE_STACK_H

#include <linux/netfilter.h>
#include <net/rtnetlink.h>
#include <net/xfrm.h>

static inline bool mf_dev_is(const struct net_device *dev, const char *kind)
{
	return dev->rtnl_link_ops && !strcmp(dev->rtnl_link_ops->kind, kind);
}

/* Whether any outbound IPsec policy could apply in @net. */
static inline bool mf_ipsec_in_use(const struct net *net)
{
#ifdef CONFIG_XFRM
	return READ_ONCE(net->xfrm.policy_count[XFRM_POLICY_OUT]) ||
	       READ_ONCE(net->xfrm.policy_default[XFRM_POLICY_OUT]) != XFRM_USERPOLICY_ACCEPT;
#else
	return false;
#endif
}

/* Whether @dst encrypts, or holds packets until there is a key. */
static inline bool mf_dst_is_ipsec(const struct dst_entry *dst)
{
	return dst_xfrm(dst) || dst->flags & DST_XFRM_QUEUE;
}

/*
 * Whether @skb only seems to have been heard in clear: IPsec hands a decrypted packet back
 * on the device that brought it. An xfrm interface, though, is a link on which all is protected.
 */
static inline bool mf_was_decrypted(struct sk_buff *skb)
{
	return unlikely(secpath_exists(skb)) && !mf_dev_is(skb->dev, "xfrm");
}

static inline const struct nf_hook_entries *mf_hooks_at(const struct net *net, u8 pf, u8 hook)
{
	return pf == NFPROTO_IPV6 ? rcu_dereference(net->nf.hooks_ipv6[hook]) :
				    rcu_dereference(net->nf.hooks_ipv4[hook]);
}

/* As nf_hook() for a packet that no socket owns, from a caller that is under RCU already. */
static inline int mf_run_hooks(u8 pf, u8 hook, struct net *net, struct sk_buff *skb,
			       struct net_device *in, struct net_device *out,
			       int (*okfn)(struct net *, struct sock *, struct sk_buff *))
{
	const struct nf_hook_entries *entries = mf_hooks_at(net, pf, hook);
	struct nf_hook_state state __uninitialized;

	if (!entries)
		return 1;
	nf_hook_state_init(&state, hook, pf, in, out, NULL, net, okfn);
	return nf_hook_slow(skb, &state, entries, 0);
}

/* From within @own, runs the hooks that stand behind it. Return: as nf_hook(). */
static inline int mf_run_later_hooks(struct sk_buff *skb, struct nf_hook_state *state,
				     nf_hookfn *own)
{
	const struct nf_hook_entries *entries = mf_hooks_at(state->net, state->pf, state->hook);
	unsigned int i;

	for (i = 0; entries && i + 1 < entries->num_hook_entries; i++)
		if (entries->hooks[i].hook == own)
			return nf_hook_slow(skb, state, entries, i + 1);
	return 1;
}

/* Return: the device that the FORWARD chain is to see @skb come by. In a VRF that is the VRF's. */
static inline struct net_device *mf_input_device(struct sk_buff *skb, struct net_device *dev)
{
	if (likely(!netif_is_l3_slave(dev)))
		return dev;
	if (skb->protocol == htons(ETH_P_IP)) {
		IPCB(skb)->iif = dev->ifindex;
		IPCB(skb)->flags |= IPSKB_L3SLAVE;
	} else {
		IP6CB(skb)->iif = dev->ifindex;
		IP6CB(skb)->flags |= IP6SKB_L3SLAVE;
	}
	return netdev_master_upper_dev_get_rcu(dev) ?: dev;
}

#endif /* _MANETFWD_BASE_STACK_H */
