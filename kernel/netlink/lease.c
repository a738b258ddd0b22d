// SPDX-License-Identifier: GPL-2.0-only
/* LEASE_GET and LEASE_SET. */
#include "netlink/handlers.h"

#define MF_LEASE_MAX_MSECS 600000

const struct nla_policy mf_lease_policy[MANETFWD_A_LEASE_MAX + 1] = {
	[MANETFWD_A_LEASE_TIME] = { .type = NLA_U32 },
	[MANETFWD_A_LEASE_LATE] = { .type = NLA_U32 },
};

int mf_lease_get(struct sk_buff *skb, struct genl_info *info)
{
	struct mf_net *mn = mf_nl_net(info);

	mutex_lock(&mn->lock);
	skb = mf_lease_message(mn, info, false);
	mutex_unlock(&mn->lock);
	return mf_nl_reply(skb, info, 0);
}

int mf_lease_set(struct sk_buff *skb, struct genl_info *info)
{
	struct nlattr *attr = info->attrs[MANETFWD_A_LEASE_TIME];
	struct nlattr *late = info->attrs[MANETFWD_A_LEASE_LATE];
	struct mf_net *mn = mf_nl_net(info);
	unsigned long since = 0;
	bool fresh;
	int err;

	if (!attr || nla_get_u32(attr) > MF_LEASE_MAX_MSECS)
		return MF_NL_INVALID(info->extack, attr, "a lease needs a time of at most 600 s");
	if (late && nla_get_u32(late) > MF_HOUR_MSECS)
		return MF_NL_INVALID(info->extack, late, "an agent is late by at most 1 h");
	if (late && nla_get_u32(attr))
		since = (jiffies - msecs_to_jiffies(nla_get_u32(late)) - 1) | 1;

	mutex_lock(&mn->lock);
	fresh = nla_get_u32(attr) && !mn->lease.held;
	err = mf_lease_hold(mn, info, nla_get_u32(attr));
	if (!err) {
		WRITE_ONCE(mn->lease.late_since, since);
		err = mf_nl_reply(mf_lease_message(mn, info, fresh), info, 0);
		/* Its next try would pass for a renewal, and it would push no state. */
		if (err && fresh)
			mf_lease_end(mn);
	}
	mutex_unlock(&mn->lock);
	return err;
}
