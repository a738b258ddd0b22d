/* SPDX-License-Identifier: GPL-2.0-only WITH Linux-syscall-note */
/*
 * The generic netlink interface of manetfwd.
 *
 * Everything is per network namespace. Reading needs no privilege; a change,
 * and listening to events, needs CAP_NET_ADMIN over the namespace. A request
 * is applied whole or not at all. Unknown attributes are refused, and a
 * refusal carries an extended-ack message written for the user. Do not set
 * NLM_F_CREATE, NLM_F_REPLACE or NLM_F_EXCL; do set NLA_F_NESTED on nests.
 *
 * The module holds two kinds of state.
 *
 * Configuration (settings, interface rules, group policies) stays until it is
 * changed, whoever wrote it.
 *
 * Protocol state (relay and control state, gates, members) belongs to the socket
 * that holds the lease. When the lease runs out, is given up, or its socket
 * closes, that state is erased and the module floods.
 *
 * Integers are in host byte order. An "address" is 4 or 16 bytes in network
 * byte order, and its length gives the family. Times are milliseconds unless
 * the name ends in _US. An attribute marked [multi] may be repeated. Values
 * in this file are never renumbered or removed.
 */
#ifndef _UAPI_LINUX_MANETFWD_H
#define _UAPI_LINUX_MANETFWD_H

#define MANETFWD_GENL_NAME	"manetfwd"
#define MANETFWD_GENL_VERSION	1
#define MANETFWD_MCGRP_EVENTS	"events"

/* Limits, per namespace unless stated. Going over one gives ENOSPC. */
#define MANETFWD_MAX_RULES	64	/* interface rules */
#define MANETFWD_MAX_IFACES	32	/* devices attached at one time */
#define MANETFWD_MAX_BOUNDARIES	16	/* per interface rule */
#define MANETFWD_MAX_GROUPS	1024	/* group policies */
#define MANETFWD_MAX_NEIGHBORS	2048	/* in one relay state, all links together */
#define MANETFWD_MAX_MEMBERS	4096	/* (interface, group) pairs */
#define MANETFWD_MAX_SOURCES	64	/* per member */
#define MANETFWD_MAX_GATES	8	/* outgoing manet interfaces per flow */
#define MANETFWD_MAX_DOWNSTREAM	16	/* named neighbours per gate */
#define MANETFWD_MAX_LLADDR	8	/* bytes of a previous hop's address */

