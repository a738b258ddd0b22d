// SPDX-License-Identifier: GPL-2.0-only
#include "manetview/model/roster.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "manetview/model/tuning.hpp"

namespace manetfwd::view {

const survey::Traffic& Router::traffic() const {
    static const survey::Traffic none;
    return answer.traffic ? *answer.traffic : none;
}

std::string Router::label() const {
    return answer.name.empty() ? id : fmt::format("{} ({})", answer.name, id);
}

std::map<survey::Id, std::optional<std::uint32_t>> Roster::expected() const {
    std::map<survey::Id, std::optional<std::uint32_t>> routers;
    for (const Router& router : routers_) {
        if (router.state != Router::State::gone) {
            routers[router.answer.router] = router.answer.description;
        }
    }
    return routers;
}

void Roster::begin_round() {
    for (Router& router : routers_) {
        router.has_answered = false;
    }
}

Router* Roster::add(const Address& from) {
    if (routers_.size() >= max_routers) {
        const auto oldest = std::ranges::min_element(routers_, {}, [](const Router& router) {
            return std::pair(router.state != Router::State::gone, router.last_heard);
        });
        if (oldest->state != Router::State::gone) {
            ++left_out_;
            return nullptr;
        }
        routers_.erase(oldest);
    }
    std::set<std::string_view> taken;
    for (const Router& router : routers_) {
        taken.insert(router.id);
    }
    std::string id = from.to_string();
    for (unsigned use = 2; taken.contains(id); ++use) {
        id = fmt::format("{}#{}", from.to_string(), use);
    }
    return &routers_.emplace_back(Router{id});
}

// A tag is looked for among the router's own links, and then among all routers. If that does not
// settle it, the router is asked for a whole answer in the next round.
void Roster::expand_links(Router& router, const std::vector<survey::BriefLink>& links) const {
    std::vector<survey::Link> expanded;
    for (const survey::BriefLink& link : links) {
        std::set<Address> candidates;
        const auto consider = [&](const Address& address) {
            if (survey::tag_of(address) == link.neighbor) {
                candidates.insert(address);
            }
        };
        for (const survey::Link& known : router.answer.links) {
            consider(known.neighbor);
        }
        if (candidates.empty()) {
            for (const Router& other : routers_) {
                std::ranges::for_each(other.answer.addresses, consider);
            }
        }
        if (candidates.size() == 1) {
            expanded.push_back({*candidates.begin(), link.percent, link.signal});
        } else {
            router.answer.description.reset();
        }
    }
    router.answer.links = std::move(expanded);
}

Roster::Taken Roster::take(const Address& from, survey::Answer answer, Timestamp heard) {
    const auto find = [this](auto is_wanted) {
        const auto found = std::ranges::find_if(routers_, is_wanted);
        return found != routers_.end() ? &*found : nullptr;
    };
    News news = News::none;
    Router* router = find([&](const Router& one) { return one.answer.router == answer.router; });
    if (router != nullptr ? router->has_answered : answer.brief) {
        return {};
    }
    // An agent draws a new number when it starts.
    if (router == nullptr) {
        news = News::restarted;
        router = find([&](const Router& one) {
            return one.address == from && !one.has_answered &&
                   (one.answer.name == answer.name || !one.is_up());
        });
    }
    if (router == nullptr) {
        news = News::joined;
        router = add(from);
    }
    if (router == nullptr) {
        return {};
    }
    if (answer.brief) {
        router->answer.hops = answer.hops;
        router->answer.relay = answer.relay;
        router->answer.port = answer.port;
        router->answer.traffic = std::move(answer.traffic);
        expand_links(*router, answer.brief_links);
    } else {
        router->answer = std::move(answer);
    }
    router->address = from;
    router->state = Router::State::up;
    router->last_heard = heard;
    router->has_answered = true;
    return {router, news};
}

void Roster::end_round() {
    std::set<Address> heard;
    std::set<Address> answered_from;
    for (const Router& router : routers_) {
        if (router.has_answered) {
            answered_from.insert(router.address);
            for (const survey::Link& link : router.answer.links) {
                if (link.percent >= vouching_link) {
                    heard.insert(link.neighbor);
                }
            }
        }
    }
    // It has come back under another name, or has restarted within a round.
    std::erase_if(routers_, [&](const Router& router) {
        return !router.has_answered && answered_from.contains(router.address);
    });
    for (Router& router : routers_) {
        if (!router.has_answered) {
            const bool is_heard = std::ranges::any_of(
                router.answer.addresses, [&](const Address& own) { return heard.contains(own); });
            router.state = is_heard ? Router::State::silent : Router::State::gone;
        }
    }
}

}  // namespace manetfwd::view
