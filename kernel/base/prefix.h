/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Addresses and prefixes of either family. Inside the module an IPv4 address is
 * IPv4-mapped and its prefix is 96 bits longer, so one table serves both.
 */
#ifndef _MANETFWD_BASE_PREFIX_H
#define _MANETFWD_BASE_PREFIX_H

#include <linux/manetfwd.h>
#include <net/ipv6.h>
#include <net/netlink.h>

#define MF_MAPPED_BITS 96

struct mf_prefix {
	struct in6_addr addr;
	u8 len;
};

extern const struct nla_policy mf_prefix_policy[MANETFWD_A_PREFIX_MAX + 1];

static inline bool mf_prefix_contains(const struct mf_prefix *prefix, const struct in6_addr *addr)
{
	return ipv6_prefix_equal(&prefix->addr, addr, prefix->len);
}

static inline bool mf_addr_is_group(const struct in6_addr *addr)
{
	return ipv6_addr_v4mapped(addr) ? ipv4_is_multicast(addr->s6_addr32[3]) :
					  ipv6_addr_is_multicast(addr);
}

static inline bool mf_ipv4_is_routable(__be32 addr)
{
	return addr && !ipv4_is_loopback(addr) && !ipv4_is_linklocal_169(addr) &&
	       !ipv4_is_multicast(addr) && !ipv4_is_lbcast(addr);
}

static inline bool mf_addr_same_family(const struct in6_addr *a, const struct in6_addr *b)
{
	return ipv6_addr_v4mapped(a) == ipv6_addr_v4mapped(b);
}

int mf_addr_parse(const struct nlattr *attr, struct in6_addr *addr, struct netlink_ext_ack *extack);
int mf_addr_put(struct sk_buff *skb, int type, const struct in6_addr *addr);
int mf_prefix_parse(const struct nlattr *nest, struct mf_prefix *prefix,
		    struct netlink_ext_ack *extack);
int mf_prefix_parse_group(const struct nlattr *nest, struct mf_prefix *prefix,
			  struct netlink_ext_ack *extack);
int mf_prefix_put(struct sk_buff *skb, int type, const struct mf_prefix *prefix);

#endif /* _MANETFWD_BASE_PREFIX_H */