/**
 * enum manetfwd_cmd - requests and events
 * @MANETFWD_CMD_UNSPEC: unused
 * @MANETFWD_CMD_SETTINGS_GET: replies with every &enum manetfwd_settings_attr.
 * @MANETFWD_CMD_SETTINGS_SET: changes the &enum manetfwd_settings_attr given.
 * @MANETFWD_CMD_IFACE_GET: dump; one &enum manetfwd_iface_attr message a rule.
 * @MANETFWD_CMD_IFACE_ADD: adds a rule, or replaces the one of that name;
 *	attributes left out take their defaults. Replies with the rule as
 *	IFACE_GET would.
 * @MANETFWD_CMD_IFACE_DEL: removes the rule with this NAME; ENOENT if none.
 * @MANETFWD_CMD_GROUP_GET: dump; one &enum manetfwd_group_attr message a policy.
 * @MANETFWD_CMD_GROUP_ADD: adds a policy, or replaces the one with the same
 *	group and source prefixes.
 * @MANETFWD_CMD_GROUP_DEL: removes the policy with these prefixes; ENOENT if none.
 * @MANETFWD_CMD_CONFIG_REPLACE: replaces the whole configuration in one step;
 *	&enum manetfwd_config_attr.
 * @MANETFWD_CMD_STATS_GET: dump; one &enum manetfwd_stat_attr message a counter.
 * @MANETFWD_CMD_LEASE_GET: replies with &enum manetfwd_lease_attr.
 * @MANETFWD_CMD_LEASE_SET: takes, renews or gives up the lease, and replies as
 *	LEASE_GET. EBUSY if another socket holds it. Requests that need the
 *	lease give ESTALE without it.
 * @MANETFWD_CMD_RELAY_GET: dump; &enum manetfwd_link_attr messages. Each link has
 *	one without NEIGHBOR, then one for each neighbour.
 * @MANETFWD_CMD_RELAY_SET: replaces the relay state; &enum manetfwd_relay_attr.
 * @MANETFWD_CMD_FLOW_GET: with a flow's key, replies with that flow (ENOENT if
 *	none). As a dump, lists all; or, given HEARD_AGO (up to 3600000), those that
 *	were made or had a first copy that recently. &enum manetfwd_flow_attr.
 * @MANETFWD_CMD_FLOW_SET: creates a flow if need be and changes what is given.
 *	Needs the lease.
 * @MANETFWD_CMD_FLOW_DEL: removes a flow. Needs the lease.
 * @MANETFWD_CMD_MEMBER_GET: dump; &enum manetfwd_member_attr.
 * @MANETFWD_CMD_MEMBER_SET: adds or replaces a member. Needs the lease.
 * @MANETFWD_CMD_MEMBER_DEL: removes a member. Needs the lease.
 * @MANETFWD_CMD_CONFIG_NTF: event without attributes: the configuration has
 *	changed, or a device was attached or detached. Read it again.
 * @MANETFWD_CMD_LEASE_NTF: event: the lease was taken or has ended; as LEASE_GET.
 * @MANETFWD_CMD_FLOW_NEW_NTF: event: a flow's first packet, or the first after
 *	FLOW_IDLE_NTF. All flow events carry what FLOW_GET does, less the gates.
 * @MANETFWD_CMD_FLOW_ACTIVE_NTF: event, sent on a first copy when the previous hop
 *	differs from the one last reported, or REPORT_INTERVAL or REPORT_PACKETS
 *	has passed; at most one in 100 ms for a flow.
 * @MANETFWD_CMD_FLOW_IDLE_NTF: event: no first copy for the idle time. The flow
 *	is removed once it is idle and all its gates have closed.
 * @MANETFWD_CMD_STANDBY_SET: another gateway may serve this edge, given by the IFINDEX
 *	and FAMILY of &enum manetfwd_link_attr. Copies for it then wait, and are dropped
 *	when the other's are heard, until that has failed to happen for a second. The
 *	module does the same by itself once it has seen a packet doubled. Needs the lease.
 * @MANETFWD_CMD_CONTROL_SET: says how control messages fare on one interface, in one
 *	family; &enum manetfwd_control_attr. Flags left out are cleared. Needs the lease.
 * @MANETFWD_CMD_BEACON_NTF: event, with the IFINDEX and FAMILY of &enum
 *	manetfwd_control_attr: a beacon was heard or sent there, so some router on that
 *	link cannot ask for flows. About one a second at most, and only under a lease.
 * @MANETFWD_CMD_DFF_BASE: commands from here on are those of manetfwd_dff.h
 *
 * Flow events share the budget MANETFWD_A_SETTINGS_EVENT_RATE. One that finds
 * it spent is put off until the flow's next packet or the next idle scan. A
 * listener whose socket reports ENOBUFS has missed events and should dump.
 */
enum manetfwd_cmd {
	MANETFWD_CMD_UNSPEC,
	MANETFWD_CMD_SETTINGS_GET,
	MANETFWD_CMD_SETTINGS_SET,
	MANETFWD_CMD_IFACE_GET,
	MANETFWD_CMD_IFACE_ADD,
	MANETFWD_CMD_IFACE_DEL,
	MANETFWD_CMD_GROUP_GET,
	MANETFWD_CMD_GROUP_ADD,
	MANETFWD_CMD_GROUP_DEL,
	MANETFWD_CMD_CONFIG_REPLACE,
	MANETFWD_CMD_STATS_GET,
	MANETFWD_CMD_LEASE_GET,
	MANETFWD_CMD_LEASE_SET,
	MANETFWD_CMD_RELAY_GET,
	MANETFWD_CMD_RELAY_SET,
	MANETFWD_CMD_FLOW_GET,
	MANETFWD_CMD_FLOW_SET,
	MANETFWD_CMD_FLOW_DEL,
	MANETFWD_CMD_MEMBER_GET,
	MANETFWD_CMD_MEMBER_SET,
	MANETFWD_CMD_MEMBER_DEL,
	MANETFWD_CMD_CONFIG_NTF,
	MANETFWD_CMD_LEASE_NTF,
	MANETFWD_CMD_FLOW_NEW_NTF,
	MANETFWD_CMD_FLOW_ACTIVE_NTF,
	MANETFWD_CMD_FLOW_IDLE_NTF,
	MANETFWD_CMD_STANDBY_SET,
	MANETFWD_CMD_CONTROL_SET,
	MANETFWD_CMD_BEACON_NTF,

	MANETFWD_CMD_DFF_BASE = 64,
};

/* How a packet that is neither a fragment nor IPsec is identified. */
enum manetfwd_dpd {
	MANETFWD_DPD_HASH,	/* a digest of its immutable bytes */
	MANETFWD_DPD_ID,	/* IPv6: the SMF_DPD option; IPv4: the IP ID */
};

