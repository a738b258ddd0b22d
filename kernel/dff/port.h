/* SPDX-License-Identifier: GPL-2.0-only */
/* A device that DFF runs on, and the mode of operation that it runs in. */
#ifndef _MANETFWD_DFF_PORT_H
#define _MANETFWD_DFF_PORT_H

#include <linux/netfilter.h>
#include <net/addrconf.h>

#include "core/iface.h"
#include "net.h"
#include "route_cache.h"
#include "search.h"

/**
 * struct dff_port - DFF on one device
 * @list: in &mf_dff_net.ports
 * @dn: the namespace
 * @iface: its interface, which outlives it
 * @dev: the device that IPv6 sees
 * @link_dev: the device that carries the frames; under mesh-under, the one below @dev
 * @mode: route-over or mesh-under
 * @ingress: the hook on @link_dev, whose private data is the port
 * @routes: of the packets that have come by it
 * @feedback: the &enum manetfwd_feedback that was asked for
 * @status_works: the radio has reported a frame as acknowledged
 * @no_status: it never has, and is no longer asked
 * @unconfirmed: frames that failed before either was known
 * @fragments: under mesh-under, those for this router that wait for the rest of their datagram
 */
struct dff_port {
	struct list_head list;
	struct mf_dff_net *dn;
	const struct mf_iface *iface;
	struct net_device *dev;
	struct net_device *link_dev;
	const struct dff_mode *mode;
	struct nf_hook_ops ingress;
	struct dff_route_cache __percpu *routes;
	u8 feedback;
	bool status_works;
	bool no_status;
	atomic_t unconfirmed;
	struct sk_buff_head fragments;
};

/**
 * struct dff_entry - how a packet enters the domain
 * @exit: the router that will remove the DFF header; for IPv4, the destination
 * @overhead: the bytes that the packet will grow by
 * @pass: where it may go
 * @local: it is IPv6 from this router, which may therefore fragment it
 */
struct dff_entry {
	struct in6_addr exit;
	u32 overhead;
	struct dff_pass pass;
	bool local;
};

/**
 * struct dff_mode - a mode of operation (RFC 6971 section 13)
 * @link_dev: returns the device that carries the frames of @dev, or NULL if the
 *	mode cannot run there
 * @scope: see &struct dff_packet
 * @hop_valid: whether a neighbour's link-layer address may have this length
 * @knows_sender: whether a received frame tells who sent it
 * @ingress: the receive hook
 * @admit: whether an outgoing IP packet enters the domain, and how
 * @originate: takes such a packet, which fits and has its checksum
 * @find_routes: adds the next hops that the RIB knows; optional
 * @may_leave: whether the host's policy lets a packet out by a port that it has not been
 *	cleared for; optional
 * @report: sends the source an ICMPv6 error of this type
 * @build: makes the frame that carries a packet to its @to, and leaves the packet
 *	with the caller. -EMSGSIZE and -ENOMEM end the packet; any other error is
 *	a failure of the link.
 * @build_ack: makes the acknowledgment of a packet; told whether its sender takes a short one
 *
 * The last seven run with bottom halves off, and all but @link_dev under RCU or RTNL.
 */
struct dff_mode {
	struct net_device *(*link_dev)(struct net_device *dev);
	int (*scope)(const struct dff_port *port);
	bool (*hop_valid)(const struct dff_port *port, u32 len);
	bool (*knows_sender)(const struct dff_port *port);
	nf_hookfn *ingress;
	bool (*admit)(struct dff_port *port, struct sk_buff *skb, struct dff_entry *entry);
	void (*originate)(struct dff_port *port, struct sk_buff *skb,
			  const struct dff_entry *entry);
	void (*find_routes)(struct mf_dff_net *dn, const struct dff_packet *pkt,
			    struct dff_candidates *list);
	bool (*may_leave)(struct dff_port *port, const struct dff_packet *pkt);
	void (*report)(struct dff_port *port, const struct dff_packet *pkt, u8 type);
	struct sk_buff *(*build)(struct dff_port *port, struct dff_packet *pkt);
	struct sk_buff *(*build_ack)(struct dff_port *port, const struct dff_packet *pkt,
				     bool brief);
};

static inline struct dff_port *dff_port_find(struct mf_dff_net *dn, int ifindex)
{
	struct dff_port *port;

	list_for_each_entry_rcu(port, &dn->ports, list, lockdep_rtnl_is_held()) {
		if (port->dev->ifindex == ifindex)
			return port;
	}
	return NULL;
}

/* IPv6 has an MTU of its own, which a sysctl or a router advertisement may lower. */
static inline unsigned int dff_port_mtu(const struct dff_port *port)
{
	const struct inet6_dev *idev = __in6_dev_get(port->dev);

	return idev ? READ_ONCE(idev->cnf.mtu6) : IPV6_MIN_MTU;
}

static inline bool dff_port_has_ipv6(const struct dff_port *port)
{
	const struct inet6_dev *idev = __in6_dev_get(port->dev);

	return idev && !READ_ONCE(idev->cnf.disable_ipv6);
}

static inline bool dff_port_is_up(const struct dff_port *port)
{
	return netif_running(port->dev) && netif_running(port->link_dev) &&
	       netif_carrier_ok(port->link_dev) && dff_port_has_ipv6(port);
}

/* The length of a neighbour's address; 0 where the link has none that a frame could name. */
static inline u32 dff_lladdr_len(const struct net_device *dev)
{
	if (!dev->header_ops || !dev->header_ops->create || dev->flags & IFF_POINTOPOINT ||
	    dev->addr_len > MANETFWD_MAX_LLADDR)
		return 0;
	return dev->addr_len;
}

int dff_port_open(struct mf_dff_net *dn, const struct mf_iface *iface, const struct dff_mode *mode);
void dff_port_close(struct dff_port *port);
u32 dff_port_reach(const struct dff_port *port);
bool dff_port_serves(const struct dff_port *port, const struct dff_packet *pkt);
enum manetfwd_feedback dff_port_feedback(const struct dff_port *port);
enum manetfwd_feedback dff_port_feedback_from(const struct dff_port *port,
					      const struct dff_neighbor *neighbor, bool announced);

#endif /* _MANETFWD_DFF_PORT_H */
