// SPDX-License-Identifier: GPL-2.0-only
/* Where multicast forwarding hooks into the stack, and the life of its state. */
#include <linux/netfilter_ipv4.h>

#include "mcast/hooks.h"
#include "mcast/input.h"
#include "mcast/local.h"
#include "mcast/route.h"

/*
 * Ahead of defragmentation. Otherwise routers with connection tracking would judge
 * whole datagrams while the others judge fragments.
 */
#define MF_PRE_ROUTING_PRIORITY (NF_IP_PRI_CONNTRACK_DEFRAG - 40)

static const struct nf_hook_ops mf_input_hooks[MF_INPUT_HOOKS] = {
	{
		.hook = mf_input_ipv4,
		.pf = NFPROTO_IPV4,
		.hooknum = NF_INET_PRE_ROUTING,
		.priority = MF_PRE_ROUTING_PRIORITY,
	},
#if IS_ENABLED(CONFIG_IPV6)
	{
		.hook = mf_input_ipv6,
		.pf = NFPROTO_IPV6,
		.hooknum = NF_INET_PRE_ROUTING,
		.priority = MF_PRE_ROUTING_PRIORITY,
	},
#endif
};

int mf_mcast_create(struct mf_net *mn)
{
	struct mf_mcast *mcast;
	int i, err;

	lockdep_assert_held(&mn->lock);

	if (mn->mcast)
		return 0;
	mcast = kzalloc(sizeof(*mcast), GFP_KERNEL_ACCOUNT);
	if (!mcast)
		return -ENOMEM;
	get_random_bytes(&mcast->key, sizeof(mcast->key));
	get_random_bytes(mcast->tagger, sizeof(mcast->tagger));
	get_random_bytes(mcast->sequences, sizeof(mcast->sequences));
	for (i = 0; i < ARRAY_SIZE(mcast->source_key); i++)
		mcast->source_key[i] = get_random_u32() | 1;
	spin_lock_init(&mcast->rate_lock);
	for (i = 0; i < MF_INPUT_HOOKS; i++) {
		mcast->hooks[i] = mf_input_hooks[i];
		mcast->hooks[i].priv = mn;
	}

	err = mf_members_init(&mcast->members);
	if (err)
		goto free;
	err = mf_flows_init(&mcast->flows, mn);
	if (err)
		goto exit_members;
	mn->mcast = mcast;
	return 0;

exit_members:
	mf_members_exit(&mcast->members);
free:
	kfree(mcast);
	return err;
}

void mf_mcast_destroy(struct mf_net *mn)
{
	if (!mn->mcast)
		return;
	mf_flows_exit(&mn->mcast->flows);
	mf_members_exit(&mn->mcast->members);
	kfree_sensitive(mn->mcast);
}

int mf_mcast_start(struct mf_net *mn)
{
	int err;

	mutex_lock(&mn->lock);
	err = mf_mcast_create(mn);
	mutex_unlock(&mn->lock);
	return err ?: nf_register_net_hooks(mn->net, mn->mcast->hooks, MF_INPUT_HOOKS);
}

/*
 * A packet that a chain has queued to user space holds a pointer into this module.
 * Unregistering a hook empties those queues, and nothing fills them again: the last
 * interface went a grace period ago.
 */
void mf_mcast_stop(struct mf_net *mn)
{
	nf_unregister_net_hooks(mn->net, mn->mcast->hooks, MF_INPUT_HOOKS);
}

static void mf_iface_add_hook(struct mf_iface *iface, nf_hookfn *hook, unsigned int hooknum)
{
	/* Last, so that what the administrator's rules drop is never recorded. */
	iface->hooks[iface->n_hooks++] = (struct nf_hook_ops){
		.hook = hook,
		.dev = iface->dev,
		.priv = iface,
		.pf = NFPROTO_NETDEV,
		.hooknum = hooknum,
		.priority = INT_MAX,
	};
}

/* A device is announced before it is linked to the one below it, so its kind must tell. */
static bool mf_may_be_on_bridge(const struct net_device *dev)
{
	return netif_is_bridge_master(dev) || dev->priv_flags & IFF_802_1Q_VLAN ||
	       netif_is_macvlan(dev) || mf_dev_is(dev, "ipvlan");
}

int mf_mcast_iface_init(struct mf_iface *iface)
{
	struct net_device *dev = iface->dev;
	int err;

	mf_jitter_init(&iface->jitter);
	mf_iface_add_hook(iface, mf_local_egress, NF_NETDEV_EGRESS);
	if (IS_ENABLED(CONFIG_BRIDGE_NETFILTER) && mf_may_be_on_bridge(dev))
		mf_iface_add_hook(iface, mf_input_from_bridge, NF_NETDEV_INGRESS);

	err = mf_route_init(iface);
	if (err)
		return err;
	err = dev_set_allmulti(dev, 1);
	if (err)
		goto exit_route;
	err = nf_register_net_hooks(iface->mn->net, iface->hooks, iface->n_hooks);
	if (err)
		goto unset_allmulti;
	return 0;

unset_allmulti:
	dev_set_allmulti(dev, -1);
	/* The first hook may have been in place, and be running. */
	synchronize_net();
exit_route:
	mf_route_exit(iface);
	return err;
}

void mf_mcast_iface_stop(struct mf_iface *iface)
{
	nf_unregister_net_hooks(iface->mn->net, iface->hooks, iface->n_hooks);
	dev_set_allmulti(iface->dev, -1);
}

void mf_mcast_iface_exit(struct mf_iface *iface)
{
	mf_jitter_exit(iface);
	mf_route_exit(iface);
}

void mf_mcast_lease_taken(struct mf_net *mn)
{
	mf_flows_start(&mn->mcast->flows);
}

void mf_mcast_lease_ended(struct mf_net *mn)
{
	/* Packets that still saw the lease may be adding flows. */
	synchronize_net();
	mf_flows_stop(&mn->mcast->flows);
	mf_members_flush(&mn->mcast->members);
}
