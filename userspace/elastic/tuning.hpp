// SPDX-License-Identifier: GPL-2.0-only
// Elastic's tuned constants. Those shared with ODMRP are in flow/tuning.hpp, and what an operator
// can set is in parameters.hpp.
#pragma once

#include "flow/tuning.hpp"

namespace manetfwd::elastic::tuning {

using namespace std::chrono_literals;

// ---- Tables and rates

// Routers that advertise one flow: a few gateways on one LAN, or a source that has moved.
inline constexpr std::size_t max_taggers = 4;
// Descriptions of a flow that one tagger may send in an advert_interval. Each is flooded.
inline constexpr int adverts_per_interval = 4;
// Thousandths of a packet a second: the most that the module takes for a trickle.
inline constexpr std::uint32_t max_trickle_rate = 1000000000;
// The least time between EM-ACKs sent by packet count, or a fast flow would make hundreds a second.
inline constexpr Duration min_ack_spacing = 100ms;
// Packets a second. The retries of a faster flow may use the reserved part of the budget. The
// default trickle gives every flow this much.
inline constexpr std::uint32_t priority_retry_rate = 1;
// Seconds' worth of packets that a gate with a packet limit passes at least, so that a fast flow
// cannot use it up between two EM-ACKs.
inline constexpr std::uint32_t min_gate_seconds = 2;
// Packets between the first reports on an automatic flow, so that a heavy one is soon recognized.
inline constexpr std::uint32_t automatic_report_packets = 4;

// ---- In percent of ack_interval, within which the module reports a flow that has packets

// A neighbour, or a flow, with a packet this recent is delivering: one report, and some slack.
inline constexpr int delivering_percent = 150;
// One without a packet for this long has stopped: two reports are missing.
inline constexpr int stopped_percent = 200;
// A trial lasts one ack_interval, so it is renewed sooner.
inline constexpr int trial_renewal_percent = 50;

// ---- In percent of advert_interval, since the last advertisement

// Two in a row are missing. Their tagger may have restarted, with any sequence number.
inline constexpr int tagger_timeout_percent = 250;
// The offers are too old to choose by: as many rounds as an offer is kept, and half a round.
inline constexpr int offers_valid_percent = 100 * flow::tuning::max_offer_age + 50;
// An automatic flow is then flooded again. Sooner, the routers behind one congested link would miss
// enough advertisements to flood a stream that still comes, and that jams the channel.
inline constexpr int prune_percent = offers_valid_percent;
// Listeners go on asking for an automatic flow until every router floods it again.
inline constexpr int automatic_request_percent = prune_percent + tagger_timeout_percent;

}  // namespace manetfwd::elastic::tuning