enum manetfwd_hash {
	MANETFWD_HASH_FAST,	/* keyed, with a secret per namespace */
	MANETFWD_HASH_SHA1,	/* RFC 6621 */
	MANETFWD_HASH_MD5,	/* draft-ietf-manet-smf-07 */
};

enum manetfwd_option {
	MANETFWD_OPTION_RFC,	/* write and read type 0x08 */
	MANETFWD_OPTION_NRLSMF,	/* write type 0x02; read both */
};

/* The TaggerId that a gateway writes. All but AUTO are RFC 6621's TidTy. */
enum manetfwd_tagger {
	MANETFWD_TAGGER_NONE,
	MANETFWD_TAGGER_DEFAULT,	/* 1 to 16 opaque bytes */
	MANETFWD_TAGGER_IPV4,		/* 4 bytes */
	MANETFWD_TAGGER_IPV6,		/* 16 bytes */
	MANETFWD_TAGGER_AUTO,		/* type DEFAULT, 4 random bytes */
};

enum manetfwd_settings_attr {
	MANETFWD_A_SETTINGS_UNSPEC,
	MANETFWD_A_SETTINGS_DPD4,	/* u8, enum manetfwd_dpd; HASH */
	MANETFWD_A_SETTINGS_DPD6,	/* u8, enum manetfwd_dpd; HASH */
	MANETFWD_A_SETTINGS_HASH,	/* u8, enum manetfwd_hash; FAST */
	/* u32, 256 to 4194304, rounded up to a power of two: packets that the
	 * duplicate table holds. 0, the default, sizes it from the memory.
	 */
	MANETFWD_A_SETTINGS_DPD_ENTRIES,
	/* u32, 100 to 60000; 3000: how long a packet is remembered at least */
	MANETFWD_A_SETTINGS_DPD_LIFETIME,
	MANETFWD_A_SETTINGS_OPTION,	/* u8, enum manetfwd_option; RFC */
	MANETFWD_A_SETTINGS_TAGGER_TYPE, /* u8, enum manetfwd_tagger; AUTO */
	/* binary; goes with TAGGER_TYPE DEFAULT, IPV4 and IPV6 */
	MANETFWD_A_SETTINGS_TAGGER_ID,
	/* u32, 4096 to 16777216; 1048576: bytes that may wait for their jitter */
	MANETFWD_A_SETTINGS_JITTER_BYTES,
	MANETFWD_A_SETTINGS_FLOW_LIMIT,	/* u32, 1 to 262144; 16384 */
	MANETFWD_A_SETTINGS_FLOW_IDLE,	/* u32, 500 to 3600000; 10000 */
	MANETFWD_A_SETTINGS_EVENT_RATE,	/* u32, 10 to 100000 a second; 2000 */
	/* u32, reply only: the duplicate table's size in force */
	MANETFWD_A_SETTINGS_DPD_CAPACITY,
	MANETFWD_A_SETTINGS_VERSION,	/* string, reply only: the module's */

	__MANETFWD_A_SETTINGS_MAX,
	MANETFWD_A_SETTINGS_MAX = __MANETFWD_A_SETTINGS_MAX - 1
};

enum manetfwd_role {
	MANETFWD_ROLE_MANET,	/* part of the mesh; relays back out of itself */
	MANETFWD_ROLE_EDGE,	/* packets enter and leave the mesh here */
};

enum manetfwd_direction {
	MANETFWD_DIRECTION_BOTH,
	MANETFWD_DIRECTION_IN,	/* forward from it, never onto it */
	MANETFWD_DIRECTION_OUT,	/* forward onto it, never from it */
};

/* How Depth-First Forwarding learns that a transmission failed. */
enum manetfwd_feedback {
	MANETFWD_FEEDBACK_AUTO,
	MANETFWD_FEEDBACK_WIFI,
	MANETFWD_FEEDBACK_SOFTWARE,
	MANETFWD_FEEDBACK_NONE,
};

/* Whether a gated flow goes to each downstream neighbour in a frame of its own (RFC 6085). */
enum manetfwd_unicast {
	/* on, but for a veth, a point-to-point link, or a self-flooding one other than 802.11s */
	MANETFWD_UNICAST_AUTO,
	MANETFWD_UNICAST_ON,	/* on a manet interface with Ethernet addresses */
	MANETFWD_UNICAST_OFF,
};

/*
 * An interface rule. A device takes the rule with its exact name, or else the
 * longest wildcard that fits. A rule with no DEVICE is waiting.
 */
