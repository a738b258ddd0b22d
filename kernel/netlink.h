/* SPDX-License-Identifier: GPL-2.0-only */
/* The generic netlink family, and what its handlers share. */
#ifndef _MANETFWD_NETLINK_H
#define _MANETFWD_NETLINK_H

#include <net/genetlink.h>
#include <net/sock.h>

#include "net.h"

extern struct genl_family mf_family;

/* These evaluate to the error, having put it in words. Keep the words under 80 bytes. */
#define MF_NL_ERROR(extack, err, words) ({ NL_SET_ERR_MSG(extack, words); (err); })
#define MF_NL_INVALID(extack, attr, words) \
	({ NL_SET_ERR_MSG_ATTR(extack, attr, words); -EINVAL; })

/*
 * An operation's initialiser: its handlers follow the policy. Operations run in
 * parallel, so each handler takes the locks that it needs.
 */
#define MF_NL_READ(command, ...) { .cmd = (command), __VA_ARGS__ }
#define MF_NL_WRITE(command, attrs, handler) { \
	.cmd = (command), .flags = GENL_UNS_ADMIN_PERM, .doit = (handler), MF_NL_POLICY(attrs) }
#define MF_NL_POLICY(...) .policy = (__VA_ARGS__), .maxattr = ARRAY_SIZE(__VA_ARGS__) - 1

/**
 * struct mf_nl_number - an integer attribute and the field that it is kept in
 * @type: the attribute; NLA_U8, NLA_U16 or NLA_U32 to match the field
 * @offset: of the field in its structure
 * @size: of the field
 * @min: the least value, but that 0 passes too if @or_zero
 * @max: the greatest
 * @or_zero: see @min
 * @words: what to say of any other value
 */
struct mf_nl_number {
	u16 type;
	u16 offset;
	u8 size;
	bool or_zero;
	u32 min;
	u32 max;
	const char *words;
};

#define MF_NL_FIELD(...) .offset = offsetof(__VA_ARGS__), .size = sizeof_field(__VA_ARGS__)
#define MF_NL_NUMBER(attr, structure, field, least, greatest, text, ...) { \
	.type = (attr), MF_NL_FIELD(struct structure, field), \
	.min = (least), .max = (greatest), .words = (text), __VA_ARGS__ }

/* The tables end with an empty entry. Attributes that are absent change nothing. */
int mf_nl_get_numbers(void *to, const struct mf_nl_number *table, struct nlattr **tb,
		      struct netlink_ext_ack *extack);
int mf_nl_put_numbers(struct sk_buff *skb, const struct mf_nl_number *table, const void *from);

static inline int mf_nl_put_flag(struct sk_buff *skb, int type, bool set)
{
	return set ? nla_put_flag(skb, type) : 0;
}

/* Repeated attributes: @tb keeps only the last, so they are read from the message. */
static inline struct nlattr *mf_nl_attrs(const struct genl_info *info)
{
	return genlmsg_data(info->genlhdr);
}

static inline int mf_nl_attrs_len(const struct genl_info *info)
{
	return genlmsg_len(info->genlhdr);
}

unsigned int mf_nl_count(const struct nlattr *attrs, int len, int type);

static inline struct mf_net *mf_nl_net(struct genl_info *info)
{
	return mf_net(genl_info_net(info));
}

static inline struct mf_net *mf_nl_dump_net(const struct netlink_callback *cb)
{
	return mf_net(sock_net(cb->skb->sk));
}

static inline u32 mf_msecs_until(unsigned long deadline)
{
	return jiffies_delta_to_msecs(deadline - jiffies);
}

static inline u32 mf_msecs_since(unsigned long stamp)
{
	return jiffies_delta_to_msecs(jiffies - stamp);
}

struct sk_buff *mf_nl_new(struct genl_info *info, u8 cmd, gfp_t gfp);
int mf_nl_reply(struct sk_buff *skb, struct genl_info *info, int err);
void mf_nl_notify(struct mf_net *mn, struct sk_buff *skb, gfp_t gfp);
void *mf_nl_dump_begin(struct sk_buff *skb, struct netlink_callback *cb, u8 cmd);
int mf_nl_dump_end(struct sk_buff *skb, void *hdr, int err);
void mf_nl_set_ready(bool ready);

#endif /* _MANETFWD_NETLINK_H */
