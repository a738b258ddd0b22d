// SPDX-License-Identifier: GPL-2.0-only
/* The lease: a dead agent costs airtime, not packets. */
#include "base/nl.h"
#include "core/lease.h"

/* A reply to @info, or an event if that is NULL. Under mf_net.lock. */
struct sk_buff *mf_lease_message(struct mf_net *mn, struct genl_info *info, bool fresh)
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

void mf_lease_end(struct mf_net *mn)
{
	bool held = mn->lease.held;

	lockdep_assert_held(&mn->lock);

	WRITE_ONCE(mn->lease.held, false);
	WRITE_ONCE(mn->lease.late_since, 0);
	mf_forwarders_tell(lease_ended, mn, held);
	if (held)
		mf_nl_notify(mn->net, mf_lease_message(mn, NULL, false), GFP_KERNEL);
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

/* Takes or renews the lease for the sender of @info, or gives it up if @msecs is 0. */
int mf_lease_hold(struct mf_net *mn, struct genl_info *info, u32 msecs)
{
	bool fresh = msecs && !mn->lease.held;
	int err = mf_lease_check_free(mn, info);

	if (!err && fresh)
		err = mf_forwarders_ask(lease_taken, mn);
	if (err)
		return err;
	if (msecs)
		mf_lease_run_for(mn, msecs);
	else
		mf_lease_end(mn);
	if (fresh) {
		WRITE_ONCE(mn->lease.portid, info->snd_portid);
		WRITE_ONCE(mn->lease.held, true);
		mf_nl_notify(mn->net, mf_lease_message(mn, NULL, false), GFP_KERNEL);
	}
	return 0;
}
