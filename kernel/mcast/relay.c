// SPDX-License-Identifier: GPL-2.0-only
/* The relay state is one object under RCU, replaced whole by RELAY_SET. */
#include <linux/bsearch.h>
#include <linux/sort.h>

#include "mcast/relay.h"
#include "netlink.h"

#define MF_RELAY_MAX_LINKS	(2 * MANETFWD_MAX_IFACES)
#define MF_RELAY_MAX_LIFETIME	86400000

struct mf_neighbor {
	struct mf_lladdr addr;
	unsigned long heard;	/* jiffies, made odd; 0 for never */
	bool symmetric;
	bool selector;
};

struct mf_link {
	u32 ifindex;
	u8 family;
	u8 mode;
	unsigned int n_neighbors;
	struct mf_neighbor *neighbors;	/* sorted */
};

struct mf_relay {
	struct rcu_head rcu;
	unsigned int generation;
	unsigned int n_links;
	unsigned int n_neighbors;
	struct mf_link links[MF_RELAY_MAX_LINKS];
	struct mf_neighbor neighbors[];
};

static const struct nla_policy mf_neighbor_policy[] = {
	[MANETFWD_A_NEIGHBOR_LLADDR] = { .type = NLA_BINARY },
	[MANETFWD_A_NEIGHBOR_SYMMETRIC] = { .type = NLA_FLAG },
	[MANETFWD_A_NEIGHBOR_SELECTOR] = { .type = NLA_FLAG },
};

static const struct nla_policy mf_link_policy[] = {
	[MANETFWD_A_LINK_IFINDEX] = { .type = NLA_U32 },
	[MANETFWD_A_LINK_FAMILY] = { .type = NLA_U8 },
	[MANETFWD_A_LINK_MODE] = { .type = NLA_U8 },
	[MANETFWD_A_LINK_NEIGHBOR] = NLA_POLICY_NESTED(mf_neighbor_policy),
};

const struct nla_policy mf_relay_policy[MANETFWD_A_RELAY_MAX + 1] = {
	[MANETFWD_A_RELAY_LINK] = NLA_POLICY_NESTED(mf_link_policy),
	[MANETFWD_A_RELAY_LIFETIME] = { .type = NLA_U32 },
};

#define MF_LINK(attr, ...) MF_NL_NUMBER(MANETFWD_A_LINK_##attr, mf_link, __VA_ARGS__)
static const struct mf_nl_number mf_link_numbers[] = {
	MF_LINK(IFINDEX, ifindex, 0, INT_MAX, "no device has that index"),
	MF_LINK(FAMILY, family, 0, U8_MAX, NULL),
	MF_LINK(MODE, mode, 0, MANETFWD_RELAY_SOURCE_BASED, "no such relay mode"),
	{}
};

static int mf_neighbor_order(const void *left, const void *right)
{
	const struct mf_lladdr *a = left, *b = right;

	BUILD_BUG_ON(offsetof(struct mf_neighbor, addr));

	if (a->word != b->word)
		return a->word < b->word ? -1 : 1;
	return a->len - b->len;
}

static struct mf_neighbor *mf_link_find(const struct mf_link *link, const struct mf_lladdr *addr)
{
	return __inline_bsearch(addr, link->neighbors, link->n_neighbors,
				sizeof(*link->neighbors), mf_neighbor_order);
}