enum manetfwd_iface_attr {
	MANETFWD_A_IFACE_UNSPEC,
	/* string, at most 15 bytes; a final '*' stands for any ending */
	MANETFWD_A_IFACE_NAME,
	MANETFWD_A_IFACE_ROLE,		/* u8, enum manetfwd_role; MANET */
	MANETFWD_A_IFACE_DIRECTION,	/* u8, enum manetfwd_direction; BOTH */
	/* u8; 0: a packet is forwarded onto it only if it came with a higher TTL */
	MANETFWD_A_IFACE_TTL_THRESHOLD,
	/* u8, 0 to 15; 0: IPv6 groups of this scope or less cross it neither way */
	MANETFWD_A_IFACE_SCOPE_BOUNDARY,
	/* [multi] nest of enum manetfwd_prefix_attr: groups that cross it neither way */
	MANETFWD_A_IFACE_BOUNDARY,
	/* u16; 0: packets pass only between interfaces of one domain */
	MANETFWD_A_IFACE_DOMAIN,
	/* flag: the link floods by itself, so nothing is relayed back out of it. On an
	 * 802.11s mesh, MANETFWD_A_LINK_RADIO goes first.
	 */
	MANETFWD_A_IFACE_SELF_FLOODING,
	/* u32, 0 to 500000: the longest random delay before forwarding onto it. Left
	 * out, it is 5000 at 6 Mb/s, in inverse proportion to the bit rate; but 0 on
	 * an edge, a veth or a point-to-point link.
	 */
	MANETFWD_A_IFACE_JITTER_US,
	MANETFWD_A_IFACE_FEEDBACK,	/* u8, enum manetfwd_feedback; AUTO */
	/* [multi] nest of enum manetfwd_device_attr, reply only */
	MANETFWD_A_IFACE_DEVICE,
	/* u32, 0 or 10 to 10000000; 0: the kbit/s at which it sends multicast. With
	 * 0, that of its relay link holds, or else 6000.
	 */
	MANETFWD_A_IFACE_BITRATE,
	/* flag: JITTER_US is only what the default comes to, and is ignored in a request */
	MANETFWD_A_IFACE_JITTER_AUTO,
	MANETFWD_A_IFACE_UNICAST,	/* u8, enum manetfwd_unicast; AUTO */

	__MANETFWD_A_IFACE_MAX,
	MANETFWD_A_IFACE_MAX = __MANETFWD_A_IFACE_MAX - 1
};

enum manetfwd_prefix_attr {
	MANETFWD_A_PREFIX_UNSPEC,
	MANETFWD_A_PREFIX_ADDR,		/* address, with no bit set past LEN */
	MANETFWD_A_PREFIX_LEN,		/* u8 */

	__MANETFWD_A_PREFIX_MAX,
	MANETFWD_A_PREFIX_MAX = __MANETFWD_A_PREFIX_MAX - 1
};

/* A device attached under a rule. Its counters start when it is attached. */
enum manetfwd_device_attr {
	MANETFWD_A_DEVICE_UNSPEC,
	MANETFWD_A_DEVICE_PAD,
	MANETFWD_A_DEVICE_IFINDEX,	/* u32 */
	MANETFWD_A_DEVICE_NAME,		/* string */
	MANETFWD_A_DEVICE_UP,		/* flag: up, with carrier */
	MANETFWD_A_DEVICE_RECEIVED,	/* u64: routable multicast packets heard */
	MANETFWD_A_DEVICE_DUPLICATES,	/* u64: those of them seen before */
	MANETFWD_A_DEVICE_FORWARDED,	/* u64: copies sent onto it */
	MANETFWD_A_DEVICE_ORIGINATED,	/* u64: this host's own packets */
	MANETFWD_A_DEVICE_BITRATE,	/* u32: the one in force */
	MANETFWD_A_DEVICE_JITTER_US,	/* u32: likewise */
	MANETFWD_A_DEVICE_UNICAST,	/* flag: likewise */
	MANETFWD_A_DEVICE_CONTROL,	/* u64: packets heard for LL-MANET-Routers */
	MANETFWD_A_DEVICE_SELF_FLOODING,	/* u8, 0 or 1: as in force */

	__MANETFWD_A_DEVICE_MAX,
	MANETFWD_A_DEVICE_MAX = __MANETFWD_A_DEVICE_MAX - 1
};

/*
 * ODMRP, ELASTIC and AUTO are "gated": while the lease is held, their packets pass
 * through the flow table, and they flood otherwise. The module treats the first two
 * alike but for their defaults, and keeps the name for the agent to read. A flow of
 * an AUTO group is flooded too, except during MANETFWD_A_FLOW_PRUNE.
 */
enum manetfwd_mode {
	MANETFWD_MODE_FLOOD,
	MANETFWD_MODE_BLOCK,
	MANETFWD_MODE_ODMRP,
	MANETFWD_MODE_ELASTIC,
	MANETFWD_MODE_AUTO,
};

