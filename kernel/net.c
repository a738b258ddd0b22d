// SPDX-License-Identifier: GPL-2.0-only
/* The life of a namespace's state. */
#include "config.h"
#include "dff_hooks.h"
#include "iface.h"
#include "mcast/hooks.h"
#include "net.h"

unsigned int mf_net_id __read_mostly;

static int __net_init mf_net_init(struct net *net)
{
	struct mf_net *mn = mf_net(net);
	struct mf_config *config;
	int err = -ENOMEM;

	mn->net = net;
	mn->generation = 1;
	mutex_init(&mn->lock);
	mf_lease_init(mn);
	INIT_WORK(&mn->follow, mf_ifaces_follow);

	mn->counters = mf_counters_alloc();
	if (!mn->counters)
		return err;
	config = mf_config_alloc(0, 0);
	if (!config)
		goto free_counters;
	RCU_INIT_POINTER(mn->config, config);
	err = mf_dff_net_init(mn);
	if (err)
		goto free_config;
	return 0;

free_config:
	mf_config_free(config, NULL);
free_counters:
	free_percpu(mn->counters);
	return err;
}

/* Stops the packet path. An RCU grace period follows. */
static void __net_exit mf_net_pre_exit(struct net *net)
{
	struct mf_net *mn = mf_net(net);

	mf_lease_exit(mn);
	rtnl_lock();
	mf_config_deactivate(mn);
	rtnl_unlock();
	cancel_work_sync(&mn->follow);
}

static void __net_exit mf_net_exit(struct net *net)
{
	struct mf_net *mn = mf_net(net);

	mf_dff_net_exit(mn);
	mf_mcast_destroy(mn);
	mf_config_free(rcu_dereference_protected(mn->config, true), NULL);
	free_percpu(mn->counters);
	mutex_destroy(&mn->lock);
}

static struct pernet_operations mf_net_ops = {
	.init = mf_net_init,
	.pre_exit = mf_net_pre_exit,
	.exit = mf_net_exit,
	.id = &mf_net_id,
	.size = sizeof(struct mf_net),
};

int __init mf_net_register(void)
{
	return register_pernet_subsys(&mf_net_ops);
}

void mf_net_unregister(void)
{
	unregister_pernet_subsys(&mf_net_ops);
}
