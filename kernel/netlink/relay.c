// SPDX-License-Identifier: GPL-2.0-only
/* RELAY_GET, RELAY_SET and STANDBY_SET. */
#include "mcast/send/standby.h"
#include "netlink/handlers.h"

#define MF_RELAY_MAX_LIFETIME 86400000

static const struct nla_policy mf_neighbor_policy[] = {
	[MANETFWD_A_NEIGHBOR_LLADDR] = { .type = NLA_BINARY },
	[MANETFWD_A_NEIGHBOR_SYMMETRIC] = { .type = NLA_FLAG },
	[MANETFWD_A_NEIGHBOR_SELECTOR] = { .type = NLA_FLAG },
	[MANETFWD_A_NEIGHBOR_REACH] = { .type = NLA_BINARY },
	[MANETFWD_A_NEIGHBOR_TARGET] = { .type = NLA_U8 },
	[MANETFWD_A_NEIGHBOR_TREE] = { .type = NLA_FLAG },
	[MANETFWD_A_NEIGHBOR_BITRATE] = MF_NLA_U32_RANGE(0, MF_BITRATE_MAX),
};

static const struct nla_policy mf_link_policy[] = {
	[MANETFWD_A_LINK_IFINDEX] = MF_NLA_U32_RANGE(0, INT_MAX),
	[MANETFWD_A_LINK_FAMILY] = { .type = NLA_U8 },
	[MANETFWD_A_LINK_MODE] = NLA_POLICY_MAX(NLA_U8, MANETFWD_RELAY_SOURCE_BASED),
	[MANETFWD_A_LINK_NEIGHBOR] = NLA_POLICY_NESTED(mf_neighbor_policy),
	[MANETFWD_A_LINK_COVER] = { .type = NLA_BINARY },
	[MANETFWD_A_LINK_BITRATE] = MF_NLA_U32_RANGE(0, MF_BITRATE_MAX),
	[MANETFWD_A_LINK_COMPLETE] = { .type = NLA_FLAG },
	[MANETFWD_A_LINK_RADIO] = NLA_POLICY_MAX(NLA_U8, MANETFWD_RADIO_FORWARDING_MESH),
};

const struct nla_policy mf_standby_policy[MANETFWD_A_LINK_FAMILY + 1] = {
	[MANETFWD_A_LINK_IFINDEX] = { .type = NLA_U32 },
	[MANETFWD_A_LINK_FAMILY] = { .type = NLA_U8 },
};

const struct nla_policy mf_relay_policy[MANETFWD_A_RELAY_MAX + 1] = {
	[MANETFWD_A_RELAY_LINK] = NLA_POLICY_NESTED(mf_link_policy),
	[MANETFWD_A_RELAY_LIFETIME] = { .type = NLA_U32 },
};

static const struct mf_nl_field mf_link_fields[] = {
	MF_NL_FIELD(MANETFWD_A_LINK_IFINDEX, mf_link, ifindex),
	MF_NL_FIELD(MANETFWD_A_LINK_FAMILY, mf_link, family),
	MF_NL_FIELD(MANETFWD_A_LINK_MODE, mf_link, mode),
	MF_NL_FIELD(MANETFWD_A_LINK_BITRATE, mf_link, bitrate),
	MF_NL_FIELD(MANETFWD_A_LINK_RADIO, mf_link, radio),
	{}
};

/* Copies a byte for each target to *@room, which moves on. @flags may be set besides. */
static int mf_reach_parse(const u8 **reach, const struct mf_link *link, const struct nlattr *attr,
			  u8 flags, u8 **room, struct netlink_ext_ack *extack)
{
	const u8 *percent;
	unsigned int i;

	if (!attr)
		return 0;
	if (nla_len(attr) != link->n_targets)
		return MF_NL_INVALID(extack, attr, "there is one byte for each target, up to 64");
	percent = nla_data(attr);
	for (i = 0; i < link->n_targets; i++)
		if ((percent[i] & ~flags) > 100)
			return MF_NL_INVALID(extack, attr, "a percentage is at most 100");
	*reach = memcpy(*room, percent, i);
	*room += i;
	return 0;
}

