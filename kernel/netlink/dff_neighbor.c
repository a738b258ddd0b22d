// SPDX-License-Identifier: GPL-2.0-only
/* Neighbours in netlink messages. */
#include <linux/etherdevice.h>

#include "dff/event.h"
#include "dff/neighbor.h"
#include "dff/state.h"
#include "netlink/handlers.h"

const struct nla_policy dff_neighbors_policy[] = {
	[MANETFWD_A_DFF_NEIGHBOR] = { .type = NLA_NESTED },
};

static const struct nla_policy neighbor_policy[] = {
	[MANETFWD_A_DFF_NEIGHBOR_IFNAME] = { .type = NLA_NUL_STRING, .len = IFNAMSIZ - 1 },
	[MANETFWD_A_DFF_NEIGHBOR_IFINDEX] = NLA_POLICY_MIN(NLA_S32, 1),
	[MANETFWD_A_DFF_NEIGHBOR_LLADDR] = { .type = NLA_BINARY, .len = MANETFWD_MAX_LLADDR },
	[MANETFWD_A_DFF_NEIGHBOR_ADDR] = { .type = NLA_BINARY },
	[MANETFWD_A_DFF_NEIGHBOR_ACKS] = { .type = NLA_FLAG },
	[MANETFWD_A_DFF_NEIGHBOR_SHORT_ACKS] = { .type = NLA_FLAG },
};

static bool is_unicast(const struct in6_addr *addr)
{
	if (ipv6_addr_v4mapped(addr))
		return mf_ipv4_is_routable(addr->s6_addr32[3]);
	return ipv6_addr_type(addr) & IPV6_ADDR_UNICAST && !ipv6_addr_loopback(addr);
}

static int parse_addrs(struct dff_neighbor *neighbor, const struct nlattr *nest,
		       struct netlink_ext_ack *extack)
{
	const struct nlattr *attr;
	struct in6_addr addr;
	int rem;

	nla_for_each_nested(attr, nest, rem) {
		if (nla_type(attr) != MANETFWD_A_DFF_NEIGHBOR_ADDR)
			continue;
		if (neighbor->addr_count == MANETFWD_DFF_MAX_ADDRS)
			return MF_NL_ERROR(extack, -ENOSPC, "the limit is 4 addresses a neighbour");
		if (mf_addr_parse(attr, &addr, extack) || !is_unicast(&addr))
			return MF_NL_INVALID(extack, attr, "a neighbour's address is unicast");
		neighbor->addrs[neighbor->addr_count++] = addr;
	}
	return 0;
}

static int parse_neighbor(struct dff_neighbor *neighbor, const struct nlattr *nest, bool leased,
			  struct netlink_ext_ack *extack)
{
	struct nlattr *tb[ARRAY_SIZE(neighbor_policy)];
	const struct nlattr *ifname, *ifindex, *lladdr;
	int err;

	err = nla_parse_nested(tb, ARRAY_SIZE(tb) - 1, nest, neighbor_policy, extack);
	if (err)
		return err;
	ifname = tb[MANETFWD_A_DFF_NEIGHBOR_IFNAME];
	ifindex = tb[MANETFWD_A_DFF_NEIGHBOR_IFINDEX];
	lladdr = tb[MANETFWD_A_DFF_NEIGHBOR_LLADDR];

	if (leased) {
		if (!ifindex || ifname)
			return MF_NL_INVALID(extack, nest, "a leased neighbour has a device index");
		neighbor->hop.ifindex = nla_get_s32(ifindex);
	} else {
		if (!ifname || ifindex || !dev_valid_name(nla_data(ifname)))
			return MF_NL_INVALID(extack, nest, "a neighbour needs its device's name");
		nla_strscpy(neighbor->ifname, ifname, sizeof(neighbor->ifname));
	}
	if (lladdr)
		neighbor->hop.len = nla_memcpy(neighbor->hop.addr, lladdr, MANETFWD_MAX_LLADDR);
	if (neighbor->hop.len == ETH_ALEN && !is_valid_ether_addr(neighbor->hop.addr))
		return MF_NL_INVALID(extack, lladdr, "a neighbour's link-layer address is unicast");
	neighbor->acks = nla_get_flag(tb[MANETFWD_A_DFF_NEIGHBOR_ACKS]);
	neighbor->short_acks = nla_get_flag(tb[MANETFWD_A_DFF_NEIGHBOR_SHORT_ACKS]);
	return parse_addrs(neighbor, nest, extack);
}

