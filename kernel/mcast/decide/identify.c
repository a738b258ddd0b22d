// SPDX-License-Identifier: GPL-2.0-only
/*
 * Every identity is a digest of all the packet's immutable bytes. The explicit
 * identifiers of RFC 6621 tables 3 and 5 are among those, so each packet is known
 * by its identifier joined to the "internal hash" of section 10. The modes differ
 * in how a packet that enters the mesh is marked: in hash mode only when it repeats
 * a recent one, in id mode so that its identifier is unique by itself.
 */
#include <linux/hash.h>
#include <linux/jhash.h>
#include <net/ip.h>

#include "mcast/decide/identify.h"
#include "mcast/decide/mark.h"

/* Far from 1, so that a fresh ID is seldom one that the sender is about to use. */
#define MF_IPV4_ID_STRIDE 0x9e37

struct mf_preamble4 {
	__be64 addrs;
	__be32 id_and_fragment;
	u16 payload_len;
	u8 protocol;
	u8 family;
};

struct mf_preamble6 {
	u64 payload_len;
	u8 nexthdr;
	u8 family;
	u8 zeros[6];
};

static __always_inline u64 mf_digest_packet(const struct mf_packet *pkt, const void *preamble,
					    unsigned int preamble_len, unsigned int start,
					    bool linear)
{
	const struct mf_digest_input in = {
		.preamble = preamble,
		.preamble_len = preamble_len,
		.start = start,
		.skb = pkt->skb,
		.headers = &pkt->headers,
	};

	if (linear)
		return mf_digest_linear(&pkt->mn->mcast->key, &in);
	return mf_digest_slow(&pkt->mn->mcast->key, pkt->config->shash, &in);
}

/* RFC 4302 section 3.3.3.1 says what is immutable. */
static __always_inline u64 mf_digest_ipv4(const struct mf_packet *pkt, bool linear)
{
	const struct iphdr *iph = ip_hdr(pkt->skb);
	__be32 word = get_unaligned((const __be32 *)&iph->id);
	const struct mf_headers *h = &pkt->headers;
	const struct mf_preamble4 preamble = {
		.addrs = get_unaligned((const __be64 *)&iph->addrs),
		.id_and_fragment = h->kind == MF_KIND_IPSEC ? 0 :
				   word & htonl(0xffff0000 | IP_MF | IP_OFFSET),
		.payload_len = h->len - MF_IPV4_HLEN - h->options_len,
		.protocol = h->protocol,
		.family = 4,
	};

	BUILD_BUG_ON(sizeof(preamble) != MF_NH_UNIT);
	return mf_digest_packet(pkt, &preamble, sizeof(preamble), MF_IPV4_HLEN, linear);
}

static __always_inline u64 mf_digest_ipv6(const struct mf_packet *pkt, bool linear)
{
	const struct mf_preamble6 preamble = {
		.payload_len = pkt->headers.len - MF_IPV6_HLEN,
		.nexthdr = ipv6_hdr(pkt->skb)->nexthdr,
		.family = 6,
	};

	BUILD_BUG_ON(sizeof(preamble) != MF_NH_UNIT);
	/* The addresses end the fixed header, and are digested where they lie. */
	return mf_digest_packet(pkt, &preamble, sizeof(preamble), offsetof(struct ipv6hdr, saddr),
				linear);
}

/* Not inlined, so that the usual packet's preamble can stay in registers. */
static noinline u64 mf_digest_unusual(const struct mf_packet *pkt)
{
	return mf_packet_is_ipv6(pkt) ? mf_digest_ipv6(pkt, false) : mf_digest_ipv4(pkt, false);
}

static u64 mf_identity(const struct mf_packet *pkt)
{
	u64 digest;

	if (unlikely(!mf_digest_is_linear(pkt->config->shash, pkt->skb, &pkt->headers)))
		digest = mf_digest_unusual(pkt);
	else if (mf_packet_is_ipv6(pkt))
		digest = mf_digest_ipv6(pkt, true);
	else
		digest = mf_digest_ipv4(pkt, true);
	/* Separate domains may carry the same packet, and each must forward it. */
	return digest + mf_iface_rule(pkt->in)->domain;
}

