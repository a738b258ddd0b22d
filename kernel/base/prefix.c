// SPDX-License-Identifier: GPL-2.0-only
/* Addresses and prefixes in netlink messages. */
#include "base/nl.h"
#include "base/prefix.h"

const struct nla_policy mf_prefix_policy[MANETFWD_A_PREFIX_MAX + 1] = {
	[MANETFWD_A_PREFIX_ADDR] = { .type = NLA_BINARY },
	[MANETFWD_A_PREFIX_LEN] = { .type = NLA_U8 },
};

int mf_addr_parse(const struct nlattr *attr, struct in6_addr *addr, struct netlink_ext_ack *extack)
{
	if (nla_len(attr) == sizeof(struct in_addr)) {
		ipv6_addr_set_v4mapped(nla_get_in_addr(attr), addr);
		return 0;
	}
	if (nla_len(attr) != sizeof(*addr))
		return MF_NL_INVALID(extack, attr, "an address has 4 or 16 bytes");
	*addr = nla_get_in6_addr(attr);
	if (ipv6_addr_v4mapped(addr))
		return MF_NL_INVALID(extack, attr, "write an IPv4-mapped address as plain IPv4");
	return 0;
}

int mf_addr_put(struct sk_buff *skb, int type, const struct in6_addr *addr)
{
	return ipv6_addr_v4mapped(addr) ? nla_put_in_addr(skb, type, addr->s6_addr32[3]) :
					  nla_put_in6_addr(skb, type, addr);
}

int mf_prefix_parse(const struct nlattr *nest, struct mf_prefix *prefix,
		    struct netlink_ext_ack *extack)
{
	struct nlattr *tb[MANETFWD_A_PREFIX_MAX + 1];
	struct in6_addr masked;
	unsigned int len;
	int err;

	err = nla_parse_nested(tb, MANETFWD_A_PREFIX_MAX, nest, mf_prefix_policy, extack);
	if (err)
		return err;
	if (!tb[MANETFWD_A_PREFIX_ADDR] || !tb[MANETFWD_A_PREFIX_LEN])
		return MF_NL_INVALID(extack, nest, "a prefix needs an address and a length");
	err = mf_addr_parse(tb[MANETFWD_A_PREFIX_ADDR], &prefix->addr, extack);
	if (err)
		return err;

	len = nla_get_u8(tb[MANETFWD_A_PREFIX_LEN]);
	if (ipv6_addr_v4mapped(&prefix->addr))
		len += MF_MAPPED_BITS;
	if (len > 128)
		return MF_NL_INVALID(extack, nest, "the prefix is longer than its address");
	ipv6_addr_prefix(&masked, &prefix->addr, len);
	if (!ipv6_addr_equal(&masked, &prefix->addr))
		return MF_NL_INVALID(extack, nest, "the prefix has bits set past its length");
	prefix->len = len;
	return 0;
}

int mf_prefix_parse_group(const struct nlattr *nest, struct mf_prefix *prefix,
			  struct netlink_ext_ack *extack)
{
	int err = mf_prefix_parse(nest, prefix, extack);
	unsigned int shortest;

	if (err)
		return err;
	shortest = ipv6_addr_v4mapped(&prefix->addr) ? MF_MAPPED_BITS + 4 : 8;
	if (!mf_addr_is_group(&prefix->addr) || prefix->len < shortest)
		return MF_NL_INVALID(extack, nest, "groups lie within 224.0.0.0/4 or ff00::/8");
	return 0;
}

int mf_prefix_put(struct sk_buff *skb, int type, const struct mf_prefix *prefix)
{
	u8 len = prefix->len - (ipv6_addr_v4mapped(&prefix->addr) ? MF_MAPPED_BITS : 0);
	struct nlattr *nest = nla_nest_start(skb, type);

	if (!nest || mf_addr_put(skb, MANETFWD_A_PREFIX_ADDR, &prefix->addr) ||
	    nla_put_u8(skb, MANETFWD_A_PREFIX_LEN, len))
		return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}