static bool is_listed(const struct dff_neighbors *list, const struct dff_neighbor *neighbor)
{
	u32 i;

	for (i = 0; i < list->count; i++) {
		if (dff_hop_equal(&list->entries[i].hop, &neighbor->hop) &&
		    !strcmp(list->entries[i].ifname, neighbor->ifname))
			return true;
	}
	return false;
}

/* Returns the request's MANETFWD_A_DFF_NEIGHBOR attributes as a list; NULL if there are none. */
struct dff_neighbors *dff_nl_parse_neighbors(struct genl_info *info, bool leased)
{
	u32 count = mf_nl_count(mf_nl_attrs(info), mf_nl_attrs_len(info), MANETFWD_A_DFF_NEIGHBOR);
	struct netlink_ext_ack *extack = info->extack;
	struct dff_neighbors *list;
	const struct nlattr *attr;
	int rem, err;

	if (!count)
		return NULL;
	if (count > MANETFWD_DFF_MAX_NEIGHBORS)
		return ERR_PTR(MF_NL_ERROR(extack, -ENOSPC, "the limit is 128 DFF neighbours"));
	list = kvzalloc(struct_size(list, entries, count), GFP_KERNEL_ACCOUNT);
	if (!list)
		return ERR_PTR(-ENOMEM);

	nla_for_each_attr(attr, mf_nl_attrs(info), mf_nl_attrs_len(info), rem) {
		if (nla_type(attr) != MANETFWD_A_DFF_NEIGHBOR)
			continue;
		err = parse_neighbor(&list->entries[list->count], attr, leased, extack);
		if (!err && is_listed(list, &list->entries[list->count]))
			err = MF_NL_INVALID(extack, attr, "a neighbour is listed twice");
		if (err) {
			kvfree(list);
			return ERR_PTR(err);
		}
		list->count++;
	}
	return list;
}

int dff_nl_neighbor_set(struct sk_buff *skb, struct genl_info *info)
{
	struct dff_neighbors *list = dff_nl_parse_neighbors(info, true);
	struct mf_net *mn = mf_nl_net(info);
	int err;

	if (IS_ERR(list))
		return PTR_ERR(list);

	mutex_lock(&mn->lock);
	err = mf_lease_check(mn, info);
	if (err)
		kvfree(list);
	else
		dff_net_lease_neighbors(mn->dff, list);
	mutex_unlock(&mn->lock);
	return err;
}

/* A configured neighbour, as it was given. */
int dff_nl_put_neighbor(struct sk_buff *skb, const struct dff_neighbor *neighbor)
{
	struct nlattr *nest = nla_nest_start(skb, MANETFWD_A_DFF_NEIGHBOR);

	if (!nest || nla_put_string(skb, MANETFWD_A_DFF_NEIGHBOR_IFNAME, neighbor->ifname) ||
	    dff_nl_put_lladdr(skb, &neighbor->hop) || dff_nl_put_addrs(skb, neighbor) ||
	    mf_nl_put_flag(skb, MANETFWD_A_DFF_NEIGHBOR_ACKS, neighbor->acks))
		return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}

