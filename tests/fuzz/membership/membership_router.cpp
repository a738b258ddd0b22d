// SPDX-License-Identifier: GPL-2.0-only
// Well-formed queries and reports in any order, at a proxy. Its tables must stay within their
// limits, and empty themselves afterwards.
#include <fuzzer/FuzzedDataProvider.h>

#include "fuzz/require.hpp"
#include "membership/router.hpp"

namespace {

using namespace manetfwd;
using namespace manetfwd::membership;
using namespace std::chrono_literals;

constexpr std::size_t max_groups = 4;

Address any_address(FuzzedDataProvider& input, std::uint8_t first, std::uint8_t choices) {
    return Address(Bytes{first, 0, 0, input.ConsumeIntegralInRange<std::uint8_t>(0, choices)});
}

std::vector<Packet> any_message(FuzzedDataProvider& input) {
    const auto sender = any_address(input, 10, 3);
    const auto group = any_address(input, input.ConsumeBool() ? 232 : 239, 7);
    const auto version = static_cast<Version>(input.ConsumeIntegralInRange(1, 3));
    Sources sources;
    for (int count = input.ConsumeIntegralInRange(0, 40); count != 0; --count) {
        sources.insert(any_address(input, 10, 255));
    }
    const int type = input.ConsumeIntegralInRange(0, 7);
    if (type >= 1 && type <= 6) {
        const Record record{static_cast<RecordType>(type), group, sources};
        return build_packets(Report{version, {record}}, sender, 1500);
    }
    Query query{version, group, input.ConsumeIntegral<std::uint8_t>() * 100ms, sources};
    query.suppress = input.ConsumeBool();
    query.robustness = input.ConsumeIntegralInRange(0U, 7U);
    if (type == 0) {
        query.group = Address::unspecified(Family::ipv4);
        query.sources.clear();
    }
    return build_packets(query, sender, 1500);
}

void run(Router& router, Time& now, Time end) {
    for (; now <= end; now = router.deadline()) {
        for (const auto& sent : router.advance(now).transmissions) {
            require(!std::holds_alternative<Discard>(parse_packet(sent.packet.bytes).message));
        }
        require(router.deadline() > now);
    }
    now = end;
}

// Returns the number of groups that the router knows of or reports.
std::size_t check_limits(const Router& router) {
    std::size_t groups = 0;
    for (const auto& [id, link] : router.links()) {
        groups += link.reporter ? link.reporter->filters().size() : 0;
        if (link.querier) {
            groups += link.querier->groups().size();
            require(link.querier->groups().size() <= max_groups);
            for (const auto& [group, state] : link.querier->groups()) {
                require(!state.filter().empty() && state.filter().sources.size() <= max_sources);
            }
        }
    }
    return groups;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    FuzzedDataProvider input(data, size);
    const Address own(Bytes{10, 0, 0, 2});
    Time now = Time{} + 1h;
    Router router(1);
    router.configure({.settings = {.max_groups = max_groups},
                      .links = {{{mesh_link}, {Role::passive, own}},
                                {{1}, {Role::downstream, own}},
                                {{2}, {Role::upstream, own}}}},
                     now);
    while (input.remaining_bytes() != 0) {
        const auto interface = input.ConsumeIntegralInRange<IfIndex>(0, 2);
        for (const auto& packet : any_message(input)) {
            router.receive(interface, packet.bytes, now);
        }
        const int pause = input.ConsumeIntegral<std::uint8_t>();
        run(router, now, now + pause * pause * 5ms);
        check_limits(router);
    }
    run(router, now, now + 1000s);
    require(check_limits(router) == 0);
    return 0;
}
