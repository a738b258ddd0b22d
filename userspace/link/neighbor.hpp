// SPDX-License-Identifier: GPL-2.0-only
// A row of the link table: all that is known of one neighbour on one interface.
#pragma once

#include <array>

#include "link/agent.hpp"
#include "link/cost.hpp"
#include "link/failure.hpp"
#include "link/loss.hpp"
#include "rfc5444/received.hpp"

namespace manetfwd::link {

template <typename T>
struct PerFamily : std::array<T, 2> {
    T& operator[](Family family) { return this->at(static_cast<std::size_t>(family)); }
    const T& operator[](Family family) const { return this->at(static_cast<std::size_t>(family)); }
};

// One of a neighbour's own links, as its HELLO lists it.
struct ReportedLink {
    Prefix address;
    bool symmetric = false;
    bool lost = false;
    nhdp::Remarks remarks;
    Share in;  // to the neighbour
    Share out;

    Share worse() const { return std::min(in, out); }
};

// A lossy link comes and goes in NHDP's own sets, so the table keeps what the last HELLO said.
struct LastHello {
    Address source;
    nhdp::AddressList addresses;  // of all the neighbour's interfaces
    std::optional<nhdp::SmfType> smf;
    rfc5444::Tlvs experimental;       // its message TLVs of types 224 to 255
    std::vector<ReportedLink> links;  // at most nhdp::max_two_hop
    bool reports_shares = false;
    Time empty_since = never;  // its HELLOs have listed nobody
    Time received;
    Duration interval{};
    Duration validity{};
    std::optional<std::uint16_t> sequence;
    bool followed_by_others = false;  // packets that are no HELLOs have come since

    // How many HELLOs a silence of this length has missed.
    double missed_in(Duration silence) const;
    bool overdue(Time now) const {
        return now - received > nhdp::overdue_hellos * interval + nhdp::grace_time(interval);
    }
};

// A link in one family, as of the latest election or HELLO of ours. Shares drift all the time, so
// the election, cover's figures and what our HELLOs say all go by this one reading.
struct Sample {
    Address source;  // of its HELLOs
    Share in;
    Share reported_out;
    Share out;               // as reported, or else our guess; zero if it cannot hear us
    bool counts_us = false;  // the neighbour does not find the link spare
    bool hears_us = false;   // by the last HELLO that listed us
    Time unlisted_since = never;

    // The verdict of relay::select_links(), which lasts from one sample to the next.
    bool spare = true;     // in our view
    bool counted = false;  // by either end
    bool weak = false;     // counted, though it is too lossy to stay symmetric

    Share worse() const { return std::min(in, out); }
};

class Neighbor {
public:
    explicit Neighbor(const Hop& where) : hop(where) {}

    // As in RFC 7779, gaps in packet sequence numbers tell what was lost. Both address families
    // add to one estimate.
    void count_hello(const nhdp::Hello& hello, const rfc5444::Envelope& envelope, Time now);
    void note_packet(const Address& source);
    void resume_estimate(Share in) { loss_.resume(in); }
    // `own` has the addresses of our interface.
    void take_sample(Family family, const nhdp::AddressList& own, Time now);
    void expire(Time now);
    void forget_hellos();

    // Null if it has sent none, or has been silent for longer than losses would explain.
    const LastHello* hello(Family family, Time now) const;
    // Of either family; IPv4's if there are both.
    const LastHello* any_hello(Time now) const;
    bool is_measured() const { return hellos_[Family::ipv4] || hellos_[Family::ipv6]; }
    Time measured_at() const { return measured_at_; }
    const LossEstimator& loss() const { return loss_; }
    // Zero unless it is measured.
    Share share_in(Time now) const;
    bool acknowledges(Time now) const { return station && station->acknowledges(now); }
    bool lists_nobody(Family family, Time now) const;
    // Whether missing HELLOs would be no accident on its link.
    bool is_steady() const;
    // Whether the module may take its data for that of a router with an agent: its HELLOs arrive,
    // or it is so far away that only the odd frame does. To cover, any other sender is unknown.
    bool is_accounted_for(Family family, Time now) const;
    // The cost of a hop over its link, if that has failed or the radio gives its signal.
    std::optional<Cost> airtime_cost(Family family, Time now) const;
    // The rate at which unicast frames get through to it, in steps of a factor of 1.4.
    std::optional<Rate> unicast_rate(Family family, const Radio& radio, Time now) const;
    // Nothing is left in the row.
    bool is_empty() const;

    // By its link-layer address, or by the source of its HELLOs while that is not known.
    const Hop hop;
    PerFamily<std::optional<Sample>> sample{};
    // A router that has lost its address of one family floods that family, so each has a state.
    PerFamily<AgentTracker> agent{};
    std::optional<Station> station;  // while the radio lists it
    FailureDetector failure;

private:
    bool has_ended(const LastHello& hello, Time now) const;
    void count_losses(const LastHello& previous, std::optional<std::uint16_t> sequence, Time now);

    PerFamily<std::optional<LastHello>> hellos_{};
    LossEstimator loss_;
    Time measured_at_;
};

}  // namespace manetfwd::link
