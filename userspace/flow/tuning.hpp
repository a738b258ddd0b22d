// SPDX-License-Identifier: GPL-2.0-only
// The tuned constants that ODMRP and Elastic share. A duration's unit is in its type, and a cost's
// is that of link::perfect_link, 16. What an operator can set is in each protocol's parameters.hpp.
#pragma once

#include "common/time.hpp"
#include "link/tuning.hpp"

namespace manetfwd::flow::tuning {

using namespace std::chrono_literals;
using link::Cost;

// Packets a second. A slower flow is not worth more messages than the drafts' own.
inline constexpr std::uint32_t fast_rate = 5;

// ---- Limits on work and on messages

// Flows served in one tick, so that the lease and HELLOs never wait long.
inline constexpr unsigned flows_per_tick = 64;
// One part in so many of the table is reserved for flows whose packets have been seen here, so that
// control messages alone cannot fill it.
inline constexpr std::size_t reserved_table_divisor = 4;
// Retries: 200 messages a second, in a burst of 200. Fast flows may use a second 200 of the burst,
// so that many slow ones cannot take it all.
inline constexpr Duration retry_interval = 5ms;
inline constexpr unsigned retry_burst = 200;
inline constexpr unsigned fast_retry_burst = 400;
// Offers passed on by a router that is no relay: ten a second, in a burst of 40. Every router
// sends these, so many flows would fill the channel with them.
inline constexpr Duration volunteer_interval = 100ms;
inline constexpr unsigned volunteer_burst = 40;

// ---- Offers

// Neighbours whose offers are kept for a flow: the upstream, and enough to replace it.
inline constexpr std::size_t max_candidates = 6;
// Rounds for which an offer is kept. Collisions with a stream destroy many offers near it.
inline constexpr std::uint8_t max_offer_age = 4;
// An offer is delayed by this much for each perfect link's worth of extra cost in its link, so
// that cheaper ones overtake it. It is about a message's mean jitter.
inline constexpr Duration relay_delay_step = 5ms;
// The most, so that a round still crosses the mesh quickly where all links are poor.
inline constexpr Duration max_relay_delay = 50ms;
// The present upstream's offer may come this long after the round's first.
inline constexpr Duration upstream_offer_wait = 80ms;
// Times that a new flow's offer is sent, since many are lost in the flood of its first packets,
// and the step by which the gap between them grows.
inline constexpr std::uint8_t first_round_offers = 5;
inline constexpr Duration offer_repeat_step = 25ms;
// A router that has the flow anyway offers its link's cost divided by this, so that listeners
// share their branches. With more, the paths among moving routers grow ever longer.
inline constexpr unsigned shared_link_divisor = 3;

// ---- Choosing an upstream

// The margin by which another path must be cheaper: this cost, and this part of the present path's.
// One lost HELLO must not move a path.
inline constexpr Cost switch_margin{10};
inline constexpr unsigned switch_margin_divisor = 10;
// Margins needed to leave a path whose data comes, since two paths then carry the flow for a while.
inline constexpr unsigned margins_to_leave_active_path = 2;
// Margins by which our cost must fall to be worth a second offer in one round.
inline constexpr unsigned margins_to_repeat_offer = 2;
// The extra cost of an upstream that has failed, and for how long. It is still better than a link
// that hardly exists.
inline constexpr Cost failure_penalty = link::worst_link / 2;
inline constexpr Duration failure_penalty_time = 5s;
// A link that costs this much, as at -88 dBm, cannot carry a stream. Each attempt after a stall
// accepts one that costs this much more than the last attempt did. The fault may lie further up and
// soon pass, so a much poorer link is the last resort.
inline constexpr Cost poor_link_cost{256};
// In quarters of the stall check's interval: the upstream is kept if a packet has come within the
// first, or, until the last attempt, if it was heard to ask for the flow within the second.
inline constexpr int recent_packet_quarters = 3;
inline constexpr int recent_request_quarters = 8;

// ---- The backup upstream. A fade outlasts the radio's retries, but seldom hits two links at once.

// It is asked from this loss cost, about 85% each way, until the link is back at about 89%.
inline constexpr Cost backup_start_cost{59};
inline constexpr Cost backup_stop_cost{40};
// Its own link must cost less, about 67% each way, or it would add load and little else.
inline constexpr Cost max_backup_cost{400};
// The present backup's link counts as divided by this, so that noise does not replace it.
inline constexpr unsigned backup_hysteresis = 2;
// Of the multicast bit rate. A heavier flow loses more to its own second copies than they bring.
inline constexpr double max_backup_load = 0.02;

// ---- Requests for unicast frames

// A listener on a radio waits this long before it asks for a new flow, which is flooded meanwhile.
// The first offers come over the longest links, and unicast frames would congest those.
inline constexpr Duration first_request_delay = 80ms;
// Times that a change is sent, and the gap: so far apart that one fade does not take both.
inline constexpr unsigned request_transmissions = 2;
inline constexpr Duration request_repeat_gap = 60ms;
// A flow is assumed to be fast for this long after a new upstream is asked, until its rate shows.
inline constexpr Duration unknown_rate_time = 1200ms;
// A request is renewed after this many packets, but no sooner than this. That bounds the frames
// that a radio retries for a neighbour that has gone.
inline constexpr double renewal_packets = 16;
inline constexpr Duration min_renewal_interval = 250ms;
// A request is valid for this many renewal intervals and a half, so three renewals may be lost.
inline constexpr int validity_renewals = 4;
// The former upstream goes on for this long, while the new one's path forms.
inline constexpr Duration handover_overlap = 200ms;
// Neighbours tracked for a flow: the upstream, the backup, and those still to be told to stop.
inline constexpr std::size_t max_requested = 6;
// Neighbours on one interface that get unicast frames, as many as the module's gate holds.
inline constexpr std::size_t max_unicast_neighbors = 16;

// ---- Serving downstream neighbours

// Of its request's validity. A neighbour that stops asking may only have lost its requests, so it
// gets multicast, which the radio does not retry, until then.
inline constexpr int multicast_fallback_percent = 250;
// In sixths of a gate's timeout, from the last request. At the first, shortly before it closes, a
// gate is extended if no packet has come since the second.
inline constexpr int pause_check_sixths = 5;
inline constexpr int pause_start_sixths = 3;

// ---- Noticing a stall

// A stall is a window that should hold this many packets, and holds less than one in `stall_ratio`
// of them. Shorter windows would take ordinary loss for a stall.
inline constexpr double stall_window_packets = 5;
inline constexpr double stall_ratio = 3;
// Only a flow this many times faster than the trickle can be told from it.
inline constexpr double min_rate_over_trickle = 2;
// Packets in a window that say something about the rate. One does not.
inline constexpr double min_sample_packets = 2;
// The weight of the old rate against 1 for a window's, which smooths out bursts.
inline constexpr double rate_history_weight = 3;
// Each false alarm doubles the check's interval, up to this factor, since the source merely
// pauses. Each quiet check multiplies the factor by the decay.
inline constexpr double max_interval_factor = 6;
inline constexpr double interval_factor_decay = 0.99;
// The longest time between searches for a flow that may just be as slow as the trickle.
inline constexpr Duration max_starvation_backoff = 64s;

// ---- Ungated interfaces

// HELLO intervals without a control message after which the agent is deaf on an interface, and
// without a beacon after which its sender is taken to have gone.
inline constexpr int silent_hellos = 3;
// For this long after the lease or a gated policy begins, no gate is closed. Neighbours renew their
// requests, and hosts answer the first query, within a second.
inline constexpr Duration start_time = 3s;
// Between two reviews of the interfaces. The module waits for two before it takes us for deaf.
inline constexpr Duration ungating_interval = 1s;

// ---- Automatic groups

// Of the channel's time, for one transmission of the flow. It is heavy above the first, and light
// again below the second, so that a flow near the limit does not flap.
inline constexpr double heavy_airtime = 0.03;
inline constexpr double light_airtime = 0.02;
// Short enough that a stream is not flooded for long.
inline constexpr Duration heavy_window = 90ms;
// One burst makes no flow heavy. A camera's second picture comes later than this.
inline constexpr Duration longest_burst = 25ms;
// Longer than a stream's lulls.
inline constexpr Duration light_window = 2s;

}  // namespace manetfwd::flow::tuning