static int mf_neighbor_parse(struct mf_neighbor *neighbor, const struct mf_link *link,
			     const struct nlattr *nest, u8 **room, struct netlink_ext_ack *extack)
{
	const struct nlattr *addr = nla_find_nested(nest, MANETFWD_A_NEIGHBOR_LLADDR);
	const struct nlattr *target = nla_find_nested(nest, MANETFWD_A_NEIGHBOR_TARGET);
	const struct nlattr *bitrate = nla_find_nested(nest, MANETFWD_A_NEIGHBOR_BITRATE);

	if (!addr || !nla_len(addr) || nla_len(addr) > MANETFWD_MAX_LLADDR)
		return MF_NL_INVALID(extack, nest, "a neighbour needs an address of 1 to 8 bytes");
	if (target && nla_get_u8(target) >= link->n_targets)
		return MF_NL_INVALID(extack, target, "the link has no such target");
	if (mf_check_bitrate(bitrate, extack))
		return -ERANGE;
	neighbor->bitrate = bitrate ? nla_get_u32(bitrate) : 0;
	neighbor->target = target ? nla_get_u8(target) + 1 : 0;
	neighbor->addr.len = nla_memcpy(neighbor->addr.bytes, addr, MANETFWD_MAX_LLADDR);
	neighbor->symmetric = nla_find_nested(nest, MANETFWD_A_NEIGHBOR_SYMMETRIC);
	neighbor->selector = nla_find_nested(nest, MANETFWD_A_NEIGHBOR_SELECTOR);
	neighbor->tree = nla_find_nested(nest, MANETFWD_A_NEIGHBOR_TREE);
	if (neighbor->tree && (!target || neighbor->addr.len != ETH_ALEN))
		return MF_NL_INVALID(extack, nest, "a tree needs targets with Ethernet addresses");
	return mf_reach_parse(&neighbor->reach, link,
			      nla_find_nested(nest, MANETFWD_A_NEIGHBOR_REACH), 0, room, extack);
}

static int mf_link_parse(struct mf_relay *relay, const struct nlattr *nest, u8 **room,
			 struct netlink_ext_ack *extack)
{
	struct mf_link *link = &relay->links[relay->n_links++];
	struct nlattr *tb[ARRAY_SIZE(mf_link_policy)], *attr;
	int rem, err;

	err = nla_parse_nested(tb, ARRAY_SIZE(tb) - 1, nest, mf_link_policy, extack) ?:
	      mf_check_bitrate(tb[MANETFWD_A_LINK_BITRATE], extack);
	if (err)
		return err;
	mf_nl_get_fields(link, mf_link_fields, tb);
	if (link->family && link->family != AF_INET && link->family != AF_INET6)
		return MF_NL_INVALID(extack, nest, "the family is AF_INET, AF_INET6 or 0");

	link->complete = tb[MANETFWD_A_LINK_COMPLETE];
	attr = tb[MANETFWD_A_LINK_COVER];
	link->n_targets = attr ? min_t(int, nla_len(attr), MANETFWD_MAX_TARGETS) : 0;
	err = mf_reach_parse(&link->own_reach, link, attr, MANETFWD_REACH_REPEAT, room, extack);
	if (err)
		return err;

	link->neighbors = relay->neighbors + relay->n_neighbors;
	nla_for_each_nested(attr, nest, rem) {
		if (nla_type(attr) != MANETFWD_A_LINK_NEIGHBOR)
			continue;
		err = mf_neighbor_parse(&link->neighbors[link->n_neighbors++], link, attr, room,
					extack);
		if (err)
			return err;
	}
	relay->n_neighbors += link->n_neighbors;
	mf_link_index(link);
	return 0;
}

static struct mf_relay *mf_relay_parse(struct genl_info *info)
{
	const struct nlattr *attrs = mf_nl_attrs(info), *attr;
	int len = mf_nl_attrs_len(info), rem, err;
	unsigned int n_neighbors = 0;
	struct mf_relay *relay;
	u8 *room;

	nla_for_each_attr(attr, attrs, len, rem)
		if (nla_type(attr) == MANETFWD_A_RELAY_LINK)
			n_neighbors += mf_nl_count(nla_data(attr), nla_len(attr),
						   MANETFWD_A_LINK_NEIGHBOR);
	if (mf_nl_count(attrs, len, MANETFWD_A_RELAY_LINK) > MF_RELAY_MAX_LINKS)
		return ERR_PTR(MF_NL_ERROR(info->extack, -ENOSPC, "the limit is 64 relay links"));
	if (n_neighbors > MANETFWD_MAX_NEIGHBORS)
		return ERR_PTR(MF_NL_ERROR(info->extack, -ENOSPC, "the limit is 2048 neighbours"));

	relay = kvzalloc(struct_size(relay, neighbors, n_neighbors) +
			 (n_neighbors + MF_RELAY_MAX_LINKS) * MANETFWD_MAX_TARGETS,
			 GFP_KERNEL_ACCOUNT);
	if (!relay)
		return ERR_PTR(-ENOMEM);
	room = (u8 *)relay + struct_size(relay, neighbors, n_neighbors);
	nla_for_each_attr(attr, attrs, len, rem) {
		if (nla_type(attr) != MANETFWD_A_RELAY_LINK)
			continue;
		err = mf_link_parse(relay, attr, &room, info->extack);
		if (err) {
			kvfree(relay);
			return ERR_PTR(err);
		}
	}
	return relay;
}