/* <protocol:srcAddr:dstAddr> and the ID, which is all that some peers look at. */
static u64 mf_identity_ipv4_id(const struct mf_packet *pkt)
{
	const struct iphdr *iph = ip_hdr(pkt->skb);

	return siphash_4u32((__force u32)pkt->saddr.s6_addr32[3],
			    (__force u32)pkt->daddr.s6_addr32[3],
			    (__force u32)iph->id << 8 | iph->protocol,
			    mf_iface_rule(pkt->in)->domain, &pkt->mn->mcast->key.sip);
}

static inline u16 mf_addr_hash(const struct mf_packet *pkt, const struct in6_addr *addr)
{
	const u32 *key = pkt->mn->mcast->source_key, *word = (__force const u32 *)addr->s6_addr32;
	u32 sum = key[3] * word[3];

	if (mf_packet_is_ipv6(pkt))
		sum += key[0] * word[0] + key[1] * word[1] + key[2] * word[2];
	/* Addresses often differ in one byte, and both halves of the hash must show it. */
	return ((sum ^ sum >> 16) * GOLDEN_RATIO_32) >> 16;
}

/* Never 0. A link without addresses has one sender: its other end. */
static inline u16 mf_sender(const struct mf_packet *pkt)
{
	const u32 *key = pkt->mn->mcast->source_key;
	u64 hop = pkt->hop.word, sum;

	sum = mul_u32_u32(lower_32_bits(hop) + key[0], upper_32_bits(hop) + key[1]) +
	      mul_u32_u32(pkt->in->dev->ifindex + key[2], pkt->origin + key[3]);
	return hash_64(sum, 16) | 1;
}

/**
 * mf_claim_as() - claim an identity for a packet
 * @pkt: the packet
 * @identity: what it is known by
 * @claim: see &struct mf_claim
 *
 * Return: MF_OK if it is new, MF_DUPLICATES, MF_REPEATS, or why it was refused.
 */
static inline enum mf_counter mf_claim_as(const struct mf_packet *pkt, u64 identity,
					  struct mf_claim *claim)
{
	static const u8 verdicts[] = {
		[MF_DPD_DUPLICATE] = MF_DUPLICATES,
		[MF_DPD_REPEAT] = MF_REPEATS,
		[MF_DPD_FULL] = MF_DPD_TABLE_FULL,
		[MF_DPD_OVER_SHARE] = MF_DPD_SOURCE_LIMIT,
		[MF_DPD_LOOPING] = MF_LOOPING,
	};
	const struct mf_config *config = pkt->config;
	enum mf_dpd_result result;

	/* The last rule has just been removed. */
	if (unlikely(!config->dpd))
		return MF_DPD_TABLE_FULL;
	claim->identity = identity;
	claim->source = mf_addr_hash(pkt, &pkt->saddr);
	claim->via = (mf_sender(pkt) / 2 + pkt->headers.ttl) % BIT(MF_DPD_VIA_BITS);
	result = mf_dpd_claim(config->dpd, claim, jiffies, config->dpd_lifetime);
	return likely(result == MF_DPD_NEW) ? MF_OK : verdicts[result];
}

static u32 mf_path_key(const struct mf_packet *pkt)
{
	return jhash_3words(ipv6_addr_hash(&pkt->saddr), ipv6_addr_hash(&pkt->daddr),
			    mf_sender(pkt), pkt->mn->mcast->source_key[0]);
}

static bool mf_came_by_slow_path(const struct mf_packet *pkt)
{
	struct mf_slow_paths *paths = &pkt->mn->mcast->slow_paths;

	return unlikely(READ_ONCE(paths->count)) &&
	       mf_slow_paths_match(paths, mf_path_key(pkt), pkt->headers.ttl);
}