/*
 * A group policy. The longest group prefix wins, then the longest source
 * prefix. A group under no policy is flooded, and SL-MANET-ROUTERS always is.
 */
enum manetfwd_group_attr {
	MANETFWD_A_GROUP_UNSPEC,
	MANETFWD_A_GROUP_PREFIX,	/* nest of enum manetfwd_prefix_attr */
	MANETFWD_A_GROUP_SOURCE,	/* nest of enum manetfwd_prefix_attr; any */
	MANETFWD_A_GROUP_MODE,		/* u8, enum manetfwd_mode; FLOOD */
	/* u32, up to 1000000; 0, no limit: packets forwarded a second, for all
	 * that the policy covers together. The limit falls on its heaviest flows:
	 * lighter ones may borrow up to another BURST, which those repay.
	 */
	MANETFWD_A_GROUP_RATE,
	MANETFWD_A_GROUP_BURST,		/* u32, 1 to 1000000; RATE */
	/* u8; 0, off: a packet that enters the mesh here with a lower TTL goes
	 * into it with this one
	 */
	MANETFWD_A_GROUP_TTL,
	MANETFWD_A_GROUP_KEY_PROTOCOL,	/* flag: flows differ by IP protocol */
	MANETFWD_A_GROUP_KEY_DSCP,	/* flag: flows differ by DSCP */
	MANETFWD_A_GROUP_ADVERTISE,	/* flag, ELASTIC only: the agent sends EM-ADV */
	/* u32, thousandths of a packet a second, up to 1000000000: what a closed
	 * gate lets through. 1000 for ELASTIC without ADVERTISE, otherwise 0.
	 */
	MANETFWD_A_GROUP_TRICKLE_RATE,
	/* u32, up to 65535 packets: the depth of that bucket, which starts full.
	 * 10 for ELASTIC, 32 for ODMRP, 0 for AUTO. The fragments of a datagram
	 * take one token together.
	 */
	MANETFWD_A_GROUP_TRICKLE_DEPTH,
	/* flag: its packets count as urgent, as those with a DSCP of 44 or more do. They are
	 * never paced or shed, and leave with the priority of 802.11's voice queue.
	 */
	MANETFWD_A_GROUP_URGENT,

	__MANETFWD_A_GROUP_MAX,
	MANETFWD_A_GROUP_MAX = __MANETFWD_A_GROUP_MAX - 1
};

/* What is left out of a CONFIG_REPLACE is removed, or takes its default. */
enum manetfwd_config_attr {
	MANETFWD_A_CONFIG_UNSPEC,
	MANETFWD_A_CONFIG_SETTINGS,	/* nest of enum manetfwd_settings_attr */
	MANETFWD_A_CONFIG_IFACE,	/* [multi] nest of enum manetfwd_iface_attr */
	MANETFWD_A_CONFIG_GROUP,	/* [multi] nest of enum manetfwd_group_attr */

	__MANETFWD_A_CONFIG_MAX,
	MANETFWD_A_CONFIG_MAX = __MANETFWD_A_CONFIG_MAX - 1
};

/* Counters describe themselves, so a client needs no list. Names are stable. */
enum manetfwd_stat_attr {
	MANETFWD_A_STAT_UNSPEC,
	MANETFWD_A_STAT_PAD,
	MANETFWD_A_STAT_NAME,		/* string of [a-z0-9_] */
	MANETFWD_A_STAT_VALUE,		/* u64 */
	MANETFWD_A_STAT_HELP,		/* string: one line */
	/* u32: time since it last rose. This and the rest are absent if it has not, and
	 * from the counters that enum manetfwd_device_attr has too.
	 */
	MANETFWD_A_STAT_LAST_AGO,
	MANETFWD_A_STAT_LAST_IFINDEX,	/* u32: the device that this was about, or 0 */
	MANETFWD_A_STAT_LAST_SOURCE,	/* address: of that packet, if it is known */
	MANETFWD_A_STAT_LAST_GROUP,	/* address: likewise */

	__MANETFWD_A_STAT_MAX,
	MANETFWD_A_STAT_MAX = __MANETFWD_A_STAT_MAX - 1
};

enum manetfwd_lease_attr {
	MANETFWD_A_LEASE_UNSPEC,
	/* u32. Request: how long, up to 600000; 0 gives the lease up.
	 * Reply: the time left; 0 if nobody holds it.
	 */
	MANETFWD_A_LEASE_TIME,
	/* flag, in the reply to LEASE_SET: this is a new lease, not a renewal,
	 * so the protocol state is empty and must be pushed again
	 */
	MANETFWD_A_LEASE_FRESH,
	/* u32, up to 3600000, request only: the holder has been behind with its work
	 * for so long. Until a LEASE_SET without this, gates that were open then
	 * stay open, and flows made since then are flooded.
	 */
	MANETFWD_A_LEASE_LATE,