/* Notes that @hop was heard on @ifindex, and says whether this router relays for it. */
enum mf_relay_verdict mf_relay_heard(struct mf_net *mn, int ifindex, bool ipv6,
				     const struct mf_lladdr *hop)
{
	const struct mf_relay *relay = rcu_dereference(mn->relay);
	unsigned long now = (jiffies - 1) | 1;
	struct mf_neighbor *neighbor;
	const struct mf_link *link;

	if (!relay)
		return MF_RELAY_YES;
	for (link = relay->links;; link++) {
		if (link == relay->links + relay->n_links)
			return MF_RELAY_YES;
		if ((!link->ifindex || link->ifindex == ifindex) &&
		    link->family != (ipv6 ? AF_INET : AF_INET6))
			break;
	}

	neighbor = mf_link_find(link, hop);
	if (neighbor && READ_ONCE(neighbor->heard) != now)
		WRITE_ONCE(neighbor->heard, now);

	if (link->mode == MANETFWD_RELAY_ALL || (neighbor && neighbor->selector))
		return MF_RELAY_YES;
	if (link->mode == MANETFWD_RELAY_NONE)
		return MF_RELAY_NO;
	if (!hop->len)
		return MF_RELAY_YES;
	return neighbor && neighbor->symmetric ? MF_RELAY_BAR : MF_RELAY_NO;
}

static struct mf_relay *mf_relay_locked(struct mf_net *mn)
{
	return rcu_dereference_protected(mn->relay, lockdep_is_held(&mn->lock));
}

static void mf_relay_replace(struct mf_net *mn, struct mf_relay *relay)
{
	struct mf_relay *old = mf_relay_locked(mn);

	rcu_assign_pointer(mn->relay, relay);
	if (old)
		kvfree_rcu(old, rcu);
}

void mf_relay_clear(struct mf_net *mn)
{
	mf_relay_replace(mn, NULL);
}

static int mf_neighbor_parse(struct mf_neighbor *neighbor, const struct nlattr *nest,
			     struct netlink_ext_ack *extack)
{
	const struct nlattr *addr = nla_find_nested(nest, MANETFWD_A_NEIGHBOR_LLADDR);

	if (!addr || !nla_len(addr) || nla_len(addr) > MANETFWD_MAX_LLADDR)
		return MF_NL_INVALID(extack, nest, "a neighbour needs an address of 1 to 8 bytes");
	neighbor->addr.len = nla_memcpy(neighbor->addr.bytes, addr, MANETFWD_MAX_LLADDR);
	neighbor->symmetric = nla_find_nested(nest, MANETFWD_A_NEIGHBOR_SYMMETRIC);
	neighbor->selector = nla_find_nested(nest, MANETFWD_A_NEIGHBOR_SELECTOR);
	return 0;
}

/* Sorts the neighbours. One that is listed twice has the flags of both entries. */
static void mf_link_index(struct mf_link *link)
{
	struct mf_neighbor *list = link->neighbors;
	unsigned int i, kept = 0;

	sort(list, link->n_neighbors, sizeof(*list), mf_neighbor_order, NULL);
	for (i = 0; i < link->n_neighbors; i++) {
		if (!kept || mf_neighbor_order(&list[kept - 1], &list[i]))
			list[kept++] = list[i];
		list[kept - 1].symmetric |= list[i].symmetric;
		list[kept - 1].selector |= list[i].selector;
	}
	link->n_neighbors = kept;
}

static int mf_link_parse(struct mf_relay *relay, const struct nlattr *nest,
			 struct netlink_ext_ack *extack)
{
	struct mf_link *link = &relay->links[relay->n_links++];
	struct nlattr *tb[ARRAY_SIZE(mf_link_policy)], *attr;
	int rem, err;

	err = nla_parse_nested(tb, ARRAY_SIZE(tb) - 1, nest, mf_link_policy, extack) ?:
	      mf_nl_get_numbers(link, mf_link_numbers, tb, extack);
	if (err)
		return err;
	if (link->family && link->family != AF_INET && link->family != AF_INET6)
		return MF_NL_INVALID(extack, nest, "the family is AF_INET, AF_INET6 or 0");

