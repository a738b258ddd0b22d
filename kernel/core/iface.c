// SPDX-License-Identifier: GPL-2.0-only
/*
 * Attaching and detaching devices as rules and devices come and go. All of it
 * runs under RTNL. Whatever can fail is done before an interface gets its slot.
 */
#include <net/l3mdev.h>

#include "base/nl.h"
#include "base/stack.h"
#include "core/iface.h"

/* Return: the rule with @dev's name, or else the longest wildcard that fits, or NULL. */
static const struct mf_rule *mf_config_match_name(const struct mf_config *config,
						  const struct net_device *dev)
{
	const struct mf_rule *rule, *best = NULL;
	size_t stem, longest = 0;

	for (rule = config->rules; rule < config->rules + config->n_rules; rule++) {
		if (!strcmp(rule->name, dev->name))
			return rule;
		stem = strlen(rule->name) - 1;
		if (rule->name[stem] == '*' && stem >= longest &&
		    !strncmp(rule->name, dev->name, stem)) {
			best = rule;
			longest = stem;
		}
	}
	return best;
}

/* Return: the rule that @dev is attached by, or NULL. Under RTNL. */
static const struct mf_rule *mf_config_match(const struct mf_config *config, struct net_device *dev)
{
	const struct mf_rule *rule = mf_config_match_name(config, dev);
	const struct net_device *master = netdev_master_upper_dev_get(dev);

	/* What is sent onto it would come straight back. */
	if (!rule || dev->flags & IFF_LOOPBACK)
		return NULL;
	if (!master || netif_is_l3_master(master))
		return rule;
	/* A bridge or a bond is the link, and its port would send each copy again. */
	return strcmp(rule->name, dev->name) || mf_config_match_name(config, master) ? NULL : rule;
}

/* @iface has no slot, and goes onto @gone for mf_ifaces_destroy(). */
static void mf_iface_stop(struct mf_iface *iface, struct list_head *gone)
{
	mf_forwarders_tell(iface_stop, iface);
	list_move(&iface->node, gone);
}

/* All behind one grace period. @gone is left empty. */
static void mf_ifaces_destroy(struct list_head *gone)
{
	struct mf_iface *iface, *next;

	if (!list_empty(gone))
		synchronize_net();
	list_for_each_entry_safe(iface, next, gone, node) {
		mf_forwarders_tell(iface_exit, iface);
		free_percpu(iface->counters);
		kfree(iface);
	}
	INIT_LIST_HEAD(gone);
}

/* The interface is on @fresh, even if it is not whole. */
static int mf_iface_create(struct mf_net *mn, struct net_device *dev, struct list_head *fresh)
{
	struct mf_iface *iface = kzalloc(sizeof(*iface), GFP_KERNEL_ACCOUNT);

	if (!iface)
		return -ENOMEM;
	list_add_tail(&iface->node, fresh);
	iface->dev = dev;
	iface->mn = mn;
	iface->counters = mf_counters_alloc();
	return iface->counters ? mf_forwarders_ask(iface_init, iface) : -ENOMEM;
}

static void mf_ifaces_abandon(struct list_head *fresh)
{
	LIST_HEAD(gone);

	while (!list_empty(fresh))
		mf_iface_stop(list_first_entry(fresh, struct mf_iface, node), &gone);
	mf_ifaces_destroy(&gone);
}

static void mf_iface_attach(struct mf_iface *iface, const struct mf_rule *rule)
{
	struct mf_net *mn = iface->mn;
	unsigned int slot = ffz(mn->slots);

	list_del_init(&iface->node);
	iface->bit = BIT(slot);
	rcu_assign_pointer(iface->rule, rule);
	WRITE_ONCE(mn->ifindex[slot], iface->dev->ifindex);
	rcu_assign_pointer(mn->ifaces[slot], iface);
	WRITE_ONCE(mn->slots, mn->slots | iface->bit);
	mf_forwarders_tell(iface_changed, iface);
}

static void mf_iface_detach(struct mf_iface *iface, struct list_head *gone)
{
	struct mf_net *mn = iface->mn;

	WRITE_ONCE(mn->slots, mn->slots & ~iface->bit);
	RCU_INIT_POINTER(mn->ifaces[__ffs(iface->bit)], NULL);
	mf_iface_stop(iface, gone);
}