int mf_relay_set(struct sk_buff *skb, struct genl_info *info)
{
	const struct nlattr *lifetime = info->attrs[MANETFWD_A_RELAY_LIFETIME];
	struct mf_net *mn = mf_nl_net(info);
	struct mf_relay *relay;
	int err;

	if (lifetime && (!nla_get_u32(lifetime) || nla_get_u32(lifetime) > MF_RELAY_MAX_LIFETIME))
		return MF_NL_INVALID(info->extack, lifetime, "the lifetime is from 1 ms to 24 h");
	relay = mf_relay_parse(info);
	if (IS_ERR(relay))
		return PTR_ERR(relay);

	mutex_lock(&mn->lock);
	err = lifetime ? mf_lease_borrow(mn, info, nla_get_u32(lifetime)) :
			 mf_lease_check(mn, info);
	if (err)
		kvfree(relay);
	else
		mf_relay_replace(mn, relay);
	mutex_unlock(&mn->lock);
	return err;
}

int mf_standby_set(struct sk_buff *skb, struct genl_info *info)
{
	const struct nlattr *ifindex = info->attrs[MANETFWD_A_LINK_IFINDEX];
	const struct nlattr *family = info->attrs[MANETFWD_A_LINK_FAMILY];
	struct mf_net *mn = mf_nl_net(info);
	struct mf_iface *edge;
	int err;

	if (!ifindex || !family ||
	    (nla_get_u8(family) != AF_INET && nla_get_u8(family) != AF_INET6))
		return MF_NL_INVALID(info->extack, family, "name a device and a family");
	mutex_lock(&mn->lock);
	err = mf_lease_check(mn, info);
	mutex_unlock(&mn->lock);
	if (err)
		return err;

	rcu_read_lock();
	edge = mf_iface_find(mn, nla_get_u32(ifindex));
	if (edge && READ_ONCE(mn->edges) & edge->bit)
		mf_standby_begin(edge, nla_get_u8(family) == AF_INET6);
	else
		err = MF_NL_ERROR(info->extack, -ENODEV, "that device is no edge interface");
	rcu_read_unlock();
	return err;
}

/* The link's message, with @neighbor if there is one. */
static int mf_link_put(struct sk_buff *skb, const struct mf_link *link,
		       const struct mf_neighbor *neighbor)
{
	int err = mf_nl_put_fields(skb, mf_link_fields, link) ?:
		  mf_nl_put_flag(skb, MANETFWD_A_LINK_COMPLETE, link->complete);
	struct nlattr *nest;
	unsigned long heard;

	if (!err && !neighbor && link->own_reach)
		err = nla_put(skb, MANETFWD_A_LINK_COVER, link->n_targets, link->own_reach);
	if (err || !neighbor)
		return err;
	heard = READ_ONCE(neighbor->heard);
	nest = nla_nest_start(skb, MANETFWD_A_LINK_NEIGHBOR);
	if (!nest ||
	    nla_put(skb, MANETFWD_A_NEIGHBOR_LLADDR, neighbor->addr.len, neighbor->addr.bytes) ||
	    mf_nl_put_flag(skb, MANETFWD_A_NEIGHBOR_SYMMETRIC, neighbor->symmetric) ||
	    mf_nl_put_flag(skb, MANETFWD_A_NEIGHBOR_SELECTOR, neighbor->selector) ||
	    mf_nl_put_flag(skb, MANETFWD_A_NEIGHBOR_TREE, neighbor->tree) ||
	    (neighbor->reach &&
	     nla_put(skb, MANETFWD_A_NEIGHBOR_REACH, link->n_targets, neighbor->reach)) ||
	    (neighbor->target &&
	     nla_put_u8(skb, MANETFWD_A_NEIGHBOR_TARGET, neighbor->target - 1)) ||
	    (neighbor->bitrate &&
	     nla_put_u32(skb, MANETFWD_A_NEIGHBOR_BITRATE, neighbor->bitrate)) ||
	    (heard && nla_put_u32(skb, MANETFWD_A_NEIGHBOR_HEARD_AGO, mf_msecs_since(heard))))
		return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}

int mf_relay_dump(struct sk_buff *skb, struct netlink_callback *cb)
{
	long *links_done = &cb->args[0], *messages_done = &cb->args[1];
	const struct mf_relay *relay;
	void *hdr;

	rcu_read_lock();
	relay = rcu_dereference(mf_nl_dump_net(cb)->relay);
	while (relay && *links_done < relay->n_links) {
		const struct mf_link *link = &relay->links[*links_done];
		const struct mf_neighbor *neighbor;

		if (*messages_done > link->n_neighbors) {
			*messages_done = 0;
			++*links_done;
			continue;
		}
		neighbor = *messages_done ? &link->neighbors[*messages_done - 1] : NULL;
		cb->seq = relay->generation;
		hdr = mf_nl_dump_begin(skb, cb, MANETFWD_CMD_RELAY_GET);
		if (!hdr || mf_nl_dump_end(skb, hdr, mf_link_put(skb, link, neighbor)))
			break;
		++*messages_done;
	}
	rcu_read_unlock();
	return skb->len;
}
