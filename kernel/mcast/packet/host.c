// SPDX-License-Identifier: GPL-2.0-only
/* Questions that the IP stack would answer further on, asked ahead of it. */
#include <linux/if_arp.h>
#include <net/route.h>

#include "mcast/packet/host.h"

bool mf_host_has_mac(const struct mf_packet *pkt)
{
	return pkt->hop.len == ETH_ALEN &&
	       dev_getbyhwaddr_rcu(pkt->mn->net, ARPHRD_ETHER, (const char *)pkt->hop.bytes);
}

/*
 * Whether a program here sent @pkt on a bridge that is not attached, and that has the other end
 * of this veth as a port. It is then one of that LAN's hosts, and its packet is no echo.
 */
bool mf_host_sent_by_bridge(const struct mf_packet *pkt)
{
	struct net_device *dev = pkt->in->dev;

	if (!dev->netdev_ops->ndo_get_peer_dev || pkt->hop.len != ETH_ALEN)
		return false;
	dev = dev->netdev_ops->ndo_get_peer_dev(dev);
	if (!dev || !netif_is_bridge_port(dev) || !net_eq(dev_net(dev), pkt->mn->net))
		return false;
	dev = netdev_master_upper_dev_get_rcu(dev);
	return dev && !memcmp(dev->dev_addr, pkt->hop.bytes, ETH_ALEN) &&
	       !mf_iface_find(pkt->mn, dev->ifindex);
}

/* Return: an attached interface that has the previous hop's address and could have sent @pkt. */
const struct mf_iface *mf_host_iface_with_mac(const struct mf_packet *pkt)
{
	const struct mf_iface *iface, *found = NULL;
	u32 set = READ_ONCE(pkt->mn->slots);

	while (pkt->hop.len == ETH_ALEN && found != pkt->in &&
	       (iface = mf_iface_next(pkt->mn, &set)))
		if (iface->dev->type == ARPHRD_ETHER && netif_running(iface->dev) &&
		    netif_carrier_ok(iface->dev) &&
		    !memcmp(iface->dev->dev_addr, pkt->hop.bytes, ETH_ALEN))
			found = iface;
	return found;
}

/* Within the interface's VRF: another may use the same address for something else. */
bool mf_host_has_address(const struct mf_packet *pkt)
{
	struct net_device *dev = pkt->in->dev;

	if (mf_packet_is_ipv6(pkt))
		return ipv6_chk_addr(pkt->mn->net, &pkt->saddr, dev, false);
	return inet_addr_type_dev_table(pkt->mn->net, dev, pkt->saddr.s6_addr32[3]) == RTN_LOCAL;
}

/* Whether this host has the packet's source only on a LAN, where factory settings are common. */
bool mf_host_address_may_repeat(const struct mf_packet *pkt)
{
	struct net *net = pkt->mn->net;
	const struct mf_iface *iface;
	struct net_device *dev;

	if (mf_packet_is_ipv6(pkt))
		dev = ipv6_dev_find(net, &pkt->saddr, NULL);
	else
		dev = __ip_dev_find(net, pkt->saddr.s6_addr32[3], false);
	if (!dev || dev->flags & IFF_LOOPBACK)
		return false;
	iface = mf_iface_find(pkt->mn, dev->ifindex);
	return !iface || READ_ONCE(pkt->mn->edges) & iface->bit;
}

/* IPv4 also honours a join on the VRF. */
bool mf_host_listens_on_vrf(struct net_device *dev, __be32 group)
{
	dev = netdev_master_upper_dev_get_rcu(dev);
	return dev && mf_host_listens_ipv4(dev, group);
}
