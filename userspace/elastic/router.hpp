// SPDX-License-Identifier: GPL-2.0-only
// Elastic Multicast, draft-adamson-elasticmcast-00, in one address family. The token buckets are
// the forwarding plane's. docs/internals/conformance.md lists the departures from the draft.
#pragma once

#include <map>
#include <set>

#include "elastic/message.hpp"
#include "elastic/parameters.hpp"
#include "elastic/tuning.hpp"
#include "flow/branch.hpp"
#include "flow/heavy_flow_detector.hpp"
#include "flow/send_limits.hpp"
#include "flow/table.hpp"

namespace manetfwd::elastic {

class Host : public virtual flow::Host {
public:
    virtual void send(IfIndex iface, const Ack& ack) = 0;
    // In a unicast frame if it can be, which the radio repeats.
    virtual void send_to(const flow::Hop& neighbor, const Ack& ack) = 0;
    virtual void send(IfIndex iface, const Advert& advert) = 0;
    virtual void send_to(const flow::Hop& neighbor, const Advert& advert) = 0;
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
    Time request_overheard = long_ago;  // its own request for the flow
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

// Why a router wants a flow, weakest first.
enum class Demand : std::uint8_t { none, trial, downstream, member };

struct Flow {
    flow::Branch branch;
    flow::Policy policy;
    flow::Report last;  // meaningful once last_packet is set
    Time last_packet = long_ago;
    Time last_advert = long_ago;

    std::vector<Upstream> upstreams;  // the latest first
    Demand demand = Demand::none;
    Time first_request_at = never;  // for the listeners here
    Time trial_until = long_ago;    // whoever delivers may become the upstream

    // When a packet last entered the mesh here, and by which edge interface.
    Time entered = long_ago;
    IfIndex edge = 0;
    Time next_advert = never;
    bool has_advertised = false;
    std::uint16_t sequence = 0;
    std::vector<Tagger> taggers;
    std::optional<flow::Trickle> advertised_trickle;
    bool relay_all = false;  // as in the latest flow::Offer

    // The latest description, to be sent once cheaper copies have had time to come.
    std::optional<Description> outgoing;
    IfIndex outgoing_from = 0;
    Time send_at = never;

    // Of an automatic flow.
    flow::HeavyFlowDetector heavy_flow;
    Time pruned_until = long_ago;

    std::optional<flow::Hop> upstream() const {
        return upstreams.empty() ? std::nullopt : std::optional(upstreams.front().hop);
    }
    flow::Trickle trickle() const { return advertised_trickle.value_or(policy.trickle); }
};

struct Counters : flow::Counters {
    std::uint64_t acks_sent = 0;
    std::uint64_t acks_accepted = 0;
    std::uint64_t searches = 0;
    std::uint64_t adverts_originated = 0;
    std::uint64_t adverts_relayed = 0;
    std::uint64_t adverts_stale = 0;
    std::uint64_t adverts_rate_limited = 0;
    std::uint64_t pruned = 0;
};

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
    // The radio has found this neighbour's link dead, so its flows need not wait for a stall.
    void on_link_failure(const flow::Hop& neighbor, Time now);
    void on_policy(Time now);
    // The forwarding plane has lost its flows.
    void restore_gates(Time now);

    Time deadline() const { return std::min(flows_.deadline(), jitter_.deadline()); }
    void tick(Time now);

    const std::map<flow::Key, Flow>& flows() const { return flows_.entries(); }
    const Counters& counters() const { return counters_; }

private:
    // router.cpp
    Flow* create(const flow::Key& key, const flow::Policy& policy, bool seen);
    std::vector<flow::Key> resolve(const flow::Key& named, bool may_create);
    void observe(Flow& state, const flow::Report& report, Time now);
    void advance(const flow::Key& key, Flow& state, Time now);
    void flush();

    // ack.cpp
    void open_gate(const flow::Key& key, Flow& state, IfIndex iface, const Ack& ack, Time now);
    void overhear(const Ack& ack, IfIndex iface, Time now);
    void note_upstream(Flow& state, const Upstream& heard, Time now);
    void update_demand(const flow::Key& key, Flow& state, Time now);
    Time acknowledge(const flow::Key& key, Flow& state, Time now);
    void queue_ack(const flow::Key& key, const Flow& state, const flow::Hop& to, bool trial,
                   Time now, std::optional<Duration> validity = {});

    // branch.cpp
    bool selects_by_cost(const Flow& state, Time now) const;
    void select_upstream(Flow& state, Time now);
    Time relay_time(Flow& state, const flow::Hop& from, Time now);
    void check_for_stall(const flow::Key& key, Flow& state, Demand before, Time now);
    void ask_all_neighbors(const flow::Key& key, Flow& state, Time now);
    void search(const flow::Key& key, Flow& state, unsigned attempt, Time now);
    void queue_requests(const flow::Key& key, Flow& state, Time now);

    // advert.cpp
    bool needs_adverts(const Flow& state) const;
    void advertise(const flow::Key& key, Flow& state, Time now);
    void begin_round(const flow::Key& key, Flow& state, Time now);
    bool admit(const flow::Key& key, Flow& state, const Description& description, Time now);
    void accept_description(const flow::Key& key, Flow& state, const Description& description,
                            const Upstream& from, Time now);
    void extend_pruning(const flow::Key& key, Flow& state, Time now);
    void queue_advert(const flow::Key& key, Flow& state, Time now);

    Host& host_;
    Parameters parameters_;
    Counters counters_;
    flow::Jitter jitter_;
    Duration advert_phase_;
    flow::Table<Flow> flows_{host_, counters_};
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
    // For all neighbours on an interface, if the address is empty.
    std::map<flow::Hop, std::vector<Description>> adverts_;
};

}  // namespace manetfwd::elastic
