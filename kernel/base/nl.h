/* SPDX-License-Identifier: GPL-2.0-only */
/* What the handlers of requests, and whoever sends an event, share. */
#ifndef _MANETFWD_BASE_NL_H
#define _MANETFWD_BASE_NL_H

#include <linux/sizes.h>
#include <net/genetlink.h>

#define MF_HOUR_MSECS 3600000

/* These evaluate to the error, having put it in words. Keep the words under 80 bytes. */
#define MF_NL_ERROR(extack, err, words) ({ NL_SET_ERR_MSG(extack, words); (err); })
#define MF_NL_INVALID(extack, attr, words) \
	({ NL_SET_ERR_MSG_ATTR(extack, attr, words); -EINVAL; })

/* NLA_POLICY_RANGE() for a limit that does not fit its 16 bits. */
#define MF_NLA_U32_RANGE(least, greatest) \
	NLA_POLICY_FULL_RANGE(NLA_U32, (&(struct netlink_range_validation){ least, greatest }))

/**
 * struct mf_nl_field - an integer attribute and the structure member that holds it
 * @type: the attribute, whose policy has checked its size and range
 * @offset: of the member
 * @size: of the member, and of the attribute
 */
struct mf_nl_field {
	u16 type;
	u16 offset;
	u8 size;
};

#define MF_NL_FIELD(attr, ...) \
	{ attr, offsetof(struct __VA_ARGS__), sizeof_field(struct __VA_ARGS__), }

/* The tables end with an empty entry. Attributes that are absent change nothing. */
void mf_nl_get_fields(void *to, const struct mf_nl_field *table, struct nlattr **tb);
int mf_nl_put_fields(struct sk_buff *skb, const struct mf_nl_field *table, const void *from);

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

static inline u32 mf_msecs_until(unsigned long deadline)
{
	return jiffies_delta_to_msecs(deadline - jiffies);
}

static inline u32 mf_msecs_since(unsigned long stamp)
{
	return jiffies_delta_to_msecs(jiffies - stamp);
}

int mf_nl_register(struct genl_family *family);
void mf_nl_unregister(void);
struct sk_buff *mf_nl_alloc(struct genl_info *info, u8 cmd, size_t size, gfp_t gfp);
int mf_nl_reply(struct sk_buff *skb, struct genl_info *info, int err);
void mf_nl_notify(struct net *net, struct sk_buff *skb, gfp_t gfp);
void *mf_nl_dump_begin(struct sk_buff *skb, struct netlink_callback *cb, u8 cmd);
int mf_nl_dump_end(struct sk_buff *skb, void *hdr, int err);

/* A reply may be a rule with all its devices. Events are small, so that a socket holds many. */
static inline struct sk_buff *mf_nl_new(struct genl_info *info, u8 cmd, gfp_t gfp)
{
	return mf_nl_alloc(info, cmd, info ? SZ_8K : 320, gfp);
}

#endif /* _MANETFWD_BASE_NL_H */