	__MANETFWD_A_LEASE_MAX,
	MANETFWD_A_LEASE_MAX = __MANETFWD_A_LEASE_MAX - 1
};

/*
 * Whether this router relays a packet, by the interface that it came in on.
 * Packets that enter the mesh here are always forwarded, and so are packets
 * that leave it by an edge interface.
 */
enum manetfwd_relay_mode {
	MANETFWD_RELAY_ALL,	/* classic flooding, or an elected CDS relay */
	/* not a relay: only for previous hops marked SELECTOR */
	MANETFWD_RELAY_NONE,
	/* RFC 6621 B.2: for a SELECTOR; a copy from any other SYMMETRIC neighbour
	 * bars relaying onto that interface; other copies leave no mark. A link
	 * without link-layer addresses relays everything.
	 */
	MANETFWD_RELAY_SOURCE_BASED,
};

enum manetfwd_relay_attr {
	MANETFWD_A_RELAY_UNSPEC,
	/* [multi] nest of enum manetfwd_link_attr, at most 2 * MANETFWD_MAX_IFACES.
	 * A packet takes the first link that fits, and RELAY_ALL if none does.
	 */
	MANETFWD_A_RELAY_LINK,
	/* u32, 1 to 86400000: for scripts. The state lasts this long and needs no
	 * lease; EBUSY if another socket holds one. Without it, the lease is needed.
	 */
	MANETFWD_A_RELAY_LIFETIME,

	__MANETFWD_A_RELAY_MAX,
	MANETFWD_A_RELAY_MAX = __MANETFWD_A_RELAY_MAX - 1
};

#define MANETFWD_MAX_TARGETS	64
#define MANETFWD_REACH_REPEAT	0x80

/* The kind of Wi-Fi under a device. The module cannot always see that: a VLAN hides it. */
enum manetfwd_radio {
	MANETFWD_RADIO_UNKNOWN,
	MANETFWD_RADIO_AD_HOC,		/* or OCB: the station that acknowledges is the next hop */
	MANETFWD_RADIO_MESH,		/* 802.11s that does not forward */
	MANETFWD_RADIO_FORWARDING_MESH,	/* 802.11s that does, and so floods by itself */
};

enum manetfwd_link_attr {
	MANETFWD_A_LINK_UNSPEC,
	MANETFWD_A_LINK_IFINDEX,	/* u32; 0, any */
	MANETFWD_A_LINK_FAMILY,		/* u8, AF_INET or AF_INET6; 0, both */
	MANETFWD_A_LINK_MODE,		/* u8, enum manetfwd_relay_mode; ALL */
	MANETFWD_A_LINK_NEIGHBOR,	/* [multi] nest of enum manetfwd_neighbor_attr */
	/* binary, a byte for each of 0 to MANETFWD_MAX_TARGETS neighbours that this
	 * router answers for: the percentage of its frames that the target hears, plus
	 * MANETFWD_REACH_REPEAT if it is worth a repeat. With this, a flooded packet is
	 * held, and sent while a target probably lacks it. MODE then decides only for
	 * heavy flows, and for gated groups.
	 */
	MANETFWD_A_LINK_COVER,
	MANETFWD_A_LINK_BITRATE,	/* u32, as MANETFWD_A_IFACE_BITRATE, which goes first */
	/* flag: NEIGHBOR lists every router whose HELLOs are heard. Whatever MODE says, the
	 * packets of any other are relayed, and so are all packets while one stays near.
	 */
	MANETFWD_A_LINK_COMPLETE,
	/* u8, enum manetfwd_radio; UNKNOWN. That of the device's IPv4 link holds for both
	 * families. A change of this or of BITRATE is followed by a CONFIG_NTF.
	 */
	MANETFWD_A_LINK_RADIO,

	__MANETFWD_A_LINK_MAX,
	MANETFWD_A_LINK_MAX = __MANETFWD_A_LINK_MAX - 1
};

