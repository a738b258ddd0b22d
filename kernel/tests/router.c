// SPDX-License-Identifier: GPL-2.0-only
#include <linux/etherdevice.h>

#include "base/nl.h"
#include "mcast/state.h"
#include "tests/router.h"

#define MF_TEST_PACKET_LEN 1000

static netdev_tx_t mf_test_xmit(struct sk_buff *skb, struct net_device *dev)
{
	struct mf_test_router *router = *(struct mf_test_router **)netdev_priv(dev);

	/* IPv6 greets every new link. */
	if (skb->protocol != htons(ETH_P_IP)) {
		dev_kfree_skb_any(skb);
		return NETDEV_TX_OK;
	}
	skb_queue_tail(&router->sent, skb);
	wake_up(&router->wait);
	return NETDEV_TX_OK;
}

static const struct net_device_ops mf_test_ops = { .ndo_start_xmit = mf_test_xmit };

void mf_test_addr(struct mf_lladdr *addr, u8 last)
{
	*addr = (struct mf_lladdr){ .bytes = { 2, 0, 0, 0, 0, last }, .len = ETH_ALEN };
}

int mf_test_router_init(struct kunit *test)
{
	struct mf_test_router *router = kunit_kzalloc(test, sizeof(*router), GFP_KERNEL);
	struct mf_config *config = mf_config_alloc(0, 0);
	struct net_device *dev = alloc_etherdev(sizeof(struct mf_test_router *));
	struct mf_lladdr addr;
	int err;

	KUNIT_ASSERT_TRUE(test, router && config && dev);
	skb_queue_head_init(&router->sent);
	init_waitqueue_head(&router->wait);
	*(struct mf_test_router **)netdev_priv(dev) = router;
	dev->netdev_ops = &mf_test_ops;
	dev->priv_flags |= IFF_NO_QUEUE;
	mf_test_addr(&addr, MF_TEST_OWN_ADDR);
	eth_hw_addr_set(dev, addr.bytes);
	KUNIT_ASSERT_EQ(test, register_netdev(dev), 0);

	config->settings.dpd_lifetime = MF_HOUR_MSECS;
	router->mn.net = &init_net;
	router->mn.mcast = &router->mcast;
	router->mn.counters = mf_counters_alloc();
	router->mn.slots = 1;
	router->mn.ifindex[0] = dev->ifindex;
	mutex_init(&router->mn.lock);
	spin_lock_init(&router->mn.last_lock);
	RCU_INIT_POINTER(router->mn.config, config);
	RCU_INIT_POINTER(router->mn.ifaces[0], &router->iface);
	router->rule.bitrate = 10;
	router->iface.dev = dev;
	router->iface.mn = &router->mn;
	router->iface.bit = 1;
	router->iface.counters = mf_counters_alloc();
	RCU_INIT_POINTER(router->iface.rule, &router->rule);
	KUNIT_ASSERT_TRUE(test, router->mn.counters && router->iface.counters);

	test->priv = router;
	rtnl_lock();
	err = mf_mcast_forwarder.iface_init(&router->iface) ?: dev_open(dev, NULL);
	if (!err)
		mf_mcast_forwarder.iface_changed(&router->iface);
	rtnl_unlock();
	return err;
}

void mf_test_router_exit(struct kunit *test)
{
	struct mf_test_router *router = test->priv;

	if (!router)
		return;
	rtnl_lock();
	mf_mcast_forwarder.iface_stop(&router->iface);
	synchronize_net();
	mf_mcast_forwarder.iface_exit(&router->iface);
	rtnl_unlock();
	KUNIT_EXPECT_EQ(test, atomic_read(&router->mcast.jitter_bytes), 0);
	KUNIT_EXPECT_EQ(test, atomic_read(&router->mcast.kept_bytes), 0);

	mutex_lock(&router->mn.lock);
	mf_relay_replace(&router->mn, NULL);
	mutex_unlock(&router->mn.lock);
	unregister_netdev(router->iface.dev);
	skb_queue_purge(&router->sent);
	free_netdev(router->iface.dev);
	free_percpu(router->iface.counters);
	free_percpu(router->mn.counters);
	mf_config_free(rcu_dereference_protected(router->mn.config, true));
}

/*
 * Makes @pkt a packet from the mesh, heard from @neighbor, whose IP ID and identity are @number.
 * Its skb is a whole frame, addressed to that neighbour, for the caller to send or free.
 */
void mf_test_packet(struct kunit *test, struct mf_packet *pkt, u8 neighbor, u16 number)
{
	struct mf_iface *iface = mf_test_iface(test);
	struct sk_buff *skb = netdev_alloc_skb_ip_align(iface->dev, ETH_HLEN + MF_TEST_PACKET_LEN);
	enum mf_counter why;

	KUNIT_ASSERT_NOT_NULL(test, skb);
	skb_put_zero(skb, ETH_HLEN + MF_TEST_PACKET_LEN);
	skb_set_network_header(skb, ETH_HLEN);
	skb->protocol = htons(ETH_P_IP);
	skb->pkt_type = PACKET_MULTICAST;
	skb->skb_iif = iface->dev->ifindex;
	*ip_hdr(skb) = (struct iphdr){
		.version = 4,
		.ihl = 5,
		.tot_len = htons(MF_TEST_PACKET_LEN),
		.id = htons(number),
		.ttl = 32,
		.protocol = IPPROTO_UDP,
		.saddr = htonl(0x0a000001),
		.daddr = htonl(0xef010101),
	};

	memset(pkt, 0, sizeof(*pkt));
	MF_IN_SOFTIRQ(mf_packet_init(pkt, iface, skb, false); why = mf_packet_parse(pkt));
	KUNIT_ASSERT_EQ(test, why, MF_OK);
	mf_test_addr(&pkt->hop, neighbor);
	memcpy(skb->data, pkt->hop.bytes, ETH_ALEN);
	pkt->origin = MANETFWD_ORIGIN_MESH;
	pkt->identity = number;
	pkt->next_ttl = pkt->headers.ttl - 1;
}

void mf_test_expect_sent(struct kunit *test, const u16 *numbers, unsigned int count)
{
	struct mf_test_router *router = test->priv;
	unsigned int i;

	wait_event_timeout(router->wait, skb_queue_len_lockless(&router->sent) >= count, 20 * HZ);
	KUNIT_ASSERT_EQ(test, skb_queue_len_lockless(&router->sent), count);
	for (i = 0; i < count; i++) {
		struct sk_buff *skb = skb_dequeue(&router->sent);

		KUNIT_EXPECT_EQ(test, ntohs(ip_hdr(skb)->id), numbers[i]);
		consume_skb(skb);
	}
}