	link->neighbors = relay->neighbors + relay->n_neighbors;
	nla_for_each_nested(attr, nest, rem) {
		if (nla_type(attr) != MANETFWD_A_LINK_NEIGHBOR)
			continue;
		err = mf_neighbor_parse(&link->neighbors[link->n_neighbors++], attr, extack);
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

	nla_for_each_attr(attr, attrs, len, rem)
		if (nla_type(attr) == MANETFWD_A_RELAY_LINK)
			n_neighbors += mf_nl_count(nla_data(attr), nla_len(attr),
						   MANETFWD_A_LINK_NEIGHBOR);
	if (mf_nl_count(attrs, len, MANETFWD_A_RELAY_LINK) > MF_RELAY_MAX_LINKS)
		return ERR_PTR(MF_NL_ERROR(info->extack, -ENOSPC, "the limit is 64 relay links"));
	if (n_neighbors > MANETFWD_MAX_NEIGHBORS)
		return ERR_PTR(MF_NL_ERROR(info->extack, -ENOSPC, "the limit is 2048 neighbours"));

	relay = kvzalloc(struct_size(relay, neighbors, n_neighbors), GFP_KERNEL_ACCOUNT);
	if (!relay)
		return ERR_PTR(-ENOMEM);
	nla_for_each_attr(attr, attrs, len, rem) {
		if (nla_type(attr) != MANETFWD_A_RELAY_LINK)
			continue;
		err = mf_link_parse(relay, attr, info->extack);
		if (err) {
			kvfree(relay);
			return ERR_PTR(err);
		}
	}
	return relay;
}

static void mf_link_inherit(struct mf_link *link, const struct mf_relay *old)
{
	const struct mf_neighbor *known;
	const struct mf_link *before;
	unsigned int i;

	for (before = old->links; before < old->links + old->n_links; before++) {
		if (before->ifindex != link->ifindex || before->family != link->family)
			continue;
		for (i = 0; i < link->n_neighbors; i++) {
			known = mf_link_find(before, &link->neighbors[i].addr);
			if (known)
				link->neighbors[i].heard = READ_ONCE(known->heard);
		}
		return;
	}
}

int mf_relay_set(struct sk_buff *skb, struct genl_info *info)
{
	const struct nlattr *lifetime = info->attrs[MANETFWD_A_RELAY_LIFETIME];
	struct mf_net *mn = mf_nl_net(info);
	struct mf_relay *relay, *old;
	unsigned int i;
	int err;

	if (lifetime && (!nla_get_u32(lifetime) || nla_get_u32(lifetime) > MF_RELAY_MAX_LIFETIME))
		return MF_NL_INVALID(info->extack, lifetime, "the lifetime is from 1 ms to 24 h");
	relay = mf_relay_parse(info);
	if (IS_ERR(relay))
		return PTR_ERR(relay);

	mutex_lock(&mn->lock);
	err = lifetime ? mf_lease_borrow(mn, info, nla_get_u32(lifetime)) :
			 mf_lease_check(mn, info);
	if (err) {
		kvfree(relay);
		goto unlock;
	}
	old = mf_relay_locked(mn);
	for (i = 0; old && i < relay->n_links; i++)
		mf_link_inherit(&relay->links[i], old);
	relay->generation = old ? old->generation + 2 : 1;
	mf_relay_replace(mn, relay);
unlock:
	mutex_unlock(&mn->lock);
	return err;
}

/* The link's message, with @neighbor if there is one. */
static int mf_link_put(struct sk_buff *skb, const struct mf_link *link,
		       const struct mf_neighbor *neighbor)
{
	int err = mf_nl_put_numbers(skb, mf_link_numbers, link);
	struct nlattr *nest;
	unsigned long heard;

	if (err || !neighbor)
		return err;
	heard = READ_ONCE(neighbor->heard);
	nest = nla_nest_start(skb, MANETFWD_A_LINK_NEIGHBOR);
	if (!nest ||
	    nla_put(skb, MANETFWD_A_NEIGHBOR_LLADDR, neighbor->addr.len, neighbor->addr.bytes) ||
	    mf_nl_put_flag(skb, MANETFWD_A_NEIGHBOR_SYMMETRIC, neighbor->symmetric) ||
	    mf_nl_put_flag(skb, MANETFWD_A_NEIGHBOR_SELECTOR, neighbor->selector) ||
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
