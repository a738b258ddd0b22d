// SPDX-License-Identifier: GPL-2.0-only
/* Keeping the filter of own addresses up to date. */
#include <linux/if_arp.h>
#include <linux/inetdevice.h>
#include <net/addrconf.h>

#include "core/own.h"

static void mf_own_add(const struct net_device *dev, unsigned int bit)
{
	set_bit(bit, mf_net(dev_net(dev))->own);
}

static void mf_own_add_mapped(const struct net_device *dev, __be32 addr)
{
	struct in6_addr mapped;

	ipv6_addr_set_v4mapped(addr, &mapped);
	mf_own_add(dev, mf_own_ip_bit(&mapped));
}

static int mf_own_ipv4_event(struct notifier_block *nb, unsigned long event, void *data)
{
	const struct in_ifaddr *ifa = data;

	if (event == NETDEV_UP)
		mf_own_add_mapped(ifa->ifa_dev->dev, ifa->ifa_local);
	return NOTIFY_DONE;
}

static int mf_own_ipv6_event(struct notifier_block *nb, unsigned long event, void *data)
{
	const struct inet6_ifaddr *ifa = data;

	if (event == NETDEV_UP)
		mf_own_add(ifa->idev->dev, mf_own_ip_bit(&ifa->addr));
	return NOTIFY_DONE;
}

static void mf_own_add_ipv4(struct net_device *dev)
{
	struct in_device *in_dev = __in_dev_get_rtnl(dev);
	const struct in_ifaddr *ifa;

	if (in_dev)
		in_dev_for_each_ifa_rtnl(ifa, in_dev)
			mf_own_add_mapped(dev, ifa->ifa_local);
}

static void mf_own_add_ipv6(struct net_device *dev)
{
#if IS_ENABLED(CONFIG_IPV6)
	struct inet6_dev *idev = __in6_dev_get(dev);
	const struct inet6_ifaddr *ifa;

	if (!idev)
		return;
	read_lock_bh(&idev->lock);
	list_for_each_entry(ifa, &idev->addr_list, if_list)
		mf_own_add(dev, mf_own_ip_bit(&ifa->addr));
	read_unlock_bh(&idev->lock);
#endif
}

static void mf_own_add_mac(const struct net_device *dev)
{
	u64 mac = 0;

	memcpy(&mac, dev->dev_addr, ETH_ALEN);
	mf_own_add(dev, mf_own_mac_bit(mac));
}

/* Devices that are older than the module are announced too, with their addresses in place. */
static int mf_own_device_event(struct notifier_block *nb, unsigned long event, void *data)
{
	struct net_device *dev = netdev_notifier_info_to_dev(data);

	if (event == NETDEV_REGISTER) {
		mf_own_add_ipv4(dev);
		mf_own_add_ipv6(dev);
	}
	if ((event == NETDEV_REGISTER || event == NETDEV_CHANGEADDR) && dev->type == ARPHRD_ETHER)
		mf_own_add_mac(dev);
	return NOTIFY_DONE;
}

static struct notifier_block mf_own_ipv4_notifier = { .notifier_call = mf_own_ipv4_event };
static struct notifier_block mf_own_ipv6_notifier = { .notifier_call = mf_own_ipv6_event };
static struct notifier_block mf_own_device_notifier = { .notifier_call = mf_own_device_event };

/* The chain for IPv6 is there even in a kernel without IPv6. */
int __init mf_own_register(void)
{
	int err = register_inetaddr_notifier(&mf_own_ipv4_notifier) ?:
		  register_inet6addr_notifier(&mf_own_ipv6_notifier) ?:
		  register_netdevice_notifier(&mf_own_device_notifier);

	if (err) {
		unregister_inet6addr_notifier(&mf_own_ipv6_notifier);
		unregister_inetaddr_notifier(&mf_own_ipv4_notifier);
	}
	return err;
}

void mf_own_unregister(void)
{
	unregister_netdevice_notifier(&mf_own_device_notifier);
	unregister_inet6addr_notifier(&mf_own_ipv6_notifier);
	unregister_inetaddr_notifier(&mf_own_ipv4_notifier);
}
