// SPDX-License-Identifier: GPL-2.0-only
/* The life of the module, and of its state in a namespace. See docs/internals/architecture.md. */
#include <linux/module.h>

#include "core/commit.h"
#include "core/iface.h"
#include "core/lease.h"
#include "core/own.h"
#include "dff/state.h"
#include "mcast/state.h"
#include "netlink/handlers.h"

static const struct mf_forwarder *const forwarders[] = {
	&mf_mcast_forwarder,
#ifdef MANETFWD_DFF
	&dff_forwarder,
#endif
	NULL
};

static void mf_net_exit(struct net *net)
{
	struct mf_net *mn = mf_net(net);

	mf_forwarders_tell(net_exit, mn);
	mf_config_free(rcu_dereference_protected(mn->config, true));
	free_percpu(mn->counters);
	mutex_destroy(&mn->lock);
}

static int __net_init mf_net_init(struct net *net)
{
	struct mf_net *mn = mf_net(net);
	struct mf_config *config;
	int err = -ENOMEM;

	mn->net = net;
	mn->generation = 1;
	mutex_init(&mn->lock);
	spin_lock_init(&mn->last_lock);
	mf_lease_init(mn);
	INIT_WORK(&mn->follow, mf_ifaces_follow);

	mn->counters = mf_counters_alloc();
	config = mf_config_alloc(0, 0);
	RCU_INIT_POINTER(mn->config, config);
	if (mn->counters && config)
		err = mf_forwarders_ask(net_init, mn);
	if (err)
		mf_net_exit(net);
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

static struct pernet_operations mf_net_ops = {
	.init = mf_net_init,
	.pre_exit = mf_net_pre_exit,
	.exit = mf_net_exit,
	.id = &mf_net_id,
	.size = sizeof(struct mf_net),
};

static int __init mf_init(void)
{
	int err;

	mf_forwarders = forwarders;
	err = register_pernet_subsys(&mf_net_ops);
	if (err)
		return err;
	err = mf_own_register();
	if (err)
		goto unregister_net;
	err = register_netdevice_notifier(&mf_iface_notifier);
	if (err)
		goto unregister_own;
	err = netlink_register_notifier(&mf_lease_notifier);
	if (err)
		goto unregister_iface;
	err = mf_nl_register(&mf_family);
	if (err)
		goto unregister_lease;
	return 0;

unregister_lease:
	netlink_unregister_notifier(&mf_lease_notifier);
unregister_iface:
	unregister_netdevice_notifier(&mf_iface_notifier);
unregister_own:
	mf_own_unregister();
unregister_net:
	unregister_pernet_subsys(&mf_net_ops);
	return err;
}

static void __exit mf_exit(void)
{
	mf_nl_unregister();
	netlink_unregister_notifier(&mf_lease_notifier);
	unregister_netdevice_notifier(&mf_iface_notifier);
	mf_own_unregister();
	unregister_pernet_subsys(&mf_net_ops);
	rcu_barrier();
}

module_init(mf_init);
module_exit(mf_exit);

MODULE_DESCRIPTION("Multicast and depth-first forwarding for mobile ad hoc networks");
MODULE_LICENSE("GPL");
MODULE_VERSION(MANETFWD_VERSION);
MODULE_ALIAS_GENL_FAMILY(MANETFWD_GENL_NAME);
