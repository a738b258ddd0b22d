// SPDX-License-Identifier: GPL-2.0-only
/*
 * Route-over: receiving. Linux discards the DFF option before any IPv6 hook
 * runs, so this is the device's ingress hook, and nothing has been validated.
 */
#include <linux/icmpv6.h>
#include <linux/if_vlan.h>
#include <net/addrconf.h>
#include <net/inet_ecn.h>
#include <net/ip6_route.h>
#include <net/netfilter/nf_conntrack.h>
#include <net/xfrm.h>

#include "engine.h"
#include "option.h"
#include "route_over.h"

#define PAYLOAD_OFFSET	(DFF_IPV6_LEN + DFF_OPTION_LEN)

static bool is_tunnel(const struct sk_buff *skb)
{
	return skb->data[DFF_IPV6_LEN] == NEXTHDR_IPV6;
}

/* Whether a router may pass on a packet with these addresses (RFC 4291 section 2.5). */
static bool is_routable(const struct ipv6hdr *ip6)
{
	int types = ipv6_addr_type(&ip6->saddr) | ipv6_addr_type(&ip6->daddr);

	return !(types & (IPV6_ADDR_MULTICAST | IPV6_ADDR_LOOPBACK | IPV6_ADDR_LINKLOCAL)) &&
	       !ipv6_addr_any(&ip6->saddr) && !ipv6_addr_any(&ip6->daddr);
}

/* Leaves the packet as it was before it entered the domain. Its head must be writable. */
static int remove_headers(struct sk_buff *skb)
{
	bool congested = INET_ECN_is_ce(ipv6_get_dsfield(ipv6_hdr(skb)));
	bool tunnel = is_tunnel(skb);

	if (tunnel && skb_ensure_writable(skb, DFF_TUNNEL_LEN + DFF_IPV6_LEN))
		return -EINVAL;
	if (!tunnel)
		dff_option_remove(skb->data);
	__skb_pull(skb, tunnel ? DFF_TUNNEL_LEN : DFF_OPTION_LEN);
	skb_reset_network_header(skb);
	skb_set_transport_header(skb, DFF_IPV6_LEN);
	if (skb->ip_summed != CHECKSUM_PARTIAL)
		skb->ip_summed = CHECKSUM_NONE;
	if (!tunnel)
		return 0;

	/* What comes out of a tunnel looks as if a neighbour had sent it. */
	if (ipv6_hdr(skb)->version != 6 || !is_routable(ipv6_hdr(skb)))
		return -EINVAL;
	if (congested)
		IP6_ECN_set_ce(skb, ipv6_hdr(skb));
	skb_clear_hash(skb);
	return 0;
}

/*
 * Sends an ICMPv6 error that quotes the packet as its source knows it. For a
 * tunnel that is the inner packet, whose source alone can make it smaller
 * (section 15); a tunnel's own hop limit is no concern of that source.
 */
void dff_route_over_error(struct dff_port *port, const struct dff_packet *pkt, u8 type, u32 mtu)
{
	struct sk_buff *quote;

	if (type == ICMPV6_TIME_EXCEED && is_tunnel(pkt->skb))
		return;
	quote = skb_copy(pkt->skb, GFP_ATOMIC);
	if (!quote)
		return;

	if (!remove_headers(quote)) {
		if (mtu)
			mtu = max_t(int, mtu - (pkt->skb->len - quote->len), IPV6_MIN_MTU);
		quote->dev = port->dev;
		memset(IP6CB(quote), 0, sizeof(*IP6CB(quote)));
		IP6CB(quote)->iif = port->dev->ifindex;
		icmpv6_send(quote, type, 0, mtu);
	}
	consume_skb(quote);
}

static enum dff_frame parse(const struct sk_buff *skb, struct dff_header *hdr)
{
	unsigned int avail = min_t(unsigned int, skb->len, DFF_ACK_LEN);
	u8 buffer[DFF_ACK_LEN];

	return dff_option_parse(skb_header_pointer(skb, 0, avail, buffer), avail, skb->len, hdr);
}

static void packet_init(struct dff_packet *pkt, struct dff_port *port, struct sk_buff *skb,
			const struct dff_header *hdr)
{
	u8 lladdr[MAX_ADDR_LEN];
	u32 len = dff_lladdr_len(port->dev);

	if (len && (!skb_mac_header_was_set(skb) || dev_parse_header(skb, lladdr) != len))
		len = 0;
	dff_packet_init(pkt, port, skb);
	dff_hop_set(&pkt->from, port->dev->ifindex, lladdr, len);
	pkt->hdr = *hdr;
}

static unsigned int deliver(struct dff_port *port, struct dff_packet *pkt, enum dff_frame kind)
{
	struct sk_buff *skb = pkt->skb;

	dff_packet_print(pkt, PAYLOAD_OFFSET);
	if (kind == DFF_FRAME_DATA && !dff_accept(port, pkt))
		return NF_STOLEN;

	if (skb_cow(skb, 0)) {
		dff_drop(port->dn, skb, NO_MEMORY);
		return NF_STOLEN;
	}
	if (remove_headers(skb)) {
		dff_drop(port->dn, skb, MALFORMED);
		return NF_STOLEN;
	}
	skb_mac_header_rebuild(skb);
	return NF_ACCEPT;
}

static void relay(struct dff_port *port, struct dff_packet *pkt, enum dff_frame kind)
{
	skb_dst_drop(pkt->skb);
	nf_reset_ct(pkt->skb);
	if (kind == DFF_FRAME_PLAIN) {
		dff_forward_plain(port, pkt);
		return;
	}
	dff_packet_print(pkt, PAYLOAD_OFFSET);
	dff_forward(port, pkt);
}

