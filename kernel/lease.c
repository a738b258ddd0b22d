// SPDX-License-Identifier: GPL-2.0-only
/* The lease: a dead agent costs airtime, not packets. */
#include "dff_hooks.h"
#include "mcast/hooks.h"
#include "mcast/relay.h"
#include "net.h"
#include "netlink.h"

#define MF_LEASE_MAX_MSECS 600000

static struct sk_buff *mf_lease_message(struct mf_net *mn, struct genl_info *info, bool fresh)
{
	struct sk_buff *skb;
	u32 left = 0;

	if (mn->lease.held)
		left = max(mf_msecs_until(mn->lease.expires), 1U);
	skb = mf_nl_new(info, info ? info->genlhdr->cmd : MANETFWD_CMD_LEASE_NTF, GFP_KERNEL);
	if (skb && (nla_put_u32(skb, MANETFWD_A_LEASE_TIME, left) ||
		    mf_nl_put_flag(skb, MANETFWD_A_LEASE_FRESH, fresh))) {
		nlmsg_free(skb);
		return NULL;
	}
	return skb;
}

static void mf_lease_run_for(struct mf_net *mn, u32 msecs)
{
	unsigned long delay = msecs_to_jiffies(msecs);

	mn->lease.expires = jiffies + delay;
	mod_delayed_work(system_wq, &mn->lease.work, delay);
}

static void mf_lease_end(struct mf_net *mn)
{
	lockdep_assert_held(&mn->lock);

	mf_relay_clear(mn);
	if (!mn->lease.held)
		return;
	WRITE_ONCE(mn->lease.held, false);
	mf_mcast_lease_ended(mn);
	mf_dff_lease_ended(mn);
	mf_nl_notify(mn, mf_lease_message(mn, NULL, false), GFP_KERNEL);
}

static void mf_lease_expire(struct work_struct *work)
{
	struct mf_net *mn = container_of(work, struct mf_net, lease.work.work);

	mutex_lock(&mn->lock);
	/* A renewal may have taken the lock first, and has then queued the work again. */
	if (time_after_eq(jiffies, mn->lease.expires)) {
		if (mn->lease.held)
			mf_count_bh(mn, MF_LEASE_EXPIRED);
		mf_lease_end(mn);
	}
	mutex_unlock(&mn->lock);
}

static bool mf_lease_held_by(const struct mf_net *mn, u32 portid)
{
	return READ_ONCE(mn->lease.held) && READ_ONCE(mn->lease.portid) == portid;
}

static int mf_lease_socket_event(struct notifier_block *nb, unsigned long event, void *data)
{
	const struct netlink_notify *notify = data;
	struct mf_net *mn;

	if (event != NETLINK_URELEASE || notify->protocol != NETLINK_GENERIC)
		return NOTIFY_DONE;
	mn = mf_net(notify->net);
	if (!mf_lease_held_by(mn, notify->portid))
		return NOTIFY_DONE;

	mutex_lock(&mn->lock);
	if (mf_lease_held_by(mn, notify->portid)) {
		mf_count_bh(mn, MF_LEASE_EXPIRED);
		mf_lease_end(mn);
	}
	mutex_unlock(&mn->lock);
	return NOTIFY_OK;
}

struct notifier_block mf_lease_notifier = {
	.notifier_call = mf_lease_socket_event,
};

void mf_lease_init(struct mf_net *mn)
{
	INIT_DELAYED_WORK(&mn->lease.work, mf_lease_expire);
}

void mf_lease_exit(struct mf_net *mn)
{
	cancel_delayed_work_sync(&mn->lease.work);
	mutex_lock(&mn->lock);
	mf_lease_end(mn);
	mutex_unlock(&mn->lock);
}

int mf_lease_check(struct mf_net *mn, struct genl_info *info)
{
	lockdep_assert_held(&mn->lock);

	if (mf_lease_held_by(mn, info->snd_portid))
		return 0;
	return MF_NL_ERROR(info->extack, -ESTALE, "this socket does not hold the lease");
}

static int mf_lease_check_free(struct mf_net *mn, struct genl_info *info)
{
	if (!mn->lease.held || mn->lease.portid == info->snd_portid)
		return 0;
	return MF_NL_ERROR(info->extack, -EBUSY, "another agent holds the lease; stop it first");
}

/**
 * mf_lease_borrow() - let a script set relay state without taking the lease
 * @mn: the namespace, locked
 * @info: the request
 * @msecs: how long the state lasts; the lease's holder keeps its own deadline
 *
 * Return: 0, or -EBUSY if another socket holds the lease.
 */
int mf_lease_borrow(struct mf_net *mn, struct genl_info *info, u32 msecs)
{
	int err = mf_lease_check_free(mn, info);

	if (!err && !mn->lease.held)
		mf_lease_run_for(mn, msecs);
	return err;
}

int mf_lease_get(struct sk_buff *skb, struct genl_info *info)
{
	struct mf_net *mn = mf_nl_net(info);

	mutex_lock(&mn->lock);
	skb = mf_lease_message(mn, info, false);
	mutex_unlock(&mn->lock);
	return mf_nl_reply(skb, info, 0);
}

static int mf_lease_take(struct mf_net *mn, u32 portid, u32 msecs)
{
	int err = mf_mcast_create(mn);

	if (err)
		return err;
	mf_relay_clear(mn);
	mf_mcast_lease_taken(mn);
	mf_lease_run_for(mn, msecs);
	WRITE_ONCE(mn->lease.portid, portid);
	WRITE_ONCE(mn->lease.held, true);
	mf_nl_notify(mn, mf_lease_message(mn, NULL, false), GFP_KERNEL);
	return 0;
}

int mf_lease_set(struct sk_buff *skb, struct genl_info *info)
{
	struct nlattr *attr = info->attrs[MANETFWD_A_LEASE_TIME];
	struct mf_net *mn = mf_nl_net(info);
	bool fresh;
	u32 msecs;
	int err;

	if (!attr || nla_get_u32(attr) > MF_LEASE_MAX_MSECS)
		return MF_NL_INVALID(info->extack, attr, "a lease needs a time of at most 600 s");
	msecs = nla_get_u32(attr);

	mutex_lock(&mn->lock);
	err = mf_lease_check_free(mn, info);
	if (err)
		goto unlock;
	fresh = msecs && !mn->lease.held;
	if (fresh)
		err = mf_lease_take(mn, info->snd_portid, msecs);
	else if (msecs)
		mf_lease_run_for(mn, msecs);
	else
		mf_lease_end(mn);
	if (err)
		goto unlock;

	err = mf_nl_reply(mf_lease_message(mn, info, fresh), info, 0);
	/* Its next try would pass for a renewal, and it would push no state. */
	if (err && fresh)
		mf_lease_end(mn);
unlock:
	mutex_unlock(&mn->lock);
	return err;
}
