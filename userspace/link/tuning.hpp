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
// Where the signal is known, a hop costs 1 for this much airtime of a video packet. A link of
// -79 dBm then costs as much as a perfect one, and the shortest about what `nearness_bonus` leaves.
inline constexpr Duration airtime_per_cost = std::chrono::microseconds(50);
inline constexpr double video_packet_bytes = 1200;
// The most that a weak signal costs, from -92 dBm down, so that losses still tell such links apart.
inline constexpr Cost weakest_signal{1024};
// The most that losses add to a link's airtime, so that a signal that flatters it does not win.
inline constexpr Cost most_for_losses{32};
// Shares drift between elections, so path choice reads them again when they are this old.
inline constexpr Duration snapshot_lifetime = std::chrono::milliseconds(250);

// ---- Rates

// The multicast rate of a device that is not Wi-Fi and has no `bitrate`: the lowest of OFDM.
inline constexpr Rate default_multicast_rate = Rate::from_kbps(6000);
// For each frame: 802.11's preamble and spacing, and its bytes around the IP packet.
inline constexpr Duration frame_overhead = std::chrono::microseconds(100);
inline constexpr double frame_overhead_bytes = 36;
// Under this multicast rate, HELLOs are sent less often in proportion, by up to this factor. At
// 300 kb/s those of a dozen neighbours would take a tenth of the channel.
inline constexpr Rate slow_radio_rate = Rate::from_kbps(1000);
inline constexpr double max_hello_slowdown = 4;

// ---- Reading the radio

// A vehicle moves some 8 m between two readings of the stations. Some drivers ask their firmware
// about each station, so they are not read more often.
inline constexpr Duration station_poll_interval = std::chrono::milliseconds(500);
// For its channel and settings, a change of which nl80211 does not always announce.
inline constexpr Duration radio_poll_interval = std::chrono::seconds(2);
// The longest that a monitor interface is kept: a HELLO interval of the slowest radio, and a bit.
inline constexpr Duration rate_measuring_time = std::chrono::seconds(10);

// ---- From signal to rate

// The weight of one frame's signal, which fading moves by some 3 dB. A reading counts once for
// each frame, up to the second number. From that many on it is the driver's own mean.
inline constexpr double signal_gain = 0.25;
inline constexpr std::uint32_t frames_for_mean_signal = 4;
// In dBm: the signal at which 802.11 requires 6 Mb/s to work. Radios do some 8 dB better, which
// leaves room for fading and for movement.
inline constexpr double lowest_rate_signal = -82;
// In dB. Rates alone would give 3 or 4, but a long link also repeats more frames, and meets more
// hidden senders.
inline constexpr double db_per_doubling = 2;
// Beyond this, a frame's time is mostly overhead.
inline constexpr Rate fastest_rate = Rate::from_kbps(54000);
// Of those 8 dB, this factor is left once retries are counted. A path should not count on it, but
// the choice between two kinds of frame must.
inline constexpr double rate_over_cost = 3;
// No link is taken to be slower. The module refuses rates under 10 kbit/s.
inline constexpr double slowest_rate_kbps = 16;
// In dB for each HELLO interval in which nothing was heard. Only the strongest frames of a fading
// link arrive, so its last signal is too good.
inline constexpr double silence_db = 3;
// A link's own stream lowers its expected throughput by up to this factor, in collisions that any
// other path would have too.
inline constexpr double collision_allowance = 4;
// In frames a second to a station. With fewer, its expected throughput is a guess.
inline constexpr double busy_station_rate = 20;
// Likewise: more than probes make, and less than the requests and receipts of a stream.
inline constexpr double addressed_station_rate = 5;
// A radio takes so long over a frame that fails that even a dead link shows only one in a few.
inline constexpr std::uint32_t frames_per_failure = 16;
// How long acknowledged frames vouch for a link. One poor reading of the stations must not end it.
inline constexpr Duration acknowledgment_validity = 3 * station_poll_interval;

// ---- Links that die: failure.hpp has the rules

// Data has stopped after this long: four packets of voice, or two pictures.
inline constexpr Duration silence_time = std::chrono::milliseconds(80);
// The same for a neighbour that sends only some of a flow's packets, and so is often silent.
inline constexpr Duration long_silence_time = std::chrono::milliseconds(200);
// It must have come for this long before. Under cover most neighbours send only the odd packet.
inline constexpr Duration steady_data_time = std::chrono::milliseconds(200);
// The module is asked for the times of data this often while no neighbour sends any.
inline constexpr Duration idle_data_poll_interval = std::chrono::milliseconds(200);
// In a row. Each has the radio's own retries, and one fade or one hidden sender seldom takes all.
inline constexpr unsigned probes_to_fail = 3;
// Rounds of probes to one neighbour in its HELLO interval, at most.
inline constexpr int probe_rounds_per_hello = 2;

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
