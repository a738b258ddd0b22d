// SPDX-License-Identifier: GPL-2.0-only
/* Turning DFF on and off, and following the core's interfaces. No hook exists while it is off. */
#include <linux/if_arp.h>
#include <linux/kmod.h>
#include <linux/random.h>
#include <net/ieee802154_netdev.h>

#include "base/nl.h"
#include "feedback.h"
#include "former.h"
#include "neighbor.h"
#include "output.h"
#include "route_over.h"
#include "state.h"

#define EUI64_LEN	8

/* Under RTNL: the namespaces in which DFF is on, and the mode of manetfwd_lowpan.ko. */
static LIST_HEAD(enabled_nets);
static const struct dff_mode *mesh_under;

static enum hrtimer_restart alarm(struct hrtimer *timer)
{
	struct dff_engine *engine;

	engine = container_of(timer, struct dff_engine, pending.deadlines.alarm.timer);
	schedule_work(&engine->expiry);
	return HRTIMER_NORESTART;
}

/* The tables have a fixed size and are charged to the caller, so traffic cannot grow them. */
static struct dff_engine *engine_create(struct mf_dff_net *dn, const struct dff_config *config)
{
	struct dff_engine *engine;
	int err;

	engine = kvzalloc(sizeof(*engine), GFP_KERNEL_ACCOUNT);
	if (!engine)
		return ERR_PTR(-ENOMEM);

	err = dff_processed_init(&engine->search.set, config->processed_limit);
	if (err)
		goto free_engine;
	err = dff_pending_init(&engine->pending, config->pending_limit, alarm);
	if (err)
		goto free_processed;
	err = dff_wifi_init(&engine->wifi, dff_feedback_wifi);
	if (err)
		goto free_pending;
	err = dff_departure_socket(&engine->frames);
	if (err)
		goto free_wifi;

	engine->dn = dn;
	spin_lock_init(&engine->lock);
	INIT_WORK(&engine->expiry, dff_feedback_expire);
	get_random_bytes(&engine->links.key, sizeof(engine->links.key));
	dff_engine_configure(engine, config);
	return engine;

free_wifi:
	dff_wifi_stop(&engine->wifi);
	dff_wifi_destroy(&engine->wifi);
free_pending:
	dff_pending_destroy(&engine->pending);
free_processed:
	dff_processed_destroy(&engine->search.set);
free_engine:
	kvfree(engine);
	return ERR_PTR(err);
}

/* The engine must be out of &mf_dff_net.engine. Waits for a grace period. */
static void engine_destroy(struct dff_engine *engine)
{
	spin_lock_bh(&engine->lock);
	engine->stopped = true;
	spin_unlock_bh(&engine->lock);
	dff_wifi_stop(&engine->wifi);
	synchronize_net();

	hrtimer_cancel(&engine->pending.deadlines.alarm.timer);
	cancel_work_sync(&engine->expiry);
	dff_wifi_destroy(&engine->wifi);
	sock_release(engine->frames);
	dff_pending_destroy(&engine->pending);
	dff_processed_destroy(&engine->search.set);
	kvfree(engine);
}

/* Returns the mode that @iface should run in, or NULL. */
static const struct dff_mode *mode_for(struct mf_dff_net *dn, const struct mf_iface *iface)
{
	const struct dff_config *config = rtnl_dereference(dn->config);
	struct net_device *dev = iface->dev;

	if (!config->enabled || mf_iface_rule(iface)->role != MANETFWD_ROLE_MANET)
		return NULL;
	if (config->mesh_under && dev->type == ARPHRD_6LOWPAN && dev->addr_len == EUI64_LEN)
		return mesh_under && mesh_under->link_dev(dev) ? mesh_under : NULL;
	return config->prefix_count ? &dff_route_over : NULL;
}

static int port_follow(struct mf_dff_net *dn, const struct mf_iface *iface)
{
	struct dff_port *port = dff_port_find(dn, iface->dev->ifindex);
	const struct dff_mode *mode = mode_for(dn, iface);
	u8 feedback = mf_iface_rule(iface)->feedback;

	if (port && port->mode == mode) {
		WRITE_ONCE(port->feedback, feedback);
		return 0;
	}
	if (port)
		dff_port_close(port);
	return mode ? dff_port_open(dn, iface, mode) : 0;
}

