// SPDX-License-Identifier: GPL-2.0-only
/* The generic netlink family. include/uapi/linux/manetfwd.h is its manual. */
#include "mcast/flow_netlink.h"
#include "mcast/member.h"
#include "mcast/relay.h"
#include "netlink.h"
#include "netlink_config.h"

#ifdef MANETFWD_DFF
#include "dff/netlink_handlers.h"
#endif

/* Enough for any event, and small enough for a listener's socket to hold many. */
#define MF_NL_EVENT_SIZE 320

/* An unregistered family's group number may be another's by now. */
static bool mf_nl_ready;

static const struct nla_policy mf_lease_policy[] = {
	[MANETFWD_A_LEASE_TIME] = { .type = NLA_U32 },
};

static const struct genl_ops mf_ops[] = {
	MF_NL_READ(MANETFWD_CMD_SETTINGS_GET, .doit = mf_settings_get),
	MF_NL_WRITE(MANETFWD_CMD_SETTINGS_SET, mf_settings_policy, mf_settings_set),
	MF_NL_READ(MANETFWD_CMD_IFACE_GET, .dumpit = mf_rule_dump),
	MF_NL_WRITE(MANETFWD_CMD_IFACE_ADD, mf_rule_policy, mf_rule_add),
	MF_NL_WRITE(MANETFWD_CMD_IFACE_DEL, mf_rule_key_policy, mf_rule_del),
	MF_NL_READ(MANETFWD_CMD_GROUP_GET, .dumpit = mf_group_dump),
	MF_NL_WRITE(MANETFWD_CMD_GROUP_ADD, mf_group_policy, mf_group_add),
	MF_NL_WRITE(MANETFWD_CMD_GROUP_DEL, mf_group_key_policy, mf_group_del),
	MF_NL_WRITE(MANETFWD_CMD_CONFIG_REPLACE, mf_config_policy, mf_config_replace),
	MF_NL_READ(MANETFWD_CMD_STATS_GET, .dumpit = mf_counters_dump),
	MF_NL_READ(MANETFWD_CMD_LEASE_GET, .doit = mf_lease_get),
	MF_NL_WRITE(MANETFWD_CMD_LEASE_SET, mf_lease_policy, mf_lease_set),
	MF_NL_READ(MANETFWD_CMD_RELAY_GET, .dumpit = mf_relay_dump),
	MF_NL_WRITE(MANETFWD_CMD_RELAY_SET, mf_relay_policy, mf_relay_set),
	MF_NL_READ(MANETFWD_CMD_FLOW_GET, .doit = mf_flow_get, .dumpit = mf_flow_dump,
		   MF_NL_POLICY(mf_flow_key_policy)),
	MF_NL_WRITE(MANETFWD_CMD_FLOW_SET, mf_flow_policy, mf_flow_set),
	MF_NL_WRITE(MANETFWD_CMD_FLOW_DEL, mf_flow_key_policy, mf_flow_del),
	MF_NL_READ(MANETFWD_CMD_MEMBER_GET, .dumpit = mf_member_dump),
	MF_NL_WRITE(MANETFWD_CMD_MEMBER_SET, mf_member_policy, mf_member_set),
	MF_NL_WRITE(MANETFWD_CMD_MEMBER_DEL, mf_member_policy, mf_member_del),
#ifdef MANETFWD_DFF
	MF_NL_READ(MANETFWD_CMD_DFF_GET, .doit = dff_nl_get),
	MF_NL_WRITE(MANETFWD_CMD_DFF_SET, dff_config_policy, dff_nl_set),
	MF_NL_READ(MANETFWD_CMD_DFF_NEIGHBOR_GET, .dumpit = dff_nl_neighbor_dump),
	MF_NL_WRITE(MANETFWD_CMD_DFF_NEIGHBOR_SET, dff_neighbors_policy, dff_nl_neighbor_set),
#endif
};

static const struct genl_multicast_group mf_mcgrps[] = {
	{ .name = MANETFWD_MCGRP_EVENTS, .flags = GENL_MCAST_CAP_NET_ADMIN },
};

