// SPDX-License-Identifier: GPL-2.0-only
/*
 * A frame waits for the air behind whatever is on it: other streams, unicast, and other people's
 * networks. So the time from a frame to its receipt shows the whole channel's load, and needs
 * nothing of the driver. What goes beyond the least time seen is spent in queues and retries.
 */
#include <linux/etherdevice.h>

#include "mcast/cover_rule.h"
#include "mcast/send/backlog.h"
#include "mcast/send/congestion.h"
#include "mcast/send/notice.h"
#include "mcast/send/pace.h"

/* The value of the notice. */
struct mf_congestion {
	struct mf_flow_key flow;
	__be16 queued_msecs;
} __packed;

/* Passes the report up the flow's path, or slows the flow on @out if it enters the mesh here. */
static void mf_congestion_report(struct mf_iface *out, struct mf_flow *flow, u32 queued_us)
{
	u16 queued_msecs = min_t(u32, queued_us / USEC_PER_MSEC, U16_MAX);
	struct mf_congestion notice = { flow->key, htons(queued_msecs) };
	struct mf_hop upstream;
	struct mf_iface *in;
	bool enters, due;

	spin_lock(&flow->lock);
	enters = flow->origin != MANETFWD_ORIGIN_MESH;
	upstream = flow->upstream;
	due = jiffies - flow->congested >= msecs_to_jiffies(MF_CONGESTION_GAP_MSECS);
	if (due)
		flow->congested = jiffies;
	spin_unlock(&flow->lock);

	in = mf_iface_find(out->mn, upstream.ifindex);
	if (enters)
		mf_pace_slow_down(out, flow, queued_msecs);
	else if (due && in && READ_ONCE(in->mcast->unicasts) &&
		 is_valid_ether_addr(upstream.addr.bytes))
		mf_count(in->mn, mf_notice_send(in->dev, upstream.addr.bytes, MF_NOTICE_CONGESTION,
						&notice, sizeof(notice)) ?: MF_CONGESTION_NOTICES);
}

/*
 * There is a queue on the branch of @flow that begins at @neighbor, if it has such a branch. One
 * poor link must not take the stream from everyone, so the report goes on only if most branches
 * have made one of late. Otherwise that branch loses frames where they wait.
 */
static void mf_congestion_on_branch(struct mf_iface *out, struct mf_flow *flow, const u8 *neighbor,
				    u32 queued_us)
{
	struct mf_downstream to;
	unsigned int i = 0;
	bool most;

	if (!mf_flow_downstream(flow, out, &to))
		return;
	while (i < to.count && !ether_addr_equal_unaligned(to.addr[i], neighbor))
		i++;
	if (i == to.count)
		return;
	spin_lock(&flow->lock);
	if (!mf_term_runs(&flow->branches_count)) {
		mf_term_set(&flow->branches_count, MF_CONGESTION_BRANCH_MSECS);
		flow->congested_branches = 0;
	}
	flow->congested_branches |= BIT(i);
	most = 2 * hweight16(flow->congested_branches) > to.count;
	spin_unlock(&flow->lock);
	if (most)
		mf_congestion_report(out, flow, queued_us);
}

/* Return: the part of @delay_us, to the neighbour @addr, that was spent in queues. */
static u32 mf_queued_us(struct mf_delays *delays, const u8 *addr, u32 delay_us)
{
	struct mf_delay *entry = delays->neighbor;

	spin_lock(&delays->lock);
	while (entry < delays->neighbor + MF_DELAY_NEIGHBORS &&
	       !ether_addr_equal_unaligned(entry->addr, addr))
		entry++;
	if (entry == delays->neighbor + MF_DELAY_NEIGHBORS) {
		entry = &delays->neighbor[delays->next++ % MF_DELAY_NEIGHBORS];
		*entry = (struct mf_delay){ .least_us = delay_us };
		memcpy(entry->addr, addr, ETH_ALEN);
	}
	entry->least_us = min(entry->least_us + MF_CONGESTION_DRIFT_US, delay_us);
	delay_us -= entry->least_us;
	spin_unlock(&delays->lock);
	return delay_us;
}

/* A frame of the flow with the number @flow took @delay_us to @neighbor, with its receipt. */
void mf_congestion_sample(struct mf_iface *out, const u8 *neighbor, u32 flow, u32 delay_us)
{
	u32 queued_us = mf_queued_us(out->mcast->delays, neighbor, delay_us);
	struct mf_flow *found;

	if (queued_us < mf_queue_target_us(mf_iface_bitrate(out)))
		return;
	found = xa_load(&out->mn->mcast->flows.order, flow);
	if (found)
		mf_congestion_on_branch(out, found, neighbor, queued_us);
}

/* For a packet of a heavy flow. Where receipts have ceased to come, this still shows the queue. */
void mf_congestion_check(const struct mf_packet *pkt, struct mf_iface *out)
{
	u32 queued_us = mf_backlog_delay_us(out);

	if (queued_us && queued_us >= mf_queue_target_us(mf_iface_bitrate(out)))
		mf_congestion_report(out, pkt->flow, queued_us);
}

/*
 * Return: false unless @pkt, an IPv4 packet for LL-MANET-Routers, is a congestion notice. It is
 * heeded only if its sender gets that flow from this router in unicast frames.
 */
bool mf_congestion_receive(const struct mf_packet *pkt)
{
	struct mf_congestion notice;
	struct mf_flow_key key;
	struct mf_flow *flow;

	if (!mf_notice_read(pkt->skb, MF_NOTICE_CONGESTION, &notice, sizeof(notice)))
		return false;
	key = notice.flow;
	flow = mf_flow_find(&pkt->mn->mcast->flows, &key);
	if (flow)
		mf_congestion_on_branch(pkt->in, flow, pkt->hop.bytes,
					ntohs(notice.queued_msecs) * USEC_PER_MSEC);
	return true;
}