/* Copies that passed for new just before this one will be back after the same delay. */
static void mf_note_late_copy(const struct mf_packet *pkt, const struct mf_claim *claim)
{
	mf_note(pkt, MF_LATE_COPIES);
	if (claim->others_forgotten && pkt->origin != MANETFWD_ORIGIN_LOCAL)
		mf_slow_paths_add(&pkt->mn->mcast->slow_paths, mf_path_key(pkt), pkt->headers.ttl,
				  claim->looped, claim->late_by + pkt->config->dpd_lifetime);
}

/* Sets @pkt->identity, and claims that. Return: as mf_claim_as(). */
enum mf_counter mf_claim(struct mf_packet *pkt, struct mf_claim *claim)
{
	bool suspect = !claim->look_only && mf_came_by_slow_path(pkt);
	enum mf_counter why;

	/* It is not recorded, so that a copy by another path still passes. */
	claim->look_only |= suspect;
	pkt->identity = mf_identity(pkt);
	why = mf_claim_as(pkt, pkt->identity, claim);
	if (unlikely(claim->late_by))
		mf_note_late_copy(pkt, claim);
	return unlikely(suspect) && !why ? MF_LOOPING : why;
}

/* Return: whether the listeners on @out have yet to get @pkt. From now on they have had it. */
bool mf_claim_delivery(const struct mf_packet *pkt, const struct mf_iface *out)
{
	struct mf_claim claim = { .deliver = out->bit };

	return mf_claim_as(pkt, pkt->identity, &claim) == MF_DUPLICATES && claim.deliver;
}

/* Sets @pkt->identity, and records nothing. Return: whether the packet is known. */
bool mf_identify(struct mf_packet *pkt)
{
	struct mf_claim claim = { .look_only = true };

	return mf_claim(pkt, &claim) == MF_DUPLICATES;
}

/* Neighbours will echo a fragment or an ESP packet that was made here, and it must not seem new. */
void mf_record_generated(struct mf_iface *out, struct sk_buff *skb, bool ipv6)
{
	struct mf_claim claim = { .barred = ~0, .manet = ~0, .deliver = ~0 };
	struct mf_packet pkt;

	mf_packet_init(&pkt, out, skb, ipv6);
	if (mf_packet_parse(&pkt))
		return;
	pkt.origin = MANETFWD_ORIGIN_LOCAL;
	claim.ttl = pkt.headers.ttl;
	claim.first_ttl = claim.ttl;
	mf_claim(&pkt, &claim);
}

/* Never 0, which struct mf_claim keeps for itself. */
static u16 mf_next_in_sequence(const struct mf_packet *pkt)
{
	struct mf_mcast *mcast = pkt->mn->mcast;
	u16 flow = mf_addr_hash(pkt, &pkt->saddr) ^ mf_addr_hash(pkt, &pkt->daddr);
	atomic_t *sequence = &mcast->sequences[flow % MF_SEQUENCES];

	return (u16)atomic_inc_return(sequence) ?: atomic_inc_return(sequence);
}

/* This host's own packet gets the first mark that no recent packet has had. */
static enum mf_counter mf_dpd_check_own(struct mf_packet *pkt, struct mf_claim *claim, bool by_id)
{
	const struct mf_claim wanted = *claim;
	struct sk_buff *original = pkt->skb;
	enum mf_counter why;
	int tries;

	if (!by_id) {
		claim->sender = mf_sender(pkt);
		why = mf_claim(pkt, claim);
		if (why != MF_REPEATS && why != MF_DUPLICATES)
			return why;
	}
	for (tries = 0; tries < MF_MARK_TRIES; tries++) {
		if (!pkt->ipv6)
			why = mf_mark_ipv4_id(pkt, original, mf_next_in_sequence(pkt));
		else if (by_id)
			why = mf_mark_sequence(pkt, original, mf_next_in_sequence(pkt));
		else
			why = mf_mark_hash_assist(pkt, original, get_random_u32());
		if (why)
			return why;
		*claim = wanted;
		why = mf_claim(pkt, claim);
		if (why != MF_DUPLICATES) {
			mf_note(pkt, by_id ? MF_TAGGED : MF_REPEATS);
			return why;
		}
	}
	return MF_MARK_FAILED;
}

