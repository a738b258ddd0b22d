// SPDX-License-Identifier: GPL-2.0-only
/* MANETFWD_CMD_DFF_GET and MANETFWD_CMD_DFF_SET. */
#include <linux/sizes.h>

#include "dff/engine.h"
#include "dff/state.h"
#include "netlink/handlers.h"

/* The longest reply, less its neighbours, and the longest of those. */
#define REPLY_SIZE	SZ_8K
#define NEIGHBOR_SIZE	128

const struct nla_policy dff_config_policy[] = {
	[MANETFWD_A_DFF_GENERATION] = { .type = NLA_U32 },
	[MANETFWD_A_DFF_ENABLED] = { .type = NLA_FLAG },
	[MANETFWD_A_DFF_PREFIX] = { .type = NLA_NESTED },
	[MANETFWD_A_DFF_BORDER] = { .type = NLA_NESTED },
	[MANETFWD_A_DFF_NEIGHBOR] = { .type = NLA_NESTED },
	[MANETFWD_A_DFF_MESH_UNDER] = { .type = NLA_FLAG },
	[MANETFWD_A_DFF_KEEP_DUPLICATES] = { .type = NLA_FLAG },
	[MANETFWD_A_DFF_HOP_LIMIT] = NLA_POLICY_RANGE(NLA_U32, 1, 255),
	[MANETFWD_A_DFF_HOLD_TIME] = MF_NLA_U32_RANGE(100, 600000),
	[MANETFWD_A_DFF_AVOID_TIME] = MF_NLA_U32_RANGE(0, 60000),
	[MANETFWD_A_DFF_RETRIES] = NLA_POLICY_MAX(NLA_U32, 15),
	[MANETFWD_A_DFF_PROCESSED_LIMIT] = MF_NLA_U32_RANGE(16, 32768),
	[MANETFWD_A_DFF_PENDING_LIMIT] = NLA_POLICY_RANGE(NLA_U32, 1, 8192),
	[MANETFWD_A_DFF_PENDING_BYTES] = MF_NLA_U32_RANGE(SZ_4K, SZ_16M),
};

static const struct nla_policy border_policy[MANETFWD_A_DFF_BORDER_MAX + 1] = {
	[MANETFWD_A_DFF_BORDER_PREFIX] = { .type = NLA_NESTED },
	[MANETFWD_A_DFF_BORDER_ROUTER] = { .type = NLA_BINARY },
};

static const struct mf_nl_field fields[] = {
	MF_NL_FIELD(MANETFWD_A_DFF_HOP_LIMIT, dff_config, hop_limit),
	MF_NL_FIELD(MANETFWD_A_DFF_HOLD_TIME, dff_config, hold_time),
	MF_NL_FIELD(MANETFWD_A_DFF_AVOID_TIME, dff_config, avoid_time),
	MF_NL_FIELD(MANETFWD_A_DFF_RETRIES, dff_config, retries),
	MF_NL_FIELD(MANETFWD_A_DFF_PROCESSED_LIMIT, dff_config, processed_limit),
	MF_NL_FIELD(MANETFWD_A_DFF_PENDING_LIMIT, dff_config, pending_limit),
	MF_NL_FIELD(MANETFWD_A_DFF_PENDING_BYTES, dff_config, pending_bytes),
	{}
};

static bool is_global_unicast(const struct in6_addr *addr)
{
	return !(ipv6_addr_type(addr) & (IPV6_ADDR_MAPPED | IPV6_ADDR_MULTICAST |
					 IPV6_ADDR_LINKLOCAL | IPV6_ADDR_LOOPBACK));
}

static bool prefix_equal(const struct mf_prefix *a, const struct mf_prefix *b)
{
	return a->len == b->len && ipv6_addr_equal(&a->addr, &b->addr);
}

static bool is_unicast_prefix(const struct mf_prefix *prefix)
{
	__be32 ipv4 = prefix->addr.s6_addr32[3];

	if (ipv6_addr_v4mapped(&prefix->addr))
		return !ipv4 || mf_ipv4_is_routable(ipv4);
	return is_global_unicast(&prefix->addr);
}

static int parse_unicast_prefix(const struct nlattr *nest, struct mf_prefix *prefix,
				struct netlink_ext_ack *extack)
{
	int err = mf_prefix_parse(nest, prefix, extack);

	if (!err && !is_unicast_prefix(prefix))
		return MF_NL_INVALID(extack, nest, "DFF takes routable unicast prefixes only");
	return err;
}

static int add_prefix(struct dff_config *config, const struct nlattr *nest,
		      struct netlink_ext_ack *extack)
{
	if (config->prefix_count == MANETFWD_DFF_MAX_PREFIXES)
		return MF_NL_ERROR(extack, -ENOSPC, "the limit is 32 DFF prefixes");
	return parse_unicast_prefix(nest, &config->prefixes[config->prefix_count++], extack);
}