/* A neighbour with neither flag is only watched, for HEARD_AGO. */
enum manetfwd_neighbor_attr {
	MANETFWD_A_NEIGHBOR_UNSPEC,
	MANETFWD_A_NEIGHBOR_LLADDR,	/* binary, 1 to MANETFWD_MAX_LLADDR bytes */
	MANETFWD_A_NEIGHBOR_SYMMETRIC,	/* flag */
	MANETFWD_A_NEIGHBOR_SELECTOR,	/* flag */
	/* u32, reply only: time since routable multicast came from it, echoes and
	 * duplicates included; absent if none has. It survives a RELAY_SET that
	 * lists the neighbour under the same IFINDEX and FAMILY.
	 */
	MANETFWD_A_NEIGHBOR_HEARD_AGO,
	/* binary, as long as its link's COVER: the percentage of its frames that each
	 * target hears, and 100 for itself. Without this, cover does not know it.
	 */
	MANETFWD_A_NEIGHBOR_REACH,
	MANETFWD_A_NEIGHBOR_TARGET,	/* u8: its place in its link's COVER, if it has one */
	/* flag, with TARGET: the link to it is part of a tree that spans the mesh. Where frames
	 * for one neighbour are acknowledged, it gets flooded packets with a DSCP of 44 or more
	 * in such frames; and others that it may lack, if that is worth the airtime.
	 */
	MANETFWD_A_NEIGHBOR_TREE,
	/* u32, as MANETFWD_A_IFACE_BITRATE: the rate at which unicast frames get through to
	 * it, retries included; by default four times the link's
	 */
	MANETFWD_A_NEIGHBOR_BITRATE,

	__MANETFWD_A_NEIGHBOR_MAX,
	MANETFWD_A_NEIGHBOR_MAX = __MANETFWD_A_NEIGHBOR_MAX - 1
};

/*
 * Without a lease, the module answers the packets that it hears for LL-MANET-Routers
 * with a beacon, about once a second, which tells the neighbours' agents that this
 * router cannot ask for flows. It also sends one when a lease ends.
 */
enum manetfwd_control_attr {
	MANETFWD_A_CONTROL_UNSPEC,
	MANETFWD_A_CONTROL_IFINDEX,	/* u32 */
	MANETFWD_A_CONTROL_FAMILY,	/* u8, AF_INET or AF_INET6 */
	/* flag: gated flows leave here as multicast, whatever gates and members say */
	MANETFWD_A_CONTROL_UNGATED,
	/* flag: the agent hears nobody here. If control messages come all the same, the
	 * module answers them with beacons from 2 s after the first.
	 */
	MANETFWD_A_CONTROL_DEAF,

	__MANETFWD_A_CONTROL_MAX,
	MANETFWD_A_CONTROL_MAX = __MANETFWD_A_CONTROL_MAX - 1
};

/* Where a flow's packets reach this router from. */
enum manetfwd_origin {
	MANETFWD_ORIGIN_MESH,
	MANETFWD_ORIGIN_EDGE,
	MANETFWD_ORIGIN_LOCAL,
};

/*
 * A flow of a gated group. Its packet leaves by a manet interface if the gate
 * there is open, or if this router relays for the previous hop and the gate's
 * bucket has a token. It leaves by an edge interface if that has a member. A
 * local sender's packet leaves by the interface that the sender chose, whatever
 * the gate. Where a heavy flow enters the mesh by an interface with unicast
 * frames, it is paced, and shed while there are queues on its way.
 * With the table full, a new flow is flooded and counted.
 *
 * The key is SOURCE and GROUP, with PROTOCOL and DSCP if the policy asks.
 */
enum manetfwd_flow_attr {
	MANETFWD_A_FLOW_UNSPEC,
	MANETFWD_A_FLOW_PAD,
	MANETFWD_A_FLOW_SOURCE,		/* address */
	MANETFWD_A_FLOW_GROUP,		/* address */
	MANETFWD_A_FLOW_PROTOCOL,	/* u8 */
	MANETFWD_A_FLOW_DSCP,		/* u8, 0 to 63 */
	/* [multi] nest of enum manetfwd_gate_attr; gates not named keep their state */
	MANETFWD_A_FLOW_GATE,
	MANETFWD_A_FLOW_TRICKLE_RATE,	/* u32, as in the policy, which is the default */
	MANETFWD_A_FLOW_TRICKLE_DEPTH,	/* u32, likewise */
	MANETFWD_A_FLOW_REFILL,		/* flag, request only: fill the buckets */
	MANETFWD_A_FLOW_REPORT_INTERVAL, /* u32, 100 to 3600000; 1000 */
	MANETFWD_A_FLOW_REPORT_PACKETS,	/* u32; 0, never by count */
	MANETFWD_A_FLOW_IDLE,		/* u32, 500 to 3600000; the setting FLOW_IDLE */

