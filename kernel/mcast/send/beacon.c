// SPDX-License-Identifier: GPL-2.0-only
/*
 * An agent prunes a flow that no neighbour asks for. A router whose agent is absent or deaf cannot
 * ask, so its module says so. A beacon answers an agent's control message, and so a mesh of modules
 * alone sends none. What to do about one is left to the agent that hears of it.
 *
 * The times here are read and written without a lock. A race costs one more beacon or event.
 */
#include "base/nl.h"
#include "mcast/send/beacon.h"
#include "mcast/send/notice.h"

/* Return: false if *@last is less than @interval ago. Otherwise it becomes the present. */
static bool mf_beacon_is_due(unsigned long *last, unsigned long interval)
{
	unsigned long before = READ_ONCE(*last);

	if (before && jiffies - before < interval)
		return false;
	WRITE_ONCE(*last, mf_jiffies_nonzero());
	return true;
}

static void mf_beacon_tell_agent(struct mf_iface *iface, bool ipv6)
{
	struct sk_buff *skb;

	if (!READ_ONCE(iface->mn->lease.held) ||
	    !mf_beacon_is_due(&iface->mcast->control[ipv6].reported, MF_BEACON_INTERVAL))
		return;
	skb = mf_nl_new(NULL, MANETFWD_CMD_BEACON_NTF, GFP_ATOMIC | __GFP_NOWARN);
	if (!skb || nla_put_u32(skb, MANETFWD_A_CONTROL_IFINDEX, iface->dev->ifindex) ||
	    nla_put_u8(skb, MANETFWD_A_CONTROL_FAMILY, ipv6 ? AF_INET6 : AF_INET))
		nlmsg_free(skb);
	else
		mf_nl_notify(iface->mn->net, skb, GFP_ATOMIC);
}

static void mf_beacon_send(struct mf_iface *out, bool ipv6)
{
	const struct mf_rule *rule = mf_iface_rule(out);
	u8 ip_version = ipv6 ? 6 : 4;	/* of the flows that it is about */

	if (rule->role != MANETFWD_ROLE_MANET || rule->direction != MANETFWD_DIRECTION_BOTH)
		return;
	if (!mf_notice_send(out->dev, NULL, MF_NOTICE_BEACON, &ip_version, sizeof(ip_version)))
		mf_count(out->mn, MF_BEACONS_SENT);
}

/* Return: false unless @pkt, an IPv4 packet for LL-MANET-Routers, is a beacon. */
bool mf_beacon_receive(const struct mf_packet *pkt)
{
	u8 ip_version;

	if (!mf_notice_read(pkt->skb, MF_NOTICE_BEACON, &ip_version, sizeof(ip_version)))
		return false;
	if (mf_iface_rule(pkt->in)->role == MANETFWD_ROLE_MANET) {
		mf_count(pkt->mn, MF_BEACONS_HEARD);
		mf_beacon_tell_agent(pkt->in, ip_version == 6);
	}
	return true;
}

/* A control message has come. An agent that was only out of range gets time to hear it. */
void mf_beacon_answer(struct mf_iface *in, bool ipv6)
{
	struct mf_control *control = &in->mcast->control[ipv6];

	WRITE_ONCE(control->has_neighbors, true);
	if (READ_ONCE(in->mn->lease.held)) {
		if (!READ_ONCE(control->deaf))
			return;
		if (!READ_ONCE(control->unheard_since))
			WRITE_ONCE(control->unheard_since, mf_jiffies_nonzero());
		if (jiffies - READ_ONCE(control->unheard_since) < MF_BEACON_DEAF_TIME)
			return;
	}
	if (!mf_beacon_is_due(&control->sent, MF_BEACON_INTERVAL))
		return;
	mf_beacon_send(in, ipv6);
	/* The neighbours' requests do not reach a deaf agent either. */
	mf_beacon_tell_agent(in, ipv6);
}

static void mf_beacons_for_each(struct mf_net *mn, void (*visit)(struct mf_iface *iface, bool ipv6))
{
	u32 set = READ_ONCE(mn->slots);
	struct mf_iface *iface;

	rcu_read_lock();
	local_bh_disable();
	while ((iface = mf_iface_next(mn, &set))) {
		visit(iface, false);
		visit(iface, true);
	}
	local_bh_enable();
	rcu_read_unlock();
}

static void mf_control_reset(struct mf_iface *iface, bool ipv6)
{
	mf_control_set(&iface->mcast->control[ipv6], false, false);
}

void mf_beacons_lease_taken(struct mf_net *mn)
{
	mf_beacons_for_each(mn, mf_control_reset);
}

static void mf_beacon_announce(struct mf_iface *iface, bool ipv6)
{
	if (READ_ONCE(iface->mcast->control[ipv6].has_neighbors))
		mf_beacon_send(iface, ipv6);
}

/* The neighbours' gates may close before their next control message. */
void mf_beacons_lease_ended(struct mf_net *mn)
{
	mf_beacons_for_each(mn, mf_beacon_announce);
}