/* Brings the hooks in line with the configuration. Taking them away cannot fail. */
static int hooks_follow(struct mf_dff_net *dn)
{
	bool enabled = rtnl_dereference(dn->config)->enabled;
	u32 slots = dn->mn->slots;
	struct mf_iface *iface;
	int err = 0;

	if (enabled && list_empty(&dn->node)) {
		err = dff_output_register(dn->mn->net);
		if (err)
			return err;
		list_add(&dn->node, &enabled_nets);
	}

	while ((iface = mf_iface_next(dn->mn, &slots)))
		err = port_follow(dn, iface) ?: err;
	dff_neighbors_bind(dn);

	/* Last, as it also empties NFQUEUE, whose packets may point into this module. */
	if (!enabled && !list_empty(&dn->node)) {
		dff_output_unregister(dn->mn->net);
		list_del_init(&dn->node);
	}
	return err;
}

/* What one configuration consists of. */
struct setup {
	const struct dff_config *config;
	struct dff_neighbors *neighbors;
	struct dff_engine *engine;
};

static struct setup setup_in_force(struct mf_dff_net *dn)
{
	return (struct setup){
		.config = rtnl_dereference(dn->config),
		.neighbors = rtnl_dereference(dn->neighbors[MANETFWD_DFF_SOURCE_CONFIG]),
		.engine = rtnl_dereference(dn->engine),
	};
}

/* An open port relies on the engine, so that comes before the hooks and goes after them. */
static int setup_apply(struct mf_dff_net *dn, const struct setup *setup)
{
	int err;

	if (setup->engine) {
		dff_engine_configure(setup->engine, setup->config);
		rcu_assign_pointer(dn->engine, setup->engine);
	}
	rcu_assign_pointer(dn->config, setup->config);
	rcu_assign_pointer(dn->neighbors[MANETFWD_DFF_SOURCE_CONFIG], setup->neighbors);
	err = hooks_follow(dn);
	if (!setup->engine)
		RCU_INIT_POINTER(dn->engine, NULL);
	return err;
}

/* Frees what @setup does not share with the one in force. */
static void setup_retire(struct mf_dff_net *dn, const struct setup *setup)
{
	if (setup->engine && setup->engine != rtnl_dereference(dn->engine))
		engine_destroy(setup->engine);
	else
		synchronize_net();
	if (setup->config != &dff_config_default)
		kfree(setup->config);
	kvfree(setup->neighbors);
}

static struct dff_engine *engine_for(struct mf_dff_net *dn, const struct dff_config *config)
{
	struct setup old = setup_in_force(dn);
	struct dff_engine *engine;

	if (!config->enabled)
		return NULL;
	if (old.engine && config->processed_limit == old.config->processed_limit &&
	    config->pending_limit == old.config->pending_limit)
		return old.engine;

	engine = engine_create(dn, config);
	if (!IS_ERR(engine) && old.engine)
		dff_engine_succeed(engine, old.engine);
	return engine;
}

/*
 * Loads manetfwd_lowpan.ko if need be. Its start takes RTNL, so the caller must not hold that.
 *
 * It needs ieee802154.ko, whose start waits for every generic netlink request to end, ours
 * too. So unless that one is loaded already, the request cannot wait. There is no radio yet
 * then, and dff_mesh_under_register() catches up.
 */
int dff_mesh_under_require(struct netlink_ext_ack *extack)
{
	if (IS_ENABLED(CONFIG_IEEE802154_6LOWPAN) && !READ_ONCE(mesh_under)) {
		if (symbol_get(ieee802154_hdr_push)) {
			request_module("manetfwd_lowpan");
			symbol_put(ieee802154_hdr_push);
		} else if (!request_module_nowait("manetfwd_lowpan")) {
			return 0;
		}
	}
	if (!READ_ONCE(mesh_under))
		return MF_NL_ERROR(extack, -ENOPKG, "mesh-under needs the module manetfwd_lowpan");
	return 0;
}

/**
 * dff_net_configure() - put a configuration in force, whole or not at all
 * @dn: the namespace, under RTNL
 * @config: taken over, whatever the result
 * @neighbors: the configured neighbours, likewise
 * @extack: for the reason
 *
 * Return: 0 or an error.
 */
int dff_net_configure(struct mf_dff_net *dn, const struct dff_config *config,
		      struct dff_neighbors *neighbors, struct netlink_ext_ack *extack)
{
	struct setup fresh = { .config = config, .neighbors = neighbors };
	struct setup old = setup_in_force(dn);
	struct dff_engine *engine;
	int err;