/*
 * The mark of a host's repeat is worked out from how many there have been, so
 * gateways that hear the same packets give them the same marks, and the mesh
 * carries each once. A sender that never sets an ID gets 1, 2, 3 and so on.
 */
static enum mf_counter mf_dpd_check_repeat(struct mf_packet *pkt, struct mf_claim *claim, u16 count)
{
	struct sk_buff *original = pkt->skb;
	enum mf_counter why = MF_REPEATS;
	int tries;

	mf_note(pkt, MF_REPEATS);
	claim->id_may_wrap = true;
	if (pkt->ipv6) {
		claim->sender = 0;
		return mf_mark_hash_assist(pkt, original, count) ?: mf_claim(pkt, claim);
	}
	for (tries = 0; why == MF_REPEATS && tries < MF_MARK_TRIES; tries++) {
		u16 id = ntohs(ip_hdr(pkt->skb)->id);

		claim->serial = 0;
		why = mf_mark_ipv4_id(pkt, original, id ? id + count * MF_IPV4_ID_STRIDE : count) ?:
		      mf_claim(pkt, claim);
		count = claim->serial;
	}
	return why == MF_REPEATS ? MF_MARK_FAILED : why;
}

/* RFC 6621 table 2: "Add I-DPD Header". Further copies of the packet get the same number. */
static enum mf_counter mf_dpd_check_untagged(struct mf_packet *pkt, struct mf_claim *claim)
{
	struct mf_claim probe = {
		.sender = pkt->origin == MANETFWD_ORIGIN_EDGE ? mf_sender(pkt) : 0,
		.serial = mf_next_in_sequence(pkt),
		.ttl = claim->ttl,
	};
	enum mf_counter why = mf_claim(pkt, &probe);

	if (why == MF_OK || why == MF_REPEATS)
		mf_note(pkt, MF_TAGGED);
	else if (why != MF_DUPLICATES)
		return why;
	return mf_mark_sequence(pkt, pkt->skb, probe.serial) ?: mf_claim(pkt, claim);
}

static enum mf_counter mf_dpd_check_by_ipv4_id(struct mf_packet *pkt, struct mf_claim *claim)
{
	struct mf_claim probe = {
		.sender = mf_sender(pkt),
		.ttl = claim->ttl,
		.id_may_wrap = true,
	};

	claim->sender = probe.sender;
	if (mf_claim_as(pkt, mf_identity_ipv4_id(pkt), &probe) == MF_REPEATS)
		return mf_dpd_check_repeat(pkt, claim, probe.serial);
	return mf_claim(pkt, claim);
}

/* The part of mf_dpd_check() for a packet that may need a mark. */
enum mf_counter mf_dpd_check_entering(struct mf_packet *pkt, struct mf_claim *claim)
{
	const struct mf_settings *settings = &pkt->config->settings;
	bool by_id = (pkt->ipv6 ? settings->dpd6 : settings->dpd4) == MANETFWD_DPD_ID;
	enum mf_counter why;

	if (pkt->origin == MANETFWD_ORIGIN_LOCAL) {
		why = mf_dpd_check_own(pkt, claim, by_id);
	} else if (by_id) {
		why = pkt->ipv6 ? mf_dpd_check_untagged(pkt, claim) :
				  mf_dpd_check_by_ipv4_id(pkt, claim);
	} else {
		claim->sender = mf_sender(pkt);
		why = mf_claim(pkt, claim);
	}
	return unlikely(why == MF_REPEATS) ? mf_dpd_check_repeat(pkt, claim, claim->serial) : why;
}