struct genl_family mf_family __ro_after_init = {
	.name = MANETFWD_GENL_NAME,
	.version = MANETFWD_GENL_VERSION,
	.module = THIS_MODULE,
	.netnsok = true,
	.parallel_ops = true,
	.ops = mf_ops,
	.n_ops = ARRAY_SIZE(mf_ops),
	.mcgrps = mf_mcgrps,
	.n_mcgrps = ARRAY_SIZE(mf_mcgrps),
};

void mf_nl_set_ready(bool ready)
{
	WRITE_ONCE(mf_nl_ready, ready);
}

int mf_nl_get_numbers(void *to, const struct mf_nl_number *table, struct nlattr **tb,
		      struct netlink_ext_ack *extack)
{
	for (; table->type; table++) {
		const struct nlattr *attr = tb[table->type];
		u32 value;

		if (!attr)
			continue;
		value = table->size == 1 ? nla_get_u8(attr) :
			table->size == 2 ? nla_get_u16(attr) : nla_get_u32(attr);
		if (value > table->max || (value < table->min && (value || !table->or_zero))) {
			NL_SET_BAD_ATTR(extack, attr);
			extack->_msg = table->words;
			return -ERANGE;
		}
		memcpy(to + table->offset, nla_data(attr), table->size);
	}
	return 0;
}

int mf_nl_put_numbers(struct sk_buff *skb, const struct mf_nl_number *table, const void *from)
{
	for (; table->type; table++)
		if (nla_put(skb, table->type, table->size, from + table->offset))
			return -EMSGSIZE;
	return 0;
}

unsigned int mf_nl_count(const struct nlattr *attrs, int len, int type)
{
	const struct nlattr *attr;
	unsigned int count = 0;
	int rem;

	nla_for_each_attr(attr, attrs, len, rem)
		count += nla_type(attr) == type;
	return count;
}

/**
 * mf_nl_new() - start a reply or an event
 * @info: the request, or NULL for an event
 * @cmd: the message's command
 * @gfp: allocation flags
 *
 * Return: a message for mf_nl_reply() or mf_nl_notify(), which both accept NULL.
 */
struct sk_buff *mf_nl_new(struct genl_info *info, u8 cmd, gfp_t gfp)
{
	struct sk_buff *skb;

	/* The longest reply is a rule with all its boundaries and devices. */
	skb = genlmsg_new(info ? SZ_8K : MF_NL_EVENT_SIZE, gfp);
	if (skb)
		genlmsg_put(skb, info ? info->snd_portid : 0, info ? info->snd_seq : 0,
			    &mf_family, 0, cmd);
	return skb;
}

/* Sends @skb, or frees it if filling it in gave @err. */
int mf_nl_reply(struct sk_buff *skb, struct genl_info *info, int err)
{
	if (!skb)
		return -ENOMEM;
	if (err) {
		nlmsg_free(skb);
		return err;
	}
	nlmsg_end(skb, nlmsg_hdr(skb));
	return genlmsg_reply(skb, info);
}

/* Sends the event @skb. Without one, listeners are told that they have missed something. */
void mf_nl_notify(struct mf_net *mn, struct sk_buff *skb, gfp_t gfp)
{
	if (!READ_ONCE(mf_nl_ready)) {
		nlmsg_free(skb);
	} else if (skb) {
		nlmsg_end(skb, nlmsg_hdr(skb));
		genlmsg_multicast_netns(&mf_family, mn->net, skb, 0, 0, gfp);
	} else {
		genl_set_err(&mf_family, mn->net, 0, 0, -ENOBUFS);
	}
}

/* Return: the header of the dump's next message, or NULL if @skb is full. */
void *mf_nl_dump_begin(struct sk_buff *skb, struct netlink_callback *cb, u8 cmd)
{
	void *hdr = genlmsg_put(skb, NETLINK_CB(cb->skb).portid, cb->nlh->nlmsg_seq, &mf_family,
				NLM_F_MULTI, cmd);

	if (hdr)
		genl_dump_check_consistent(cb, hdr);
	return hdr;
}

/* Ends the message, or takes it back if filling it in gave @err, which is returned. */
int mf_nl_dump_end(struct sk_buff *skb, void *hdr, int err)
{
	if (err)
		genlmsg_cancel(skb, hdr);
	else
		genlmsg_end(skb, hdr);
	return err;
}