static int add_border(struct dff_config *config, const struct nlattr *nest,
		      struct netlink_ext_ack *extack)
{
	struct nlattr *tb[MANETFWD_A_DFF_BORDER_MAX + 1];
	struct dff_border border;
	int err;
	u32 i;

	if (config->border_count == MANETFWD_DFF_MAX_BORDERS)
		return MF_NL_ERROR(extack, -ENOSPC, "the limit is 32 border routers");
	err = nla_parse_nested(tb, MANETFWD_A_DFF_BORDER_MAX, nest, border_policy, extack);
	if (err)
		return err;
	if (!tb[MANETFWD_A_DFF_BORDER_PREFIX] || !tb[MANETFWD_A_DFF_BORDER_ROUTER])
		return MF_NL_INVALID(extack, nest, "a border needs a prefix and a router");
	err = parse_unicast_prefix(tb[MANETFWD_A_DFF_BORDER_PREFIX], &border.prefix, extack) ?:
	      mf_addr_parse(tb[MANETFWD_A_DFF_BORDER_ROUTER], &border.router, extack);
	if (err)
		return err;

	if (ipv6_addr_v4mapped(&border.prefix.addr) || ipv6_addr_v4mapped(&border.router))
		return MF_NL_INVALID(extack, nest, "borders are for IPv6; IPv4 follows its routes");
	if (ipv6_addr_any(&border.router) || !is_global_unicast(&border.router) ||
	    dff_config_match(config, &border.router) < 0)
		return MF_NL_INVALID(extack, nest, "a border router must be in a DFF prefix");
	for (i = 0; i < config->border_count; i++) {
		if (prefix_equal(&config->borders[i].prefix, &border.prefix))
			return MF_NL_INVALID(extack, nest, "a prefix has one border router");
	}
	config->borders[config->border_count++] = border;
	return 0;
}

static int add_each(struct dff_config *config, struct genl_info *info, int type,
		    int (*add)(struct dff_config *, const struct nlattr *,
			       struct netlink_ext_ack *))
{
	const struct nlattr *attr;
	int rem, err;

	nla_for_each_attr(attr, mf_nl_attrs(info), mf_nl_attrs_len(info), rem) {
		err = nla_type(attr) == type ? add(config, attr, info->extack) : 0;
		if (err)
			return err;
	}
	return 0;
}

static int parse_config(struct dff_config *config, struct genl_info *info)
{
	struct netlink_ext_ack *extack = info->extack;
	int err;

	*config = dff_config_default;
	config->enabled = nla_get_flag(info->attrs[MANETFWD_A_DFF_ENABLED]);
	config->mesh_under = nla_get_flag(info->attrs[MANETFWD_A_DFF_MESH_UNDER]);
	config->keep_duplicates = nla_get_flag(info->attrs[MANETFWD_A_DFF_KEEP_DUPLICATES]);
	mf_nl_get_fields(config, fields, info->attrs);
	err = add_each(config, info, MANETFWD_A_DFF_PREFIX, add_prefix) ?:
	      add_each(config, info, MANETFWD_A_DFF_BORDER, add_border);
	if (err)
		return err;

	/* Packets from the wire are charged to no cgroup. */
	if (mf_net_is_unprivileged(mf_nl_net(info)) &&
	    config->pending_bytes > dff_config_default.pending_bytes)
		return MF_NL_ERROR(extack, -ERANGE, "a user namespace may have 2 MiB pending");
	if (config->enabled && !config->prefix_count && !config->mesh_under)
		return MF_NL_ERROR(extack, -EINVAL, "DFF needs the domain's prefix, or mesh-under");
	return config->enabled && config->mesh_under ? dff_mesh_under_require(extack) : 0;
}

int dff_nl_set(struct sk_buff *skb, struct genl_info *info)
{
	const struct nlattr *generation = info->attrs[MANETFWD_A_DFF_GENERATION];
	struct mf_dff_net *dn = mf_nl_net(info)->dff;
	struct dff_neighbors *neighbors;
	struct dff_config *config;
	int err;

	neighbors = dff_nl_parse_neighbors(info, false);
	if (IS_ERR(neighbors))
		return PTR_ERR(neighbors);
	config = kmalloc(sizeof(*config), GFP_KERNEL_ACCOUNT);
	err = config ? parse_config(config, info) : -ENOMEM;
	if (err)
		goto free;

	rtnl_lock();
	if (generation && nla_get_u32(generation) != dn->generation) {
		rtnl_unlock();
		err = MF_NL_ERROR(info->extack, -EAGAIN, "the DFF configuration changed meanwhile");
		goto free;
	}
	err = dff_net_configure(dn, config, neighbors, info->extack);
	if (!err)
		mf_config_changed(dn->mn);
	rtnl_unlock();
	return err;

free:
	kfree(config);
	kvfree(neighbors);
	return err;
}

