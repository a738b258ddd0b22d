// SPDX-License-Identifier: GPL-2.0-only
/* Apart from manetfwd.ko, so that a router without 802.15.4 needs none of its modules. */
#include <linux/if_arp.h>
#include <linux/module.h>
#include <net/6lowpan.h>

#include "dff/state.h"
#include "mesh_under.h"

static struct net_device *mesh_link_dev(struct net_device *dev)
{
	if (dev->type != ARPHRD_6LOWPAN || !dev->rtnl_link_ops ||
	    strcmp(dev->rtnl_link_ops->kind, "lowpan"))
		return NULL;
	return lowpan_802154_dev(dev)->wdev;
}

static int mesh_scope(const struct dff_port *port)
{
	return port->dev->ifindex;
}

static bool mesh_hop_valid(const struct dff_port *port, u32 len)
{
	return len == MESH_SHORT_LEN || len == MESH_EXTENDED_LEN;
}

static bool mesh_knows_sender(const struct dff_port *port)
{
	return true;
}

static const struct dff_mode mesh_under = {
	.link_dev = mesh_link_dev,
	.scope = mesh_scope,
	.hop_valid = mesh_hop_valid,
	.knows_sender = mesh_knows_sender,
	.ingress = mesh_ingress,
	.admit = mesh_admit,
	.originate = mesh_originate,
	.report = mesh_report,
	.build = mesh_build,
	.build_ack = mesh_build_ack,
};

static int __init mesh_under_init(void)
{
	dff_mesh_under_register(&mesh_under);
	return 0;
}

static void __exit mesh_under_exit(void)
{
	dff_mesh_under_unregister();
}

module_init(mesh_under_init);
module_exit(mesh_under_exit);

MODULE_DESCRIPTION("Depth-First Forwarding (RFC 6971), mesh-under on IEEE 802.15.4");
MODULE_LICENSE("GPL");
