// SPDX-License-Identifier: GPL-2.0-only
/* Where multicast forwarding hooks into the stack, and the life of its state. */
#include <linux/netfilter_ipv4.h>

#include "base/nl.h"
#include "mcast/decide/previous_hop.h"
#include "mcast/receive/input.h"
#include "mcast/receive/local.h"
#include "mcast/send/backlog.h"
#include "mcast/send/beacon.h"
#include "mcast/send/congestion.h"
#include "mcast/send/cover.h"
#include "mcast/send/jitter.h"
#include "mcast/send/pace.h"
#include "mcast/send/repair.h"
#include "mcast/send/route.h"
#include "mcast/send/standby.h"
#include "mcast/send/summary.h"
#include "mcast/state.h"
#include "mcast/tables/flow_aging.h"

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

/* Does nothing the second time. */
static int mf_mcast_create(struct mf_net *mn)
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
	spin_lock_init(&mcast->slow_paths.lock);
	spin_lock_init(&mcast->fragments.lock);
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

static void mf_mcast_net_exit(struct mf_net *mn)
{
	struct mf_config *config = rcu_dereference_protected(mn->config, true);

	if (config) {
		mf_dpd_free(config->dpd);
		mf_digest_free(config->shash);
	}
	if (!mn->mcast)
		return;
	mf_flows_exit(&mn->mcast->flows);
	mf_members_exit(&mn->mcast->members);
	kfree_sensitive(mn->mcast);
}

u32 mf_mcast_dpd_capacity(const struct mf_net *mn, const struct mf_config *config)
{
	u32 entries = config->settings.dpd_entries;

	if (entries)
		return roundup_pow_of_two(entries);
	entries = mf_dpd_default_capacity((u64)totalram_pages() << PAGE_SHIFT);
	return mf_net_is_unprivileged(mn) ? min_t(u32, entries, MF_USERNS_DPD_ENTRIES) : entries;
}

/* Gives @config what the packet path needs, taking from @old what still fits. */
static int mf_mcast_config_prepare(struct mf_net *mn, struct mf_config *config,
				   const struct mf_config *old, struct netlink_ext_ack *extack)
{
	u32 capacity = mf_mcast_dpd_capacity(mn, config);
	struct crypto_shash *shash = old->shash;
	int err;

	if (config->settings.hash != old->settings.hash)
		shash = mf_digest_alloc(config->settings.hash);
	if (IS_ERR(shash))
		return MF_NL_ERROR(extack, PTR_ERR(shash),
				   "the kernel cannot provide that hash; load its crypto module");
	config->shash = shash;
	config->dpd_lifetime = msecs_to_jiffies(config->settings.dpd_lifetime);
	if (!config->n_rules)
		return 0;

	config->dpd = old->dpd && old->dpd->capacity == capacity ? old->dpd :
								   mf_dpd_alloc(capacity);
	if (!config->dpd)
		return MF_NL_ERROR(extack, -ENOMEM,
				   "no memory for the duplicate table; lower dpd-entries");
	if (old->n_rules)
		return 0;

	mutex_lock(&mn->lock);
	err = mf_mcast_create(mn);
	mutex_unlock(&mn->lock);
	err = err ?: nf_register_net_hooks(mn->net, mn->mcast->hooks, MF_INPUT_HOOKS);
	if (!err)
		mn->mcast->hooked = true;
	return err;
}

static void mf_mcast_config_retire(struct mf_net *mn, struct mf_config *config,
				   const struct mf_config *stays)
{
	if (stays->dpd != config->dpd)
		mf_dpd_free(config->dpd);
	if (stays->shash != config->shash)
		mf_digest_free(config->shash);
	/*
	 * A packet that a chain has queued to user space holds a pointer into this module.
	 * Unregistering a hook empties those queues, and nothing fills them again: the last
	 * interface went a grace period ago.
	 */
	if (!stays->n_rules && mn->mcast && mn->mcast->hooked) {
		nf_unregister_net_hooks(mn->net, mn->mcast->hooks, MF_INPUT_HOOKS);
		mn->mcast->hooked = false;
	}
}

static int mf_iface_add_hook(struct mf_iface *iface, nf_hookfn *hook, unsigned int hooknum)
{
	struct nf_hook_ops *ops = &iface->mcast->hooks[iface->mcast->n_hooks];
	int err;

	/* Last, so that what the administrator's rules drop is never recorded. */
	*ops = (struct nf_hook_ops){
		.hook = hook,
		.dev = iface->dev,
		.priv = iface,
		.pf = NFPROTO_NETDEV,
		.hooknum = hooknum,
		.priority = INT_MAX,
	};
	err = nf_register_net_hook(iface->mn->net, ops);
	iface->mcast->n_hooks += !err;
	return err;
}

/* A device is announced before it is linked to the one below it, so its kind must tell. */
static bool mf_may_be_on_bridge(const struct net_device *dev)
{
	return netif_is_bridge_master(dev) || dev->priv_flags & IFF_802_1Q_VLAN ||
	       netif_is_macvlan(dev) || mf_dev_is(dev, "ipvlan");
}

/* One allocation. The tables only point to the parts, which belong to the layers above them. */
struct mf_mcast_iface_parts {
	struct mf_mcast_iface mcast;
	struct mf_jitter jitter;
	struct mf_cover cover;
	struct mf_repair repair;
	struct mf_summaries summaries;
	struct mf_streams streams;
	struct mf_backlog backlog;
	struct mf_delays delays;
	struct mf_standby standby[2];
	struct mf_unknown_senders unknown;
};

