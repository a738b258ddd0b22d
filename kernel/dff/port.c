// SPDX-License-Identifier: GPL-2.0-only
#include <linux/rtnetlink.h>

#include "port.h"
#include "wifi.h"

/* Last, so that the administrator's own ingress rules see every frame first. */
#define INGRESS_PRIORITY	INT_MAX

int dff_port_open(struct mf_dff_net *dn, const struct mf_iface *iface, const struct dff_mode *mode)
{
	struct net_device *dev = iface->dev;
	struct dff_port *port;
	int err;

	ASSERT_RTNL();
	port = kzalloc(sizeof(*port), GFP_KERNEL_ACCOUNT);
	if (!port)
		return -ENOMEM;
	port->routes = dff_route_cache_alloc();
	if (!port->routes) {
		err = -ENOMEM;
		goto free_port;
	}

	port->dn = dn;
	port->iface = iface;
	port->dev = dev;
	port->link_dev = mode->link_dev(dev);
	port->mode = mode;
	port->feedback = mf_iface_rule(iface)->feedback;
	skb_queue_head_init(&port->fragments);
	port->ingress = (struct nf_hook_ops){
		.hook = mode->ingress,
		.dev = port->link_dev,
		.priv = port,
		.pf = NFPROTO_NETDEV,
		.hooknum = NF_NETDEV_INGRESS,
		.priority = INGRESS_PRIORITY,
	};
	err = nf_register_net_hook(dev_net(port->link_dev), &port->ingress);
	if (err)
		goto free_routes;
	list_add_tail_rcu(&port->list, &dn->ports);
	return 0;

free_routes:
	dff_route_cache_free(port->routes);
free_port:
	kfree(port);
	return err;
}

void dff_port_close(struct dff_port *port)
{
	ASSERT_RTNL();
	list_del_rcu(&port->list);
	nf_unregister_net_hook(dev_net(port->link_dev), &port->ingress);
	/* The core may let go of the device as soon as we return. */
	synchronize_net();
	__skb_queue_purge(&port->fragments);
	dff_route_cache_free(port->routes);
	kfree(port);
}

/* The ports that the interfaces' rules let a packet go on to from @port, as a mask of slots. */
u32 dff_port_reach(const struct dff_port *port)
{
	const struct dff_port *other;
	u32 reach = 0;

	list_for_each_entry_rcu(other, &port->dn->ports, list) {
		const struct mf_rule *rule = mf_iface_rule(other->iface);

		if (rule->domain == mf_iface_rule(port->iface)->domain &&
		    rule->direction != MANETFWD_DIRECTION_IN)
			reach |= other->iface->bit;
	}
	return reach;
}

/* Whether @pkt may leave by @port, which may be NULL. */
bool dff_port_serves(const struct dff_port *port, const struct dff_packet *pkt)
{
	return port && port->mode == pkt->mode && port->mode->scope(port) == pkt->scope &&
	       pkt->pass.allowed & port->iface->bit && dff_port_is_up(port);
}

/* The best feedback that was asked for and that the device can give. */
enum manetfwd_feedback dff_port_feedback(const struct dff_port *port)
{
	/* Under a VLAN, or with cfg80211 built out of tree as on OpenWrt, only the agent knows. */
	u8 radio = READ_ONCE(port->iface->radio);
	u8 asked = READ_ONCE(port->feedback);

	if (asked == MANETFWD_FEEDBACK_NONE)
		return MANETFWD_FEEDBACK_NONE;
	if (asked != MANETFWD_FEEDBACK_SOFTWARE && dff_wifi_has_status(port->link_dev, radio) &&
	    !READ_ONCE(port->no_status) &&
	    (asked == MANETFWD_FEEDBACK_WIFI || dff_wifi_is_direct(port->link_dev, radio)))
		return MANETFWD_FEEDBACK_WIFI;
	return port->mode->knows_sender(port) ? MANETFWD_FEEDBACK_SOFTWARE : MANETFWD_FEEDBACK_NONE;
}

/*
 * The feedback to expect from @neighbor, which is NULL for a router on no list.
 * Such a one sends acknowledgments if it once @announced so, or the operator says so.
 */
enum manetfwd_feedback dff_port_feedback_from(const struct dff_port *port,
					      const struct dff_neighbor *neighbor, bool announced)
{
	enum manetfwd_feedback feedback = dff_port_feedback(port);

	if (feedback != MANETFWD_FEEDBACK_SOFTWARE)
		return feedback;
	if (neighbor)
		announced = neighbor->acks;
	else if (READ_ONCE(port->feedback) == MANETFWD_FEEDBACK_SOFTWARE)
		announced = true;
	return announced ? MANETFWD_FEEDBACK_SOFTWARE : MANETFWD_FEEDBACK_NONE;
}
