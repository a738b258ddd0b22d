// SPDX-License-Identifier: GPL-2.0-only
/* CONTROL_SET. */
#include "mcast/tables/tables.h"
#include "netlink/handlers.h"

const struct nla_policy mf_control_policy[MANETFWD_A_CONTROL_MAX + 1] = {
	[MANETFWD_A_CONTROL_IFINDEX] = { .type = NLA_U32 },
	[MANETFWD_A_CONTROL_FAMILY] = { .type = NLA_U8 },
	[MANETFWD_A_CONTROL_UNGATED] = { .type = NLA_FLAG },
	[MANETFWD_A_CONTROL_DEAF] = { .type = NLA_FLAG },
};

int mf_control_change(struct sk_buff *skb, struct genl_info *info)
{
	const struct nlattr *ifindex = info->attrs[MANETFWD_A_CONTROL_IFINDEX];
	const struct nlattr *family = info->attrs[MANETFWD_A_CONTROL_FAMILY];
	struct mf_net *mn = mf_nl_net(info);
	struct mf_iface *iface;
	int err;

	if (!ifindex || !family ||
	    (nla_get_u8(family) != AF_INET && nla_get_u8(family) != AF_INET6))
		return MF_NL_INVALID(info->extack, family, "name a device and a family");
	mutex_lock(&mn->lock);
	rcu_read_lock();
	iface = mf_iface_find(mn, nla_get_u32(ifindex));
	err = mf_lease_check(mn, info);
	if (!err && !iface)
		err = MF_NL_ERROR(info->extack, -ENODEV, "that device is not attached");
	if (!err)
		mf_control_set(&iface->mcast->control[nla_get_u8(family) == AF_INET6],
			       info->attrs[MANETFWD_A_CONTROL_UNGATED],
			       info->attrs[MANETFWD_A_CONTROL_DEAF]);
	rcu_read_unlock();
	mutex_unlock(&mn->lock);
	return err;
}