static int mf_mcast_iface_init(struct mf_iface *iface)
{
	struct mf_mcast_iface_parts *parts = kzalloc(sizeof(*parts), GFP_KERNEL_ACCOUNT);
	struct net_device *dev = iface->dev;
	int err;

	if (!parts)
		return -ENOMEM;
	iface->mcast = &parts->mcast;
	iface->mcast->jitter = &parts->jitter;
	iface->mcast->cover = &parts->cover;
	iface->mcast->repair = &parts->repair;
	iface->mcast->summaries = &parts->summaries;
	iface->mcast->streams = &parts->streams;
	iface->mcast->backlog = &parts->backlog;
	iface->mcast->delays = &parts->delays;
	iface->mcast->standby = parts->standby;
	iface->mcast->unknown = &parts->unknown;
	mf_jitter_init(&parts->jitter, iface);
	mf_cover_init(&parts->cover, iface);
	mf_repair_init(&parts->repair, iface);
	mf_summaries_init(&parts->summaries, iface);
	mf_streams_init(&parts->streams, iface);
	spin_lock_init(&parts->delays.lock);
	spin_lock_init(&parts->unknown.lock);

	err = mf_backlog_init(&parts->backlog, iface) ?: mf_route_init(iface) ?:
	      dev_set_allmulti(dev, 1);
	iface->mcast->allmulti = !err;
	err = err ?: mf_iface_add_hook(iface, mf_local_egress, NF_NETDEV_EGRESS);
	if (!err && IS_ENABLED(CONFIG_BRIDGE_NETFILTER) && mf_may_be_on_bridge(dev))
		err = mf_iface_add_hook(iface, mf_input_from_bridge, NF_NETDEV_INGRESS);
	return err;
}

static void mf_mcast_iface_changed(struct mf_iface *iface)
{
	const struct mf_rule *rule = mf_iface_rule(iface);
	bool edge = rule->role == MANETFWD_ROLE_EDGE;

	rcu_read_lock();
	WRITE_ONCE(iface->radio, mf_relay_device(rcu_dereference(iface->mn->relay), iface)->radio);
	rcu_read_unlock();
	WRITE_ONCE(iface->mcast->barred, edge || mf_iface_self_floods(iface) ? iface->bit : 0);
	WRITE_ONCE(iface->mcast->has_jitter, mf_jitter_applies(iface));
	WRITE_ONCE(iface->mcast->unicasts, mf_iface_unicasts(iface));
	/* Every packet that is heard pays for this hook, so only a radio gets it. */
	if (iface->mcast->unicasts && !iface->mcast->reads_summaries)
		iface->mcast->reads_summaries = !mf_iface_add_hook(iface, mf_input_summary,
								   NF_NETDEV_INGRESS);
	if (!edge) {
		WRITE_ONCE(iface->mcast->standing_by[false], false);
		WRITE_ONCE(iface->mcast->standing_by[true], false);
	}
}

static void mf_mcast_iface_stop(struct mf_iface *iface)
{
	if (!iface->mcast || !iface->mcast->allmulti)
		return;
	nf_unregister_net_hooks(iface->mn->net, iface->mcast->hooks, iface->mcast->n_hooks);
	dev_set_allmulti(iface->dev, -1);
}

static void mf_mcast_iface_exit(struct mf_iface *iface)
{
	if (!iface->mcast)
		return;
	mf_streams_exit(iface->mcast->streams);
	mf_summaries_exit(iface->mcast->summaries);
	mf_repair_exit(iface->mcast->repair);
	mf_cover_exit(iface->mcast->cover);
	mf_backlog_exit(iface->mcast->backlog);
	mf_jitter_exit(iface->mcast->jitter);
	mf_route_exit(iface);
	kfree(container_of(iface->mcast, struct mf_mcast_iface_parts, mcast));
}

static int mf_mcast_lease_taken(struct mf_net *mn)
{
	int err = mf_mcast_create(mn);

	if (err)
		return err;
	mf_relay_replace(mn, NULL);
	mf_beacons_lease_taken(mn);
	mf_flows_start(&mn->mcast->flows);
	return 0;
}

static void mf_mcast_lease_ended(struct mf_net *mn, bool held)
{
	mf_relay_replace(mn, NULL);
	if (!held)
		return;
	if (READ_ONCE(mn->mcast->flows.count))
		mf_beacons_lease_ended(mn);
	/* Packets that still saw the lease may be adding flows. */
	synchronize_net();
	mf_flows_stop(&mn->mcast->flows);
	mf_members_flush(&mn->mcast->members);
}

const struct mf_forwarder mf_mcast_forwarder = {
	.net_exit = mf_mcast_net_exit,
	.config_prepare = mf_mcast_config_prepare,
	.config_retire = mf_mcast_config_retire,
	.iface_init = mf_mcast_iface_init,
	.iface_changed = mf_mcast_iface_changed,
	.iface_stop = mf_mcast_iface_stop,
	.iface_exit = mf_mcast_iface_exit,
	.lease_taken = mf_mcast_lease_taken,
	.lease_ended = mf_mcast_lease_ended,
};
