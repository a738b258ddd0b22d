// SPDX-License-Identifier: GPL-2.0-only
#include <array>

#include "relay/algorithm.hpp"

namespace manetfwd::relay {
namespace {

struct Wording {
    std::string_view name;
    std::string_view text;
};

// In the order of enum Reason.
constexpr auto reasons = std::to_array<Wording>({
    {"classic_flooding", "no relays are elected here, so every packet is relayed"},
    {"starting", "it floods until it and its neighbours have had time to hear each other"},
    {"interface_left_out",
     "a manet interface takes no part in the election: it is down, has no address or port of this "
     "family, or "
     "forwards one way only"},
    {"table_full", "it has more neighbours than it can record"},
    {"silent_neighbor", "a neighbour's HELLOs have stopped while its data keeps arriving"},
    {"no_neighbors", "it hears no HELLO, so it cannot know who depends on it"},
    {"deaf_neighbor", "a neighbour hears no HELLO, so it cannot ask to be served"},
    {"ambiguous_address", "an address may stand for several routers"},
    {"poor_link", "it needs a link that is too poor to stay symmetric"},
    {"cannot_cover", "the link has no addresses, floods by itself, or has too many neighbours"},
    {"unknown_previous_hop", "the link-layer address of a selector is not known"},
    {"highest_rank", "it has a higher priority and ID than all its neighbours"},
    {"no_other_path", "its neighbours are not all joined by routers of higher rank"},
    {"selected_by_highest", "its neighbour of highest rank has selected it as an MPR"},
    {"mixed_neighbors", "a neighbour does not run MPR-CDS, and so selects no MPRs"},
    {"handover", "it has just stopped being a relay, and goes on until the others have taken over"},
    {"no_controller", "no controller has set the relay state, or that state has lapsed"},
    {"selected", "it relays what it first hears from its selectors"},
    {"controller", "another program has set the relay state"},
    {"too_few_neighbors", "it has fewer than two symmetric neighbours"},
    {"covered", "routers of higher rank join all its neighbours"},
    {"not_selected", "no neighbour has selected it as an MPR"},
    {"not_selected_by_highest", "it is an MPR, but not of its neighbour of highest rank"},
    {"unwilling", "its priority is 0"},
});
static_assert(reasons.size() == static_cast<std::size_t>(Reason::unwilling) + 1);

}  // namespace

std::string_view algorithm_name(std::uint8_t algorithm) {
    constexpr auto names = std::to_array<std::string_view>({"cf", "s-mpr", "e-cds", "mpr-cds"});
    if (algorithm == static_cast<std::uint8_t>(Algorithm::cover)) {
        return "cover";
    }
    return algorithm < names.size() ? names[algorithm] : "unknown";
}

bool relays_everything(Reason reason) {
    return reason < Reason::selected;
}

std::string_view reason_name(Reason reason) {
    return reasons.at(static_cast<std::size_t>(reason)).name;
}

std::string_view reason_text(Reason reason) {
    return reasons.at(static_cast<std::size_t>(reason)).text;
}

}  // namespace manetfwd::relay