	/* Up to ALTERNATE, these are reply only. */
	MANETFWD_A_FLOW_MODE,		/* u8, enum manetfwd_mode */
	MANETFWD_A_FLOW_PACKETS,	/* u64: first copies */
	MANETFWD_A_FLOW_BYTES,		/* u64 */
	MANETFWD_A_FLOW_RATE,		/* u32: first copies a second, of late */
	/* The latest first copy; absent before there is one. */
	MANETFWD_A_FLOW_HEARD_AGO,	/* u32 */
	MANETFWD_A_FLOW_ORIGIN,		/* u8, enum manetfwd_origin */
	MANETFWD_A_FLOW_UPSTREAM,	/* nest of enum manetfwd_hop_attr */
	MANETFWD_A_FLOW_LAST_PROTOCOL,	/* u8 */
	MANETFWD_A_FLOW_LAST_DSCP,	/* u8 */
	MANETFWD_A_FLOW_RELAYING,	/* flag: this router relays for UPSTREAM */
	/* nest of enum manetfwd_hop_attr: the latest other neighbour to send a copy
	 * with a TTL no lower than UPSTREAM's, so one that is not downstream
	 */
	MANETFWD_A_FLOW_ALTERNATE,

	/* u32, up to 3600000: a flow of an AUTO group goes by its gates for this long
	 * from now. If it did not, it is also flooded for 200 ms more, and up to 2 s on
	 * a slow radio or without unicast frames; on a radio, for 80 ms of airtime at most.
	 * A reply has the time left, if there is any.
	 */
	MANETFWD_A_FLOW_PRUNE,
	/* u32, up to 3600000: for at least this long from now, the flow is flooded in the
	 * mesh whatever its gates say. Edges still need a member. A reply has the time
	 * left, if there is any.
	 */
	MANETFWD_A_FLOW_FLOOD,
	/* u64, reply only: packets not sent into the mesh, for lack of room on the air;
	 * absent if there are none
	 */
	MANETFWD_A_FLOW_SHED,
	/* u32, reply only: the kbit/s that would fit; absent unless a packet has been shed
	 * in the last 10 s
	 */
	MANETFWD_A_FLOW_FIT,

	__MANETFWD_A_FLOW_MAX,
	MANETFWD_A_FLOW_MAX = __MANETFWD_A_FLOW_MAX - 1
};

enum manetfwd_hop_attr {
	MANETFWD_A_HOP_UNSPEC,
	MANETFWD_A_HOP_IFINDEX,		/* u32 */
	MANETFWD_A_HOP_LLADDR,		/* binary; absent if the link has none */
	MANETFWD_A_HOP_TTL,		/* u8: as the packet arrived */

	__MANETFWD_A_HOP_MAX,
	MANETFWD_A_HOP_MAX = __MANETFWD_A_HOP_MAX - 1
};

enum manetfwd_gate_attr {
	MANETFWD_A_GATE_UNSPEC,
	MANETFWD_A_GATE_PAD,
	MANETFWD_A_GATE_IFINDEX,	/* u32 */
	/* u32, up to 3600000: how long it stays open from now; 0 is closed */
	MANETFWD_A_GATE_OPEN,
	/* u32; 0, no limit: it also closes after this many more packets */
	MANETFWD_A_GATE_PACKETS,
	MANETFWD_A_GATE_FORWARDED,	/* u64, reply only: passed while open */
	MANETFWD_A_GATE_TRICKLED,	/* u64, reply only: passed on a token */
	MANETFWD_A_GATE_PRUNED,		/* u64, reply only: held back */
	/* binary: the Ethernet addresses of up to MANETFWD_MAX_DOWNSTREAM neighbours that it
	 * is open for. Where MANETFWD_A_DEVICE_UNICAST is in force each gets a frame of its
	 * own, unless multicast with cover's repeats is cheaper. A packet that has a token, or
	 * is flooded, goes as multicast too. Left out, the gate is open for all who hear.
	 */
	MANETFWD_A_GATE_DOWNSTREAM,
	MANETFWD_A_GATE_OTHERS,		/* flag: it is open for others besides DOWNSTREAM */

	__MANETFWD_A_GATE_MAX,
	MANETFWD_A_GATE_MAX = __MANETFWD_A_GATE_MAX - 1
};

/* Listeners to a gated group behind an edge interface. The key is IFINDEX and GROUP. */
enum manetfwd_member_attr {
	MANETFWD_A_MEMBER_UNSPEC,
	MANETFWD_A_MEMBER_IFINDEX,	/* u32 */
	/* address; all zeros stands for every group of the family, as on the
	 * upstream interface of an RFC 4605 proxy
	 */
	MANETFWD_A_MEMBER_GROUP,
	/* flag: every source but those listed. Without it, those listed alone. */
	MANETFWD_A_MEMBER_EXCLUDE,
	MANETFWD_A_MEMBER_SOURCE,	/* [multi] address */

	__MANETFWD_A_MEMBER_MAX,
	MANETFWD_A_MEMBER_MAX = __MANETFWD_A_MEMBER_MAX - 1
};

#endif /* _UAPI_LINUX_MANETFWD_H */
