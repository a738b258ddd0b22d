// SPDX-License-Identifier: GPL-2.0-only
// Elastic Multicast, draft-adamson-elasticmcast-00, in one address family. The token buckets are
// the forwarding plane's. docs/reference/elastic.md lists where this departs from the draft.
#pragma once

#include <map>
#include <set>

#include "elastic/gauge.hpp"
#include "elastic/message.hpp"
#include "elastic/parameters.hpp"
#include "flow/downstream.hpp"
#include "flow/requests.hpp"
#include "flow/timing.hpp"
#include "flow/watchdog.hpp"
#include "flow/ways.hpp"

namespace manetfwd::elastic {

class Host : public virtual flow::Host {
public:
    virtual void send(IfIndex iface, const Ack& ack) = 0;
    // In a unicast frame if it can be, which the radio repeats.
    virtual void send_to(const flow::Hop& neighbor, const Ack& ack) = 0;
    virtual void send(IfIndex iface, const Advert& advert) = 0;
    // Asks for a report on the flow at least this often while its packets come.
    virtual void set_reporting(const flow::Key& key, Duration interval, std::uint32_t packets) = 0;
    virtual void set_trickle(const flow::Key& key, const flow::Trickle& trickle) = 0;
    // A flow of an automatic group goes by its gates for this long, and is then flooded again.
    virtual void prune(const flow::Key& key, Duration time) = 0;
};

// A neighbour that has delivered a first copy, of a packet or of an advertisement.
struct Upstream {
    flow::Hop hop;
    Time heard;
    bool relaying = false;  // under S-MPR, it has selected this router
    Time acked = long_ago;
    std::uint64_t acked_packets = 0;
    Time overheard = long_ago;  // its own request for the flow
};

// A router that advertises the flow.
struct Tagger {
    Address address;
    std::uint16_t sequence = 0;
    Time heard;
    std::uint8_t hop_count = 0;  // the least of any copy
    bool relayed = false;
    RateLimit limit;
};

// An interface on which a neighbour has asked for the flow.
struct OpenGate {
    flow::Downstream downstream;
    Time asked = long_ago;                     // by a request that was no trial
    Time firm_until = long_ago;                // it is open for more than a trial
    bool extended = false;                     // since then, for the source's pause
    std::optional<std::uint64_t> last_packet;  // the flow's count at which it closes sooner
};

// Why a router wants a flow, weakest first.
enum class Demand : std::uint8_t { none, trial, downstream, member };

struct Flow {
    static constexpr std::size_t max_taggers = 4;

    flow::Policy policy;
    flow::Report last;  // meaningful once last_packet is set
    Time last_packet = long_ago;
    Time last_advert = long_ago;

    std::vector<Upstream> upstreams;  // the latest first
    std::map<IfIndex, OpenGate> gates;
    Demand demand = Demand::none;
    std::optional<flow::Watchdog> watchdog;

    // When a packet last entered the mesh here, and by which edge interface.
    Time entered = long_ago;
    IfIndex edge = 0;
    Time next_advert = never;
    bool has_advertised = false;
    std::uint16_t sequence = 0;
    std::vector<Tagger> taggers;
    std::optional<flow::Trickle> adopted;

    Time ask_from = never;
    bool wide = false;  // as in the latest flow::Offer
    flow::Ways ways;
    flow::Requests requests;
    // The latest description, to be passed on once cheaper copies have had time to come.
    std::optional<Description> passing;
    IfIndex passing_from = 0;
    Time pass_at = never;
    Time trial_until = long_ago;  // whoever delivers may become the upstream

    Gauge gauge;
    Time pruned_until = long_ago;
};

struct Counters {
    std::uint64_t acks_sent = 0;
    std::uint64_t acks_accepted = 0;
    std::uint64_t searches = 0;
    std::uint64_t adverts_originated = 0;
    std::uint64_t adverts_relayed = 0;
    std::uint64_t adverts_stale = 0;
    std::uint64_t adverts_rate_limited = 0;
    std::uint64_t not_configured = 0;
    std::uint64_t table_full = 0;
    std::uint64_t put_off = 0;
    std::uint64_t retries_withheld = 0;
    std::uint64_t path_changes = 0;
    std::uint64_t pruned = 0;
};

// At most Parameters::max_flows are kept, and none is evicted: a new one is refused. The last
// quarter of the table is for flows whose packets have been seen here.
class Router {
public:
    Router(Host& host, const Parameters& parameters, std::uint32_t seed);

