/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The only code that reads netfilter's arrays of hooks. It runs under RCU.
 *
 * Netfilter lets a hook accept, drop or steal a packet. It has no call for "run the hooks after
 * mine, and give the packet back to me". The module needs one: it must register ahead of
 * defragmentation, yet forward only what the firewall's later chains accept. nf_reinject() does
 * the same for a queued packet, in the same way.
 *
 * Nor is there a call that says whether other hooks are registered. Knowing that there are none
 * saves each packet a second pass through the module, or a second route lookup.
 */
#ifndef _MANETFWD_BASE_NF_HOOKS_H
#define _MANETFWD_BASE_NF_HOOKS_H

#include <linux/netfilter.h>

static inline const struct nf_hook_entries *mf_nf_hooks(const struct net *net, u8 pf, u8 hook)
{
	return pf == NFPROTO_IPV6 ? rcu_dereference(net->nf.hooks_ipv6[hook]) :
				    rcu_dereference(net->nf.hooks_ipv4[hook]);
}

/* From within the hook @own, runs the hooks that come after it. Return: as nf_hook(). */
static inline int mf_nf_run_later_hooks(struct sk_buff *skb, struct nf_hook_state *state,
					nf_hookfn *own)
{
	const struct nf_hook_entries *entries = mf_nf_hooks(state->net, state->pf, state->hook);
	unsigned int i;

	for (i = 0; entries && i + 1 < entries->num_hook_entries; i++)
		if (entries->hooks[i].hook == own)
			return nf_hook_slow(skb, state, entries, i + 1);
	return 1;
}

/* Whether PRE_ROUTING has any hook but the one whose private data is @own. */
static inline bool mf_nf_has_other_pre_routing(const struct net *net, u8 pf, const void *own)
{
	const struct nf_hook_entries *entries = mf_nf_hooks(net, pf, NF_INET_PRE_ROUTING);

	return entries && (entries->num_hook_entries > 1 || entries->hooks[0].priv != own);
}

/* Whether the one egress hook of @dev is that whose private data is @own. */
static inline bool mf_nf_is_only_egress(const struct net_device *dev, const void *own)
{
	const struct nf_hook_entries *entries = rcu_dereference(dev->nf_hooks_egress);

	return entries && entries->num_hook_entries == 1 && entries->hooks[0].priv == own;
}

#endif /* _MANETFWD_BASE_NF_HOOKS_H */
