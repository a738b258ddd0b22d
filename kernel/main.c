// SPDX-License-Identifier: GPL-2.0-only
/* Loading and unloading. docs/architecture.md is the map of the module. */
#include <linux/module.h>

#include "dff_hooks.h"
#include "iface.h"
#include "net.h"
#include "netlink.h"

static int __init mf_init(void)
{
	int err;

	err = mf_dff_init();
	if (err)
		return err;
	err = mf_net_register();
	if (err)
		goto exit_dff;
	err = mf_own_register();
	if (err)
		goto unregister_net;
	err = register_netdevice_notifier(&mf_iface_notifier);
	if (err)
		goto unregister_own;
	err = netlink_register_notifier(&mf_lease_notifier);
	if (err)
		goto unregister_iface;
	err = genl_register_family(&mf_family);
	if (err)
		goto unregister_lease;
	mf_nl_set_ready(true);
	return 0;

unregister_lease:
	netlink_unregister_notifier(&mf_lease_notifier);
unregister_iface:
	unregister_netdevice_notifier(&mf_iface_notifier);
unregister_own:
	mf_own_unregister();
unregister_net:
	mf_net_unregister();
exit_dff:
	mf_dff_exit();
	return err;
}

static void __exit mf_exit(void)
{
	mf_nl_set_ready(false);
	genl_unregister_family(&mf_family);
	netlink_unregister_notifier(&mf_lease_notifier);
	unregister_netdevice_notifier(&mf_iface_notifier);
	mf_own_unregister();
	mf_net_unregister();
	mf_dff_exit();
	rcu_barrier();
}

module_init(mf_init);
module_exit(mf_exit);

MODULE_DESCRIPTION("Multicast and depth-first forwarding for mobile ad hoc networks");
MODULE_LICENSE("GPL");
MODULE_VERSION(MANETFWD_VERSION);
MODULE_ALIAS_GENL_FAMILY(MANETFWD_GENL_NAME);