    void configure(const Parameters& parameters) { parameters_ = parameters; }

    void on_report(const flow::Report& report, Time now);
    void on_ack(const Ack& ack, IfIndex iface, Time now);
    // `relay`: the relay set has this router pass on what the sender floods.
    void on_advert(const Advert& advert, IfIndex iface, bool relay, Time now);
    // The unspecified address stands for every group.
    void on_membership(const Address& group, Time now);
    // Reads the policies again, and forgets the flows that no longer fit theirs.
    void on_policy(Time now);
    // The forwarding plane has lost its flows.
    void restore_gates(Time now);

    Time deadline() const { return std::min(schedule_.next(), flush_at_); }
    void tick(Time now);

    const std::map<flow::Key, Flow>& flows() const { return flows_; }
    const Counters& counters() const { return counters_; }

private:
    // router.cpp
    Flow* create(const flow::Key& key, const flow::Policy& policy, bool seen);
    std::vector<flow::Key> resolve(const flow::Key& named, bool may_create);
    void observe(Flow& state, const flow::Report& report, Time now);
    void advance(const flow::Key& key, Flow& state, Time now);
    void delay_flush(Time now);
    void flush();

    // ack.cpp
    void open_gate(const flow::Key& key, Flow& state, IfIndex iface, const Ack& ack, Time now);
    void overhear(const Ack& ack, IfIndex iface, Time now);
    void push_gate(const flow::Key& key, const Flow& state, IfIndex iface, Time now);
    Time tend_gates(const flow::Key& key, Flow& state, Time end, Time now);
    void note_upstream(Flow& state, const Upstream& heard, Time now);
    void update_demand(const flow::Key& key, Flow& state, Time now);
    Time acknowledge(const flow::Key& key, Flow& state, Time now);
    void watch(const flow::Key& key, Flow& state, flow::Watchdog& watchdog, Time now);
    void search(const flow::Key& key, Flow& state, unsigned attempt, Time now);
    void queue_ack(const flow::Key& key, const Flow& state, const flow::Hop& to, bool trial,
                   Time now, std::optional<Duration> validity = {});

    // path.cpp
    bool is_guided(const Flow& state, Time now) const;
    bool is_wanted_here(const flow::Key& key, const Flow& state, Time now) const;
    bool wants_adverts(const Flow& state) const;
    link::Rate slowest_bitrate() const;
    void steer(Flow& state, Time now);
    Time passing_time(Flow& state, const flow::Hop& from, Time now);
    bool search_by_cost(Flow& state, unsigned attempt, Time now);
    void request(const flow::Key& key, Flow& state, Time now);
    void pass_on(const flow::Key& key, Flow& state, Time now);
    void note_heavy(const flow::Key& key, Flow& state, Time now);

    // advert.cpp
    void advertise(const flow::Key& key, Flow& state, Time now);
    void begin_round(const flow::Key& key, Flow& state, Time now);
    bool admit(const flow::Key& key, Flow& state, const Description& description, Time now);
    void follow(const flow::Key& key, Flow& state, const Description& description,
                const Upstream& from, Time now);
    void queue_advert(const Description& description, IfIndex from, Time now);

    Host& host_;
    Parameters parameters_;
    flow::Random random_;
    Duration advert_phase_;
    std::map<flow::Key, Flow> flows_;
    Schedule<flow::Key> schedule_;
    flow::RetryBudget retries_;
    flow::VolunteerBudget volunteered_;
    // What waits for its jitter.
    struct AckHeader {
        flow::Hop to;
        bool trial = false;
        bool direct = false;
        Duration validity{};

        auto operator<=>(const AckHeader&) const = default;
    };
    std::map<AckHeader, std::set<flow::Key>> acks_;
    std::map<IfIndex, std::vector<Description>> adverts_;
    Time flush_at_ = never;
    Counters counters_;
};

}  // namespace manetfwd::elastic
