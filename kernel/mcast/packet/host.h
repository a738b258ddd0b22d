/* SPDX-License-Identifier: GPL-2.0-only */
/* What this host is and wants: its addresses and its group memberships. */
#ifndef _MANETFWD_MCAST_PACKET_HOST_H
#define _MANETFWD_MCAST_PACKET_HOST_H

#include <linux/igmp.h>
#include <linux/inetdevice.h>
#include <net/addrconf.h>

#include "core/own.h"
#include "mcast/packet/packet.h"

bool mf_host_has_address(const struct mf_packet *pkt);
bool mf_host_address_may_repeat(const struct mf_packet *pkt);
bool mf_host_has_mac(const struct mf_packet *pkt);
bool mf_host_sent_by_bridge(const struct mf_packet *pkt);
const struct mf_iface *mf_host_iface_with_mac(const struct mf_packet *pkt);
bool mf_host_listens_on_vrf(struct net_device *dev, __be32 group);

static inline bool mf_host_listens_ipv4(const struct net_device *dev, __be32 group)
{
	struct in_device *in_dev = __in_dev_get_rcu(dev);
	struct ip_mc_list __rcu **hash;
	struct ip_mc_list *im;

	if (!in_dev)
		return false;
	hash = rcu_dereference(in_dev->mc_hash);
	if (unlikely(hash)) {
		im = rcu_dereference(hash[hash_32((__force u32)group, MC_HASH_SZ_LOG)]);
		while (im && im->multiaddr != group)
			im = rcu_dereference(im->next_hash);
	} else {
		im = rcu_dereference(in_dev->mc_list);
		while (im && im->multiaddr != group)
			im = rcu_dereference(im->next_rcu);
	}
	return im;
}

static inline bool mf_host_listens_ipv6(const struct net_device *dev, const struct in6_addr *group)
{
#if IS_ENABLED(CONFIG_IPV6)
	struct inet6_dev *idev = __in6_dev_get(dev);
	struct ifmcaddr6 *mc;

	if (!idev)
		return false;
	for (mc = rcu_dereference(idev->mc_list); mc; mc = rcu_dereference(mc->next))
		/* The groups that every interface has joined differ in their scope already. */
		if (mc->mca_addr.s6_addr32[0] == group->s6_addr32[0] &&
		    ipv6_addr_equal(&mc->mca_addr, group))
			return true;
#endif
	return false;
}

/* Whether a socket has joined the packet's group on @dev. Source filters are the stack's. */
static inline bool mf_host_listens(const struct mf_packet *pkt, struct net_device *dev)
{
	__be32 group = pkt->daddr.s6_addr32[3];

	if (mf_packet_is_ipv6(pkt))
		return mf_host_listens_ipv6(dev, &pkt->daddr);
	if (mf_host_listens_ipv4(dev, group))
		return true;
	return unlikely(netif_is_l3_slave(dev)) && mf_host_listens_on_vrf(dev, group);
}

/* Whether a multicast routing daemon wants to see what arrives where the packet did. */
static inline bool mf_host_routes(const struct mf_packet *pkt)
{
	struct in_device *in_dev;

#ifdef CONFIG_IPV6_MROUTE
	if (pkt->ipv6)
		return atomic_read(&pkt->mn->net->ipv6.devconf_all->mc_forwarding);
#endif
	if (pkt->ipv6 || likely(!IPV4_DEVCONF_ALL(pkt->mn->net, MC_FORWARDING)))
		return false;
	in_dev = __in_dev_get_rcu(pkt->in->dev);
	return in_dev && IN_DEV_MFORWARD(in_dev);
}

/* RFC 6621 section 5, rules 4 and 5: MF_OWN_SOURCE, MF_OWN_MAC or MF_OK. */
static inline enum mf_counter mf_host_check_echo(const struct mf_packet *pkt)
{
	const unsigned long *filter = pkt->mn->own;

	if (unlikely(test_bit(mf_own_ip_bit(&pkt->saddr), filter)) && mf_host_has_address(pkt))
		return MF_OWN_SOURCE;
	if (unlikely(test_bit(mf_own_mac_bit(pkt->hop.word), filter)) &&
	    mf_host_iface_with_mac(pkt))
		return MF_OWN_MAC;
	return MF_OK;
}

#endif /* _MANETFWD_MCAST_PACKET_HOST_H */
