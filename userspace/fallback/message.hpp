// SPDX-License-Identifier: GPL-2.0-only
// Sender reports and flood requests. docs/reference/wire-formats.md has the layout.
#pragma once

#include "flow/flow.hpp"
#include "rfc5444/message.hpp"

namespace manetfwd::fallback {

inline constexpr std::uint8_t message_type = 232;

// From a router where a pruned flow enters the mesh.
struct SenderReport {
    flow::Key session;
    std::uint32_t packets = 0;  // a count that wraps
    std::uint8_t ttl = 0;
    Address link_sender;  // the sending host's link-layer address; empty if it has none

    bool operator==(const SenderReport&) const = default;
};

// All its addresses are of one family.
struct Message {
    std::vector<SenderReport> reports;
    std::vector<flow::Key> requests;

    bool operator==(const Message&) const = default;
};

std::vector<Bytes> encode(const Message& message);
// Nothing if any element is invalid.
std::optional<Message> parse(const rfc5444::Message& message);

}  // namespace manetfwd::fallback