static int put_link(struct sk_buff *skb, struct dff_engine *engine, const struct dff_port *port,
		    const struct dff_hop *hop, const struct dff_neighbor *neighbor)
{
	struct dff_link link = { .timeout_us = DFF_TIMEOUT_FIRST_US };
	const struct dff_link *known;
	bool avoided;

	spin_lock_bh(&engine->lock);
	known = dff_link_find(&engine->links, hop);
	if (known)
		link = *known;
	avoided = dff_search_link_avoided(&engine->search, hop, jiffies);
	spin_unlock_bh(&engine->lock);

	if (link.srtt_us && nla_put_u32(skb, MANETFWD_A_DFF_NEIGHBOR_RTT_US, link.srtt_us))
		return -EMSGSIZE;
	return nla_put_u8(skb, MANETFWD_A_DFF_NEIGHBOR_FEEDBACK,
			  dff_port_feedback_from(port, neighbor, link.announced)) ?:
	       nla_put_u32(skb, MANETFWD_A_DFF_NEIGHBOR_TIMEOUT_US, link.timeout_us) ?:
	       nla_put_u64_64bit(skb, MANETFWD_A_DFF_NEIGHBOR_SENT, link.sent,
				 MANETFWD_A_DFF_NEIGHBOR_PAD) ?:
	       nla_put_u64_64bit(skb, MANETFWD_A_DFF_NEIGHBOR_FAILURES, link.failures,
				 MANETFWD_A_DFF_NEIGHBOR_PAD) ?:
	       mf_nl_put_flag(skb, MANETFWD_A_DFF_NEIGHBOR_AVOIDED, avoided);
}

/* Adds a message for @hop, which is @neighbor's unless that is NULL, if it is in force. */
static int dump_one(struct sk_buff *skb, struct netlink_callback *cb, struct dff_engine *engine,
		    const struct dff_hop *hop, const struct dff_neighbor *neighbor, u8 source)
{
	const struct dff_port *port = dff_port_find(engine->dn, hop->ifindex);
	void *hdr;
	int err;

	if (!port || !port->mode->hop_valid(port, hop->len) ||
	    dff_neighbor_listed(engine->dn, hop) != neighbor)
		return 0;

	hdr = mf_nl_dump_begin(skb, cb, MANETFWD_CMD_DFF_NEIGHBOR_GET);
	if (!hdr)
		return -EMSGSIZE;
	err = dff_nl_put_hop(skb, port->dev, hop) ?:
	      nla_put_u8(skb, MANETFWD_A_DFF_NEIGHBOR_SOURCE, source) ?:
	      put_link(skb, engine, port, hop, neighbor);
	if (!err && neighbor)
		err = dff_nl_put_addrs(skb, neighbor) ?:
		      mf_nl_put_flag(skb, MANETFWD_A_DFF_NEIGHBOR_ACKS, neighbor->acks);
	return mf_nl_dump_end(skb, hdr, err);
}

static void dump_all(struct sk_buff *skb, struct netlink_callback *cb, struct dff_engine *engine)
{
	long *listed = &cb->args[0], *measured = &cb->args[1];
	const struct dff_neighbor *neighbor;
	enum manetfwd_dff_source source;
	struct dff_hop hop;

	for (; (neighbor = dff_neighbor_at(engine->dn, *listed, &source)); ++*listed) {
		if (dump_one(skb, cb, engine, &neighbor->hop, neighbor, source))
			return;
	}
	for (; *measured < ARRAY_SIZE(engine->links.entries); ++*measured) {
		spin_lock_bh(&engine->lock);
		hop = engine->links.entries[*measured].hop;
		spin_unlock_bh(&engine->lock);
		if (dump_one(skb, cb, engine, &hop, NULL, MANETFWD_DFF_SOURCE_TRAFFIC))
			return;
	}
}

int dff_nl_neighbor_dump(struct sk_buff *skb, struct netlink_callback *cb)
{
	struct dff_engine *engine;

	rcu_read_lock();
	engine = rcu_dereference(mf_nl_dump_net(cb)->dff->engine);
	if (engine)
		dump_all(skb, cb, engine);
	rcu_read_unlock();
	return skb->len;
}