	engine = engine_for(dn, config);
	err = PTR_ERR_OR_ZERO(engine);
	if (!err) {
		fresh.engine = engine;
		err = setup_apply(dn, &fresh);
		if (err)
			setup_apply(dn, &old);
	}
	setup_retire(dn, err ? &fresh : &old);

	if (err == -EAFNOSUPPORT)
		return MF_NL_ERROR(extack, err, "DFF needs IPv6, which this kernel has disabled");
	if (err)
		return MF_NL_ERROR(extack, err, "there is no memory for DFF's tables and hooks");
	dn->generation++;
	return 0;
}

/* Takes @neighbors over; NULL is none. */
void dff_net_lease_neighbors(struct mf_dff_net *dn, struct dff_neighbors *neighbors)
{
	struct dff_neighbors *old;

	old = rcu_dereference_protected(dn->neighbors[MANETFWD_DFF_SOURCE_LEASE],
					lockdep_is_held(&dn->mn->lock));
	/* First, so that no packet finds a neighbour that is leaving on neither list. */
	dff_former_update(dn, old, neighbors);
	rcu_assign_pointer(dn->neighbors[MANETFWD_DFF_SOURCE_LEASE], neighbors);
	if (old)
		kvfree_rcu(old, rcu);
}

void dff_mesh_under_register(const struct dff_mode *mode)
{
	struct mf_dff_net *dn;

	rtnl_lock();
	WRITE_ONCE(mesh_under, mode);
	list_for_each_entry(dn, &enabled_nets, node) {
		if (hooks_follow(dn))
			mf_count_bh(dn->mn, MF_ATTACH_FAILED);
		mf_config_changed(dn->mn);
	}
	rtnl_unlock();
}
EXPORT_SYMBOL_GPL(dff_mesh_under_register);

/* Afterwards nothing refers to the mode, and none of its code runs. */
void dff_mesh_under_unregister(void)
{
	const struct dff_mode *mode;
	struct mf_dff_net *dn;

	rtnl_lock();
	mode = mesh_under;
	WRITE_ONCE(mesh_under, NULL);
	list_for_each_entry(dn, &enabled_nets, node) {
		hooks_follow(dn);
		dff_engine_flush(rtnl_dereference(dn->engine), mode);
		mf_config_changed(dn->mn);
	}
	rtnl_unlock();
	synchronize_net();
}
EXPORT_SYMBOL_GPL(dff_mesh_under_unregister);

static void dff_iface_changed(struct mf_iface *iface)
{
	struct mf_dff_net *dn = iface->mn->dff;

	if (port_follow(dn, iface))
		mf_count_bh(iface->mn, MF_ATTACH_FAILED);
	dff_neighbors_bind(dn);
}

static void dff_iface_detached(struct mf_iface *iface)
{
	struct mf_dff_net *dn = iface->mn->dff;
	struct dff_port *port;

	/* By device, since one that moves to another namespace may change its index. */
	list_for_each_entry(port, &dn->ports, list) {
		if (port->dev == iface->dev) {
			dff_port_close(port);
			break;
		}
	}
	dff_neighbors_bind(dn);
}

static void dff_lease_ended(struct mf_net *mn, bool held)
{
	dff_net_lease_neighbors(mn->dff, NULL);
}

static int dff_net_init(struct mf_net *mn)
{
	struct mf_dff_net *dn = kzalloc(sizeof(*dn), GFP_KERNEL_ACCOUNT);

	if (!dn)
		return -ENOMEM;
	dn->mn = mn;
	RCU_INIT_POINTER(dn->config, &dff_config_default);
	INIT_LIST_HEAD(&dn->ports);
	INIT_LIST_HEAD(&dn->node);
	mn->dff = dn;
	return 0;
}

static void dff_net_exit(struct mf_net *mn)
{
	struct mf_dff_net *dn = mn->dff;

	if (dn && dn->generation) {
		rtnl_lock();
		dff_net_configure(dn, &dff_config_default, NULL, NULL);
		rtnl_unlock();
	}
	if (dn)
		kvfree(rcu_dereference_protected(dn->former, true));
	kfree(dn);
}

const struct mf_forwarder dff_forwarder = {
	.net_init = dff_net_init,
	.net_exit = dff_net_exit,
	.iface_changed = dff_iface_changed,
	.iface_stop = dff_iface_detached,
	.lease_ended = dff_lease_ended,
};
