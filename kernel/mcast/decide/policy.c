// SPDX-License-Identifier: GPL-2.0-only
/* The checks that Linux makes between PRE_ROUTING and ip_mr_input(), and those of IPsec. */
#include <linux/inetdevice.h>
#include <net/ip_fib.h>

#include "base/stack.h"
#include "mcast/decide/policy.h"

/* As ip_rcv_options(), which accepts no source route on multicast. It writes to the packet. */
static bool mf_options_are_valid(const struct mf_packet *pkt)
{
	struct sk_buff *copy = pskb_copy(pkt->skb, GFP_ATOMIC);
	struct ip_options options = { .optlen = ip_hdrlen(pkt->skb) - MF_IPV4_HLEN };
	__be32 fault;
	bool valid;

	if (!copy)
		return false;
	skb_dst_drop(copy);
	valid = !__ip_options_compile(pkt->mn->net, &options, copy, &fault) && !options.srr;
	consume_skb(copy);
	return valid;
}

/* As fib_validate_source(), which is not exported. */
static bool mf_has_reverse_path(const struct mf_packet *pkt, struct in_device *in_dev)
{
	struct net *net = pkt->mn->net;
	struct fib_result res;
	struct flowi4 fl4 = {};

	flowi4_init_output(&fl4, 0, IN_DEV_SRC_VMARK(in_dev) ? pkt->skb->mark : 0,
			   pkt->headers.dscp << 2, RT_SCOPE_UNIVERSE, 0, 0, pkt->saddr.s6_addr32[3],
			   0, 0, 0, sock_net_uid(net, NULL));
	fl4.flowi4_l3mdev = l3mdev_master_ifindex_rcu(in_dev->dev);
	if (fib_lookup(net, &fl4, &res, 0) || res.type != RTN_UNICAST)
		return false;
	return fib_info_nh_uses_dev(res.fi, in_dev->dev) ||
	       (IN_DEV_RPFILTER(in_dev) != 1 && rcu_access_pointer(in_dev->ifa_list));
}

/* In the mesh a packet may come by any path, and there may be no routes at all. */
static bool mf_passes_rp_filter(const struct mf_packet *pkt)
{
	struct in_device *in_dev = __in_dev_get_rcu(pkt->in->dev);

	return pkt->origin == MANETFWD_ORIGIN_MESH || !in_dev || !IN_DEV_RPFILTER(in_dev) ||
	       secpath_exists(pkt->skb) || mf_has_reverse_path(pkt, in_dev);
}

static bool mf_came_by_tunnel(const struct sk_buff *skb)
{
#ifdef CONFIG_XFRM
	const struct sec_path *sp = skb_sec_path(skb);

	return sp->len && sp->xvec[sp->len - 1]->outer_mode.flags & XFRM_MODE_FLAG_TUNNEL;
#else
	return false;
#endif
}

/*
 * Return: where a packet that was decrypted here may go. Transport mode is for this host
 * alone. A tunnel ends here for others too, if a "fwd" policy says so; but what first_from_mesh the
 * mesh encrypted stays off it in clear.
 */
static u32 mf_decrypted_may_reach(const struct mf_packet *pkt)
{
	u32 edges = READ_ONCE(pkt->mn->edges);

	if (!mf_came_by_tunnel(pkt->skb) ||
	    !xfrm_policy_check(NULL, XFRM_POLICY_FWD, pkt->skb, pkt->ipv6 ? AF_INET6 : AF_INET))
		return 0;
	return edges & pkt->in->bit ? ~0 : edges;
}

static void mf_plan_cut(struct mf_plan *plan, u32 allowed, enum mf_counter why)
{
	if (plan->claim.forward && !(plan->claim.forward & allowed))
		plan->notes |= BIT(why);
	plan->claim.forward &= allowed;
	plan->listening &= allowed;
}

void mf_policy_restrict(const struct mf_packet *pkt, struct mf_plan *plan)
{
	if (mf_was_decrypted(pkt->skb)) {
		if (plan->claim.forward | plan->listening)
			mf_plan_cut(plan, mf_decrypted_may_reach(pkt), MF_DECRYPTED);
		/* The flow has been through its gates as ESP. */
		if (mf_iface_rule(pkt->in)->role == MANETFWD_ROLE_MANET)
			plan->gated = false;
	}
	if (pkt->ipv6 || !(plan->claim.forward | plan->listening))
		return;
	if (pkt->headers.options_len && !mf_options_are_valid(pkt))
		mf_plan_cut(plan, 0, MF_BAD_OPTIONS);
	else if (!mf_passes_rp_filter(pkt))
		mf_plan_cut(plan, 0, MF_RP_FILTER);
}