static bool mf_iface_leads_to(const struct mf_iface *in, const struct mf_iface *out)
{
	const struct mf_rule *from = mf_iface_rule(in), *to = mf_iface_rule(out);

	if (from->domain != to->domain || from->direction == MANETFWD_DIRECTION_OUT ||
	    to->direction == MANETFWD_DIRECTION_IN || !(out->dev->flags & IFF_UP))
		return false;
	if (l3mdev_master_ifindex(in->dev) != l3mdev_master_ifindex(out->dev))
		return false;
	return in != out || (to->role == MANETFWD_ROLE_MANET && !mf_iface_self_floods(out));
}

/* Works out once what the packet path would otherwise ask of every packet. */
static void mf_ifaces_link(struct mf_net *mn)
{
	/* A packet may see a new interface in an egress set first, and must then ask its rule. */
	u32 ins = mn->slots, edges = 0, restricted = ~mn->slots;
	struct mf_iface *in, *out;

	while ((in = mf_iface_next(mn, &ins))) {
		const struct mf_rule *rule = mf_iface_rule(in);
		u32 outs = mn->slots, egress = 0;

		while ((out = mf_iface_next(mn, &outs)))
			if (mf_iface_leads_to(in, out))
				egress |= out->bit;
		WRITE_ONCE(in->egress, egress);
		if (rule->role == MANETFWD_ROLE_EDGE)
			edges |= in->bit;
		if (rule->ttl_threshold || rule->scope_boundary || rule->n_boundaries)
			restricted |= in->bit;
	}
	WRITE_ONCE(mn->edges, edges);
	WRITE_ONCE(mn->restricted, restricted);
}

/*
 * Only after this may the slots of @gone be given out again. A packet that was meant for the old
 * device would leave by the new one, whatever its domain, direction and boundaries.
 */
static void mf_ifaces_settle(struct mf_net *mn, struct list_head *gone)
{
	mf_ifaces_link(mn);
	mf_ifaces_destroy(gone);
}

/**
 * mf_ifaces_prepare() - get ready to attach the devices that a configuration adds
 * @mn: the namespace
 * @config: not yet in force
 * @fresh: gets the new interfaces, for mf_ifaces_commit()
 * @extack: for the reason
 *
 * Return: 0, or an error, and then @fresh is empty.
 */
int mf_ifaces_prepare(struct mf_net *mn, const struct mf_config *config, struct list_head *fresh,
		      struct netlink_ext_ack *extack)
{
	unsigned int wanted = 0, before = 0;
	struct net_device *dev;
	int err;

	for_each_netdev(mn->net, dev) {
		wanted += !!mf_config_match(config, dev);
		before += !!mf_config_match(mf_config(mn), dev);
	}
	/* Devices that came later may have passed the limit. That must not bar other changes. */
	if (wanted > MANETFWD_MAX_IFACES && wanted > before)
		return MF_NL_ERROR(extack, -ENOSPC, "the limit is 32 attached devices");

	wanted = 0;
	for_each_netdev(mn->net, dev) {
		if (!mf_config_match(config, dev) || mf_iface_find(mn, dev->ifindex))
			continue;
		if (++wanted > MANETFWD_MAX_IFACES)
			break;
		err = mf_iface_create(mn, dev, fresh);
		if (err) {
			mf_ifaces_abandon(fresh);
			return MF_NL_ERROR(extack, err, "the device cannot be attached");
		}
	}
	return 0;
}

/* Gives every interface its rule in @config, which is now in force. */
void mf_ifaces_commit(struct mf_net *mn, const struct mf_config *config, struct list_head *fresh)
{
	struct mf_iface *iface, *next;
	u32 set = mn->slots;
	LIST_HEAD(gone);

	while ((iface = mf_iface_next(mn, &set))) {
		const struct mf_rule *rule = mf_config_match(config, iface->dev);

		if (rule) {
			rcu_assign_pointer(iface->rule, rule);
			mf_forwarders_tell(iface_changed, iface);
		} else {
			mf_iface_detach(iface, &gone);
		}
	}
	mf_ifaces_settle(mn, &gone);

	list_for_each_entry_safe(iface, next, fresh, node) {
		if (mn->slots == U32_MAX)
			mf_iface_stop(iface, &gone);
		else
			mf_iface_attach(iface, mf_config_match(config, iface->dev));
	}
	mf_ifaces_settle(mn, &gone);
}

static bool mf_iface_try_attach(struct mf_net *mn, struct net_device *dev)
{
	const struct mf_rule *rule = mf_config_match(mf_config(mn), dev);
	LIST_HEAD(fresh);

	if (!rule || mf_iface_find(mn, dev->ifindex))
		return false;
	if (mn->slots == U32_MAX || mf_iface_create(mn, dev, &fresh)) {
		mf_ifaces_abandon(&fresh);
		mf_count_bh(mn, MF_ATTACH_FAILED);
		return false;
	}
	mf_iface_attach(list_first_entry(&fresh, struct mf_iface, node), rule);
	return true;
}

