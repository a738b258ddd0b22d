// SPDX-License-Identifier: GPL-2.0-only
/*
 * Attaching and detaching devices as rules and devices come and go. All of it
 * runs under RTNL. Whatever can fail is done before an interface gets its slot.
 */
#include <net/l3mdev.h>

#include "dff_hooks.h"
#include "iface.h"
#include "mcast/hooks.h"
#include "netlink.h"

static struct mf_iface *mf_iface_create(struct mf_net *mn, struct net_device *dev)
{
	struct mf_iface *iface = kzalloc(sizeof(*iface), GFP_KERNEL_ACCOUNT);
	int err = -ENOMEM;

	if (!iface)
		return ERR_PTR(err);
	iface->dev = dev;
	iface->mn = mn;
	iface->counters = mf_counters_alloc();
	if (!iface->counters)
		goto free;
	err = mf_mcast_iface_init(iface);
	if (err)
		goto free;
	return iface;

free:
	free_percpu(iface->counters);
	kfree(iface);
	return ERR_PTR(err);
}

/* Frees interfaces that have no slot, all behind one grace period. */
static void mf_ifaces_destroy(struct list_head *list)
{
	struct mf_iface *iface, *next;

	if (list_empty(list))
		return;
	list_for_each_entry(iface, list, node)
		mf_mcast_iface_stop(iface);
	synchronize_net();
	list_for_each_entry_safe(iface, next, list, node) {
		list_del(&iface->node);
		mf_mcast_iface_exit(iface);
		free_percpu(iface->counters);
		kfree(iface);
	}
}

static void mf_iface_attach(struct mf_iface *iface, const struct mf_rule *rule)
{
	struct mf_net *mn = iface->mn;
	unsigned int slot = ffz(mn->slots);

	iface->bit = BIT(slot);
	rcu_assign_pointer(iface->rule, rule);
	WRITE_ONCE(mn->ifindex[slot], iface->dev->ifindex);
	rcu_assign_pointer(mn->ifaces[slot], iface);
	WRITE_ONCE(mn->slots, mn->slots | iface->bit);
	mf_dff_iface_attached(iface);
}

static void mf_iface_detach(struct mf_iface *iface, struct list_head *gone)
{
	struct mf_net *mn = iface->mn;

	WRITE_ONCE(mn->slots, mn->slots & ~iface->bit);
	RCU_INIT_POINTER(mn->ifaces[__ffs(iface->bit)], NULL);
	mf_dff_iface_detached(iface);
	list_add(&iface->node, gone);
}

static bool mf_iface_leads_to(const struct mf_iface *in, const struct mf_iface *out)
{
	const struct mf_rule *from = mf_iface_rule(in), *to = mf_iface_rule(out);

	if (from->domain != to->domain || from->direction == MANETFWD_DIRECTION_OUT ||
	    to->direction == MANETFWD_DIRECTION_IN || !(out->dev->flags & IFF_UP))
		return false;
	if (l3mdev_master_ifindex(in->dev) != l3mdev_master_ifindex(out->dev))
		return false;
	return in != out || (to->role == MANETFWD_ROLE_MANET && !to->self_flooding);
}

/* Works out once what the packet path would otherwise ask of every packet. */
static void mf_ifaces_link(struct mf_net *mn)
{
	u32 ins = mn->slots, edges = 0, restricted = 0;
	struct mf_iface *in, *out;

	while ((in = mf_iface_next(mn, &ins))) {
		const struct mf_rule *rule = mf_iface_rule(in);
		u32 outs = mn->slots, targets = 0;

		while ((out = mf_iface_next(mn, &outs)))
			if (mf_iface_leads_to(in, out))
				targets |= out->bit;
		WRITE_ONCE(in->targets, targets);
		if (rule->role == MANETFWD_ROLE_EDGE)
			edges |= in->bit;
		if (rule->ttl_threshold || rule->scope_boundary || rule->n_boundaries)
			restricted |= in->bit;
	}
	WRITE_ONCE(mn->edges, edges);
	WRITE_ONCE(mn->restricted, restricted);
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
	struct mf_iface *iface;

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
		iface = mf_iface_create(mn, dev);
		if (IS_ERR(iface)) {
			mf_ifaces_destroy(fresh);
			return MF_NL_ERROR(extack, PTR_ERR(iface), "the device cannot be attached");
		}
		list_add_tail(&iface->node, fresh);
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
			mf_dff_iface_changed(iface);
		} else {
			mf_iface_detach(iface, &gone);
		}
	}
	list_for_each_entry_safe(iface, next, fresh, node) {
		if (mn->slots == U32_MAX)
			list_move(&iface->node, &gone);
		else
			mf_iface_attach(iface, mf_config_match(config, iface->dev));
	}
	mf_ifaces_link(mn);
	mf_ifaces_destroy(&gone);
}

static bool mf_iface_try_attach(struct mf_net *mn, struct net_device *dev)
{
	const struct mf_rule *rule = mf_config_match(mf_config(mn), dev);
	struct mf_iface *iface = NULL;

	if (!rule || mf_iface_find(mn, dev->ifindex))
		return false;
	if (mn->slots != U32_MAX)
		iface = mf_iface_create(mn, dev);
	if (IS_ERR_OR_NULL(iface)) {
		mf_count_bh(mn, MF_ATTACH_FAILED);
		return false;
	}
	mf_iface_attach(iface, rule);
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
		mf_dff_iface_changed(iface);
	} else {
		bool was_full = mn->slots == U32_MAX;

		mf_iface_detach(iface, &gone);
		/* At unload, events are made up for devices that are still listed. */
		if (was_full && module_is_live(THIS_MODULE))
			mf_iface_pass_slot_on(mn, dev);
	}
	mf_ifaces_link(mn);
	mf_ifaces_destroy(&gone);
	mf_config_changed(mn);
}

void mf_ifaces_follow(struct work_struct *work)
{
	struct mf_net *mn = container_of(work, struct mf_net, follow);
	struct net_device *dev;

	rtnl_lock();
	for_each_netdev(mn->net, dev)
		if (netdev_need_ops_lock(dev))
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
