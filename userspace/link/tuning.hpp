// SPDX-License-Identifier: GPL-2.0-only
// The tuned constants and the limits of the link table, each with its unit and its reason.
#pragma once

#include "common/time.hpp"
#include "link/types.hpp"

namespace manetfwd::link {

// ---- Estimating loss

// In HELLO intervals: the past fades to 1/e in this time. Both families together then give about
// 24 samples, and a moving router is still followed within half a minute.
inline constexpr double fading_intervals = 12;
// In HELLO intervals: how long a HELLO is kept, so that even a link of 7% keeps its estimate.
inline constexpr int memory_intervals = 60;
// A probability. A silence that losses explain less often than this means that the link has ended.
inline constexpr double plausible_silence = 0.02;
// In sequence numbers. A longer gap is a restart: RFC 7779's DAT_SEQNO_RESTART_DETECTION.
inline constexpr unsigned restart_gap = 256;
// In packets. A burst shares one fade or one collision, so it counts for no more than this.
inline constexpr double max_burst_samples = 4;
// In packets. A run of this many without a loss is worth 50%, and one of 36 is worth 90%.
inline constexpr double half_share_run = 4;
// In packets. A run of this many is worth 100%, so it is counted no further.
inline constexpr unsigned max_run = 1000;
// In packets. So many in a row, and none ever lost, make a link lossless: a new mesh must not wait
// for its estimates to rise.
inline constexpr unsigned lossless_run = 2;
// A fraction of the packets. A link that delivers less is out of range, and a new link starts here.
inline constexpr double in_range_fraction = 0.3;
// A fraction of the packets. A link that loses more has silences that mean nothing.
inline constexpr double lossy_fraction = 0.3;
// A fraction of the packets. A link that delivers this much loses three HELLOs in a row only 0.3%
// of the time, so such a silence is no accident.
inline constexpr double steady_fraction = 0.85;
// In packets: how many it takes to call a link reliable, and in range. One lucky HELLO must not do.
inline constexpr double reliable_samples = 4;
inline constexpr double in_range_samples = 6;

// ---- The direction towards the neighbour

// NHDP often loses a link that carries less. A neighbour that we hear better than this, and that
// does not list us, therefore cannot hear us.
inline constexpr Share weak_share{60};
// Over a weaker link it may only have missed our last HELLOs, and is taken to hear this at most.
inline constexpr Share unconfirmed_share{25};

// ---- Neighbours without an agent

// Such a neighbour is served for this long after its latest data, which bridges the pauses of
// presence traffic. The module serves a sender that it does not know for as long.
inline constexpr Duration service_time = std::chrono::seconds(20);
// A neighbour whose HELLOs have stopped is watched for this long after its latest HELLO or data,
// since an agent may die long before there is traffic again.
inline constexpr Duration watch_time = std::chrono::minutes(10);
// The module is asked for the times of data this often, or twice in a HELLO interval if that is
// shorter: the answer must be there before the hold time is up.
inline constexpr Duration data_poll_interval = std::chrono::seconds(1);
// In hops. A neighbour repeats a probe, and nobody repeats that copy.
inline constexpr int probe_ttl = 2;
// Between the probes for silent neighbours. The answer to one is polled before the next is sent.
inline constexpr Duration probe_spacing = std::chrono::seconds(2);
// Probes for a silent neighbour that does not answer. Most such have simply left.
inline constexpr unsigned max_probes = 2;
// The probes for routers that have never sent a HELLO: before the first, before the second, and
// between the rest. The module serves a sender that it has heard 3 s apart, and the first two come
// before a new router stops relaying. After that, two fall within each `service_time`.
inline constexpr Duration first_search_delay = std::chrono::milliseconds(500);
inline constexpr Duration second_search_delay = std::chrono::milliseconds(3500);
inline constexpr Duration search_interval = std::chrono::seconds(9);

// ---- Costs. Routers add up each other's costs, so the scale is part of the wire format.

// A link that loses nothing. It is large enough for a quarter of it to be a whole number.
inline constexpr Cost perfect_link{16};
// No link costs more: 128 perfect links, which is reached at 54% each way.
inline constexpr Cost worst_link{2048};
// The power of the expected transmission count (ETX) by which a link's cost grows. A radio repeats
// a unicast frame and lowers its rate, so a few lost HELLOs already mean much more airtime.
inline constexpr int etx_exponent = 4;
// A hop's cost is its link's, less the bonus, plus the weight times the square of the separation.
// The two cancel at a separation of 0.23.
inline constexpr Cost nearness_bonus{10};
inline constexpr Cost separation_weight{192};
// Shares drift between elections, so path choice reads them again when they are this old.
inline constexpr Duration snapshot_lifetime = std::chrono::milliseconds(250);

// ---- Rates

// The multicast rate of a device that is not Wi-Fi and has no `bitrate`: the lowest of OFDM.
inline constexpr Rate default_multicast_rate = Rate::from_kbps(6000);
// nl80211 is asked again after this long, since a change of channel need not change the carrier.
inline constexpr Duration band_rate_lifetime = std::chrono::seconds(30);

// ---- Limits

// Neighbours whose HELLOs are kept. When full, forget those of the one heard least recently.
inline constexpr std::size_t max_measured = 256;
// Neighbours that are watched though their HELLOs have stopped, in each family and domain. When
// full, stop watching the one heard least recently.
inline constexpr std::size_t max_silent = 64;
// IP addresses whose link-layer address a HELLO has stated. When full, evict the oldest.
inline constexpr std::size_t max_stated_addresses = 1024;
// How long such a statement holds: five times the longest `hello_interval`.
inline constexpr Duration stated_address_lifetime = std::chrono::minutes(5);

}  // namespace manetfwd::link