/* Gives the one free slot to a device that had found none. */
static void mf_iface_pass_slot_on(struct mf_net *mn, const struct net_device *from)
{
	struct net_device *dev;

	for_each_netdev(mn->net, dev)
		if (dev != from && mf_iface_try_attach(mn, dev))
			return;
}

static void mf_iface_follow(struct mf_net *mn, struct net_device *dev, unsigned long event)
{
	struct mf_iface *iface = mf_iface_find(mn, dev->ifindex);
	const struct mf_rule *rule = NULL;
	LIST_HEAD(gone);

	if (event != NETDEV_UNREGISTER && dev->reg_state == NETREG_REGISTERED)
		rule = mf_config_match(mf_config(mn), dev);

	/* NETDEV_UNREGISTER is repeated, and by then the index may be another device's. */
	if (!iface || iface->dev != dev) {
		if (!rule || !mf_iface_try_attach(mn, dev))
			return;
	} else if (rule) {
		rcu_assign_pointer(iface->rule, rule);
		mf_forwarders_tell(iface_changed, iface);
	} else {
		bool was_full = mn->slots == U32_MAX;

		mf_iface_detach(iface, &gone);
		/* At unload, events are made up for devices that are still listed. */
		if (was_full && module_is_live(THIS_MODULE)) {
			mf_ifaces_settle(mn, &gone);
			mf_iface_pass_slot_on(mn, dev);
		}
	}
	mf_ifaces_settle(mn, &gone);
	mf_config_changed(mn);
}

void mf_ifaces_follow(struct work_struct *work)
{
	struct mf_net *mn = container_of(work, struct mf_net, follow);
	struct net_device *dev;

	rtnl_lock();
	for_each_netdev(mn->net, dev)
		if (netdev_need_ops_lock(dev) || mf_iface_find(mn, dev->ifindex))
			mf_iface_follow(mn, dev, NETDEV_CHANGE);
	rtnl_unlock();
}

static int mf_iface_event(struct notifier_block *nb, unsigned long event, void *data)
{
	struct net_device *dev = netdev_notifier_info_to_dev(data);
	struct mf_net *mn = mf_net(dev_net(dev));

	if (!mf_config(mn)->n_rules)
		return NOTIFY_DONE;

	switch (event) {
	case NETDEV_UNREGISTER:
		mf_iface_follow(mn, dev, event);
		break;
	case NETDEV_REGISTER:
	case NETDEV_CHANGEADDR:
	case NETDEV_CHANGENAME:
	case NETDEV_CHANGEMTU:
	case NETDEV_CHANGEUPPER:
	case NETDEV_CHANGE:
	case NETDEV_UP:
	case NETDEV_DOWN:
		/* Attaching takes the device's own lock, under which these events may come. */
		if (netdev_need_ops_lock(dev))
			schedule_work(&mn->follow);
		else
			mf_iface_follow(mn, dev, event);
		break;
	}
	return NOTIFY_DONE;
}

struct notifier_block mf_iface_notifier = {
	.notifier_call = mf_iface_event,
};

/* Many radios sit behind an Ethernet port, where nothing tells of them. */
bool mf_iface_may_be_radio(const struct mf_iface *iface)
{
	return mf_iface_rule(iface)->role == MANETFWD_ROLE_MANET &&
	       !(iface->dev->flags & IFF_POINTOPOINT) && !mf_dev_is(iface->dev, "veth");
}

/* Under RTNL. What 802.11s is known to do counts for more than what the rule says of it. */
bool mf_iface_self_floods(const struct mf_iface *iface)
{
	if (iface->radio >= MANETFWD_RADIO_MESH)
		return iface->radio == MANETFWD_RADIO_FORWARDING_MESH;
	return mf_iface_rule(iface)->self_flooding;
}

/* Whether a frame for one neighbour is taken to be acknowledged and repeated below us. */
bool mf_iface_unicasts(const struct mf_iface *iface)
{
	const struct mf_rule *rule = mf_iface_rule(iface);

	if (iface->dev->type != ARPHRD_ETHER || rule->role != MANETFWD_ROLE_MANET)
		return false;
	if (rule->unicast == MANETFWD_UNICAST_AUTO)
		return mf_iface_may_be_radio(iface) &&
		       (!rule->self_flooding || iface->radio >= MANETFWD_RADIO_MESH);
	return rule->unicast == MANETFWD_UNICAST_ON;
}