/* A packet comes back from NFQUEUE. Its port may have gone, and its bytes changed. */
static int relay_queued(struct net *net, struct sock *sk, struct sk_buff *skb)
{
	struct mf_dff_net *dn = dff_net_of(net);
	struct dff_packet pkt;
	struct dff_header hdr;
	struct dff_port *port;
	enum dff_frame kind;

	local_bh_disable();
	rcu_read_lock();
	port = dff_port_find(dn, skb->dev->ifindex);
	kind = parse(skb, &hdr);
	if (port && port->mode == &dff_route_over && pskb_may_pull(skb, PAYLOAD_OFFSET) &&
	    (kind == DFF_FRAME_DATA || kind == DFF_FRAME_PLAIN)) {
		packet_init(&pkt, port, skb, &hdr);
		relay(port, &pkt, kind);
	} else {
		dff_drop(dn, skb, FILTERED);
	}
	rcu_read_unlock();
	local_bh_enable();
	return 0;
}

/*
 * Shows the packet to the FORWARD chain, untracked, with the best route as the
 * way out. Returns false if the chain took it.
 */
static bool firewall_passes(struct dff_port *port, struct dff_packet *pkt)
{
	struct net *net = dev_net(port->dev);
	struct sk_buff *skb = pkt->skb;
	struct dst_entry *dst;
	struct flowi6 fl6;
	int verdict;

	if (!rcu_access_pointer(net->nf.hooks_ipv6[NF_INET_FORWARD]))
		return true;

	fl6 = (struct flowi6){
		.flowi6_l3mdev = pkt->scope,
		.flowi6_mark = skb->mark,
		.daddr = ipv6_hdr(skb)->daddr,
		.saddr = ipv6_hdr(skb)->saddr,
	};
	dst = ip6_route_output(net, NULL, &fl6);
	skb_dst_drop(skb);
	skb_dst_set(skb, dst);
	nf_reset_ct(skb);
	nf_ct_set(skb, NULL, IP_CT_UNTRACKED);
	memset(IP6CB(skb), 0, sizeof(*IP6CB(skb)));
	IP6CB(skb)->iif = port->dev->ifindex;
	skb_set_transport_header(skb, PAYLOAD_OFFSET);

	verdict = nf_hook(NFPROTO_IPV6, NF_INET_FORWARD, net, NULL, skb, port->dev,
			  dff_port_find(port->dn, dst->dev->ifindex) ? dst->dev : port->dev,
			  relay_queued);
	if (verdict < 0)
		dff_count(port->dn, DROP_FILTERED);
	return verdict == 1;
}

static void forward(struct dff_port *port, struct dff_packet *pkt, enum dff_frame kind)
{
	struct sk_buff *skb = pkt->skb;

	skb_orphan(skb);
	secpath_reset(skb);
	skb_forward_csum(skb);
	skb_clear_tstamp(skb);
	skb_set_queue_mapping(skb, 0);
	__vlan_hwaccel_clear_tag(skb);
	if (firewall_passes(port, pkt))
		relay(port, pkt, kind);
}

static unsigned int receive(struct dff_port *port, struct dff_packet *pkt, enum dff_frame kind)
{
	struct sk_buff *skb = pkt->skb;
	const struct ipv6hdr *ip6;

	/* Segments would share a sequence number, so no DFF router sends them. */
	if (skb_is_gso(skb) || !pskb_may_pull(skb, PAYLOAD_OFFSET) ||
	    pskb_trim_rcsum(skb, DFF_IPV6_LEN + ntohs(ipv6_hdr(skb)->payload_len))) {
		dff_drop(port->dn, skb, MALFORMED);
		return NF_STOLEN;
	}
	if (kind == DFF_FRAME_DATA)
		dff_ack_send(port, pkt);

	ip6 = ipv6_hdr(skb);
	if (ipv6_chk_addr(dev_net(port->dev), &ip6->daddr, port->dev, 0))
		return deliver(port, pkt, kind);
	if (!is_routable(ip6)) {
		dff_drop(port->dn, skb, MALFORMED);
		return NF_STOLEN;
	}
	dff_route_input(dev_net(port->dev), skb, dff_route_iif(pkt));
	if (dff_route_leads_out(port->dn, skb)) {
		skb_dst_drop(skb);
		return deliver(port, pkt, kind);
	}

	forward(port, pkt, kind);
	return NF_STOLEN;
}

unsigned int dff_route_over_ingress(void *priv, struct sk_buff *skb,
				    const struct nf_hook_state *state)
{
	struct dff_port *port = priv;
	struct dff_packet pkt;
	struct dff_header hdr;
	enum dff_frame kind;

	/* A tagged frame is a VLAN device's, which has a hook of its own if it runs DFF. */
	if (skb->protocol != htons(ETH_P_IPV6) || skb->pkt_type != PACKET_HOST ||
	    (skb_vlan_tag_present(skb) && skb_vlan_tag_get_id(skb)))
		return NF_ACCEPT;

	kind = parse(skb, &hdr);
	if (kind == DFF_FRAME_OTHER)
		return NF_ACCEPT;
	if (kind == DFF_FRAME_MALFORMED) {
		dff_drop(port->dn, skb, MALFORMED);
		return NF_STOLEN;
	}
	if (skb_shared(skb))
		return dff_receive_unshared(port, skb);

	packet_init(&pkt, port, skb, &hdr);
	if (kind != DFF_FRAME_ACK)
		return receive(port, &pkt, kind);
	dff_ack_receive(port, &pkt);
	return NF_STOLEN;
}