static int put_border(struct sk_buff *skb, const struct dff_border *border)
{
	struct nlattr *nest = nla_nest_start(skb, MANETFWD_A_DFF_BORDER);

	if (!nest || mf_prefix_put(skb, MANETFWD_A_DFF_BORDER_PREFIX, &border->prefix) ||
	    nla_put_in6_addr(skb, MANETFWD_A_DFF_BORDER_ROUTER, &border->router))
		return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}

static int put_config(struct sk_buff *skb, const struct dff_config *config,
		      const struct dff_neighbors *neighbors)
{
	int err;
	u32 i;

	err = mf_nl_put_flag(skb, MANETFWD_A_DFF_ENABLED, config->enabled) ?:
	      mf_nl_put_flag(skb, MANETFWD_A_DFF_MESH_UNDER, config->mesh_under) ?:
	      mf_nl_put_flag(skb, MANETFWD_A_DFF_KEEP_DUPLICATES, config->keep_duplicates) ?:
	      mf_nl_put_fields(skb, fields, config);
	for (i = 0; !err && i < config->prefix_count; i++)
		err = mf_prefix_put(skb, MANETFWD_A_DFF_PREFIX, &config->prefixes[i]);
	for (i = 0; !err && i < config->border_count; i++)
		err = put_border(skb, &config->borders[i]);
	for (i = 0; !err && neighbors && i < neighbors->count; i++)
		err = dff_nl_put_neighbor(skb, &neighbors->entries[i]);
	return err;
}

static int put_port(struct sk_buff *skb, const struct dff_port *port)
{
	struct nlattr *nest = nla_nest_start(skb, MANETFWD_A_DFF_STATUS_PORT);

	if (!nest || nla_put_u32(skb, MANETFWD_A_DFF_PORT_IFINDEX, port->dev->ifindex) ||
	    nla_put_string(skb, MANETFWD_A_DFF_PORT_IFNAME, port->dev->name) ||
	    mf_nl_put_flag(skb, MANETFWD_A_DFF_PORT_MESH_UNDER, port->link_dev != port->dev) ||
	    nla_put_u8(skb, MANETFWD_A_DFF_PORT_FEEDBACK, dff_port_feedback(port)))
		return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}

static int put_status(struct sk_buff *skb, struct dff_engine *engine)
{
	struct nlattr *nest = nla_nest_start(skb, MANETFWD_A_DFF_STATUS);
	const struct dff_port *port;
	struct dff_status status;
	const u32 *rates = status.rates;

	dff_engine_status(engine, &status);
	if (!nest || nla_put_u32(skb, MANETFWD_A_DFF_STATUS_SEQUENCE, status.sequence) ||
	    nla_put_u32(skb, MANETFWD_A_DFF_STATUS_PROCESSED, status.processed) ||
	    nla_put_u32(skb, MANETFWD_A_DFF_STATUS_PENDING, status.pending) ||
	    nla_put_u32(skb, MANETFWD_A_DFF_STATUS_PENDING_BYTES, status.pending_bytes) ||
	    nla_put_u32(skb, MANETFWD_A_DFF_STATUS_TABLE_BYTES, status.table_bytes) ||
	    nla_put_u32(skb, MANETFWD_A_DFF_STATUS_ORIGINATED_RATE, rates[DFF_RATE_ORIGINATED]) ||
	    nla_put_u32(skb, MANETFWD_A_DFF_STATUS_FORWARDED_RATE, rates[DFF_RATE_FORWARDED]) ||
	    nla_put_u32(skb, MANETFWD_A_DFF_STATUS_DELIVERED_RATE, rates[DFF_RATE_DELIVERED]))
		return -EMSGSIZE;
	list_for_each_entry(port, &engine->dn->ports, list) {
		if (put_port(skb, port))
			return -EMSGSIZE;
	}
	nla_nest_end(skb, nest);
	return 0;
}

int dff_nl_get(struct sk_buff *skb, struct genl_info *info)
{
	struct mf_dff_net *dn = mf_nl_net(info)->dff;
	const struct dff_neighbors *neighbors;
	struct dff_engine *engine;
	int err = 0;

	rtnl_lock();
	neighbors = rtnl_dereference(dn->neighbors[MANETFWD_DFF_SOURCE_CONFIG]);
	engine = rtnl_dereference(dn->engine);
	skb = mf_nl_alloc(info, MANETFWD_CMD_DFF_GET,
			  REPLY_SIZE + (neighbors ? neighbors->count * NEIGHBOR_SIZE : 0),
			  GFP_KERNEL);
	if (skb) {
		err = nla_put_u32(skb, MANETFWD_A_DFF_GENERATION, dn->generation) ?:
		      put_config(skb, rtnl_dereference(dn->config), neighbors);
		if (!err && engine)
			err = put_status(skb, engine);
	}
	rtnl_unlock();
	return mf_nl_reply(skb, info, err);
}
