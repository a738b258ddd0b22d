// SPDX-License-Identifier: GPL-2.0-only
/* Reading requests, and writing replies, dumps and events. */
#include "base/nl.h"

static struct genl_family *mf_nl_family;
/* An unregistered family's group number may be another's by now. */
static bool mf_nl_ready;

int mf_nl_register(struct genl_family *family)
{
	int err;

	mf_nl_family = family;
	err = genl_register_family(family);
	WRITE_ONCE(mf_nl_ready, !err);
	return err;
}

void mf_nl_unregister(void)
{
	WRITE_ONCE(mf_nl_ready, false);
	genl_unregister_family(mf_nl_family);
}

void mf_nl_get_fields(void *to, const struct mf_nl_field *table, struct nlattr **tb)
{
	for (; table->type; table++)
		if (tb[table->type])
			nla_memcpy(to + table->offset, tb[table->type], table->size);
}

int mf_nl_put_fields(struct sk_buff *skb, const struct mf_nl_field *table, const void *from)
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
 * mf_nl_alloc() - start a reply or an event
 * @info: the request, or NULL for an event
 * @cmd: the message's command
 * @size: of its attributes, at most
 * @gfp: allocation flags
 *
 * Return: a message for mf_nl_reply() or mf_nl_notify(), which both accept NULL.
 */
struct sk_buff *mf_nl_alloc(struct genl_info *info, u8 cmd, size_t size, gfp_t gfp)
{
	struct sk_buff *skb = genlmsg_new(size, gfp);

	if (skb)
		genlmsg_put(skb, info ? info->snd_portid : 0, info ? info->snd_seq : 0,
			    mf_nl_family, 0, cmd);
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
void mf_nl_notify(struct net *net, struct sk_buff *skb, gfp_t gfp)
{
	if (!READ_ONCE(mf_nl_ready)) {
		nlmsg_free(skb);
	} else if (skb) {
		nlmsg_end(skb, nlmsg_hdr(skb));
		genlmsg_multicast_netns(mf_nl_family, net, skb, 0, 0, gfp);
	} else {
		genl_set_err(mf_nl_family, net, 0, 0, -ENOBUFS);
	}
}

/* Return: the header of the dump's next message, or NULL if @skb is full. */
void *mf_nl_dump_begin(struct sk_buff *skb, struct netlink_callback *cb, u8 cmd)
{
	void *hdr = genlmsg_put(skb, NETLINK_CB(cb->skb).portid, cb->nlh->nlmsg_seq, mf_nl_family,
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
