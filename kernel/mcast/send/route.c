// SPDX-License-Identifier: GPL-2.0-only
/* What the routing tables and outbound IPsec policy say of a copy. */
#include <net/ip6_route.h>
#include <net/route.h>

#include "mcast/send/route.h"

/* Like a VRF's, these routes belong to no table. They only name the device. */
/* mf_route_exit() follows, even if this fails. */
int mf_route_init(struct mf_iface *iface)
{
	struct rtable *rt = rt_dst_alloc(iface->dev, RTCF_MULTICAST, RTN_MULTICAST, false);

	if (!rt)
		return -ENOMEM;
	iface->mcast->dst[false] = &rt->dst;

#if IS_ENABLED(CONFIG_IPV6)
	if (ipv6_mod_enabled()) {
		struct rt6_info *rt6 = ip6_dst_alloc(iface->mn->net, iface->dev, 0);

		if (!rt6)
			return -ENOMEM;
		iface->mcast->dst[true] = &rt6->dst;
	}
#endif
	return 0;
}

static void mf_dst_release(struct dst_entry *dst)
{
	if (!dst)
		return;
	/* A copy that waits in some queue must not hold up the device's removal. */
	dst_dev_put(dst);
	dst_release(dst);
}

void mf_route_exit(struct mf_iface *iface)
{
	mf_dst_release(iface->mcast->dst[false]);
	mf_dst_release(iface->mcast->dst[true]);
}

/* With the flows of ipmr_queue_xmit() and ip6mr_forward2(). Return: NULL if there is none. */
static struct dst_entry *mf_route_output(const struct mf_packet *pkt, const struct mf_iface *out,
					 struct flowi *fl)
{
	struct net *net = pkt->mn->net;
	struct dst_entry *dst;
	struct rtable *rt;

	if (mf_packet_is_ipv6(pkt)) {
		if (!out->mcast->dst[true])
			return NULL;
		fl->u.ip6 = (struct flowi6){ .flowi6_oif = out->dev->ifindex, .daddr = pkt->daddr };
		dst = ip6_route_output(net, NULL, &fl->u.ip6);
		if (!dst->error)
			return dst;
		dst_release(dst);
		return NULL;
	}
	flowi4_init_output(&fl->u.ip4, out->dev->ifindex, 0, pkt->headers.dscp << 2,
			   RT_SCOPE_UNIVERSE, IPPROTO_IPIP, 0, pkt->daddr.s6_addr32[3], 0, 0, 0,
			   sock_net_uid(net, NULL));
	rt = __ip_route_output_key(net, &fl->u.ip4);
	return IS_ERR(rt) ? NULL : &rt->dst;
}

#ifdef CONFIG_XFRM
static bool mf_is_group_association(const struct xfrm_state *x)
{
	return x->props.family == AF_INET ? ipv4_is_multicast(x->id.daddr.a4) :
					    ipv6_addr_is_multicast(&x->id.daddr.in6);
}

/*
 * A router that sends to a group under IPsec has a policy that fits what others send
 * to it too. Wrapping that once more at each hop would make new packets without end.
 */
static bool mf_is_protected_already(const struct mf_packet *pkt, const struct mf_iface *out,
				    const struct dst_entry *dst)
{
	/* A relay needs no key. Toward an edge, the missing one may be a tunnel's. */
	if (IS_ERR(dst))
		return PTR_ERR(dst) != -EPERM && pkt->headers.protocol == IPPROTO_ESP &&
		       mf_iface_rule(out)->role == MANETFWD_ROLE_MANET;
	for (; dst->xfrm; dst = xfrm_dst_child(dst))
		if (dst->xfrm->id.proto == pkt->headers.protocol &&
		    mf_is_group_association(dst->xfrm))
			return true;
	return false;
}

/*
 * Policy is matched against the packet. For IPv4, Linux matches it against @routed
 * instead, which has this router's address; a policy or key made for that holds too.
 */
static enum mf_counter mf_route_ipsec(const struct mf_packet *pkt, const struct mf_iface *out,
				      struct sk_buff *skb, const struct flowi *routed)
{
	struct dst_entry *route = skb_dst(skb), *dst, *other;
	struct net *net = pkt->mn->net;
	struct flowi fl;

	if (route->flags & DST_NOXFRM)
		return MF_OK;
	memset(skb->cb, 0, sizeof(skb->cb));
	if (mf_xfrm_decode_session(net, skb, &fl, pkt->ipv6 ? AF_INET6 : AF_INET))
		return MF_IPSEC_REFUSED;

	dst = xfrm_lookup(net, dst_clone(route), &fl, NULL, 0);
	if (!pkt->ipv6 && (dst == route || (IS_ERR(dst) && PTR_ERR(dst) != -EPERM))) {
		other = xfrm_lookup(net, dst_clone(route), routed, NULL, 0);
		if (other != route)
			swap(dst, other);
		if (!IS_ERR(other))
			dst_release(other);
	}

	if (dst == route || mf_is_protected_already(pkt, out, dst)) {
		if (!IS_ERR(dst))
			dst_release(dst);
		return MF_OK;
	}
	if (IS_ERR(dst))
		return MF_IPSEC_REFUSED;
	skb_dst_drop(skb);
	skb_dst_set(skb, dst);
	return MF_OK;
}
#endif

/* Gives @skb, a copy for @out, its route, and its IPsec if a policy wants that. */
enum mf_counter mf_route_lookup(const struct mf_packet *pkt, struct mf_iface *out,
				struct sk_buff *skb, u32 tag)
{
	struct dst_entry *dst;
	struct flowi fl = {};

	dst = mf_route_output(pkt, out, &fl);
	if (!dst)
		return MF_NO_ROUTE;
	skb_dst_set(skb, dst);
	if (dst->dev == out->dev && !dst->lwtstate &&
	    dst_mtu(dst) >= min(READ_ONCE(out->dev->mtu), IP_MAX_MTU))
		WRITE_ONCE(*mf_route_slot(out, tag), tag);
#ifdef CONFIG_XFRM
	if (mf_ipsec_in_use(pkt->mn->net))
		return mf_route_ipsec(pkt, out, skb, &fl);
#endif
	return MF_OK;
}
