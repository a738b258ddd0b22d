// SPDX-License-Identifier: GPL-2.0-only
// The routers that have answered, and what each said last.
#pragma once

#include <map>

#include "survey/message.hpp"

namespace manetfwd::view {

// Milliseconds since 1970.
using Timestamp = std::int64_t;

struct Router {
    // A silent router has missed a round, but its neighbours have lately heard its HELLOs.
    enum class State : std::uint8_t { up, silent, gone };

    std::string id;  // its first address, numbered if another router has that too
    Address address;
    State state = State::up;
    Timestamp last_heard = 0;
    // Its last whole answer, brought up to date by the brief ones since.
    survey::Answer answer;
    bool has_answered = false;  // in this round

    bool is_up() const { return state == State::up; }
    const survey::Traffic& traffic() const;
    // "name (id)"
    std::string label() const;
};

class Roster {
public:
    enum class News : std::uint8_t { none, joined, restarted };

    struct Taken {
        const Router* router = nullptr;  // null if the answer was of no use, or had been taken
        News news = News::none;
    };

    // Whom to expect, and the description that we have of each, for the agent's request "watch".
    std::map<survey::Id, std::optional<std::uint32_t>> expected() const;
    void begin_round();
    Taken take(const Address& from, survey::Answer answer, Timestamp heard);
    void end_round();

    const std::vector<Router>& routers() const { return routers_; }
    std::uint64_t left_out() const { return left_out_; }

private:
    Router* add(const Address& from);
    void expand_links(Router& router, const std::vector<survey::BriefLink>& links) const;

    std::vector<Router> routers_;
    std::uint64_t left_out_ = 0;
};

}  // namespace manetfwd::view
