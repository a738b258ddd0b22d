// SPDX-License-Identifier: GPL-2.0-only
// A survey's messages. docs/reference/wire-formats.md gives their layout.
#pragma once

#include <string>

#include "common/time.hpp"
#include "rfc5444/message.hpp"
#include "survey/traffic.hpp"

namespace manetfwd::survey {

// They go to another group than those of the protocols, so their types cannot clash.
inline constexpr std::uint8_t request_type = 229;
inline constexpr std::uint8_t answer_type = 230;
inline constexpr std::uint8_t probe_type = 231;

// So many of a survey's requests are numbered, and so many of its group's probes.
inline constexpr unsigned probe_count = 8;
inline constexpr std::uint8_t unnumbered = 255;

// What goes past these is left out when writing and when reading, so that a message fits a frame.
inline constexpr std::size_t max_answered = 256;
inline constexpr std::size_t max_known = 512;
inline constexpr std::size_t max_own_addresses = 6;
inline constexpr std::size_t max_links = 20;
inline constexpr std::size_t max_findings = 12;
inline constexpr std::size_t max_word = 32;
inline constexpr std::size_t max_sentence = 120;
inline constexpr std::size_t max_hint = 200;

using Id = std::uint32_t;

// Says in a request that the asker has one router's description: see mark_of().
using Mark = std::uint16_t;

struct Request {
    Id survey = 0;
    std::uint8_t number = unnumbered;
    // From now: when to answer, at the earliest and the latest. Up to 65 s.
    Duration from{};
    Duration until{};
    std::uint32_t groups_digest = 0;  // of the asker's group modes
    Address group;                    // empty if no path is examined
    std::vector<Id> answered;         // routers that need not answer again
    // A watch is a survey that is repeated, and must be cheap. A router whose mark is among these
    // gives a brief answer.
    std::optional<std::vector<Mark>> watch;

    bool operator==(const Request&) const = default;
};

struct Finding {
    std::string id;
    std::string cause;  // only a problem has one
    std::string hint;   // a hint's cause, if there is room for it

    bool operator==(const Finding&) const = default;
};

struct Link {
    Address neighbor;
    std::uint8_t percent = 0;  // of its frames that arrive
    // Zero where the radio does not tell.
    std::int8_t signal = 0;  // of those frames, in dBm
    std::uint16_t rate = 0;  // of unicast frames back to it, in 100 kbit/s

    bool operator==(const Link&) const = default;
};

// A link in a brief answer.
struct BriefLink {
    Tag neighbor = 0;
    std::uint8_t percent = 0;
    std::int8_t signal = 0;

    bool operator==(const BriefLink&) const = default;
};

// What became of a group's numbered probes at one router.
struct Passage {
    bool listens = false;
    std::uint8_t received = 0;
    std::uint8_t relayed = 0;  // onto a manet interface
    std::uint8_t passed_out = 0;
    std::string obstacle;  // the module's counter that explains why it sent none

    bool operator==(const Passage&) const = default;
};

struct Answer {
    Id survey = 0;
    Id router = 0;
    std::uint8_t hops = 0;
    std::uint8_t requests = 0;  // of the numbered ones
    bool relay = false;
    std::uint16_t port = 0;
    std::uint32_t groups_digest = 0;
    std::string name;
    std::string version;
    std::string algorithm;
    std::string groups;              // empty if the digest is the asker's
    std::vector<Address> addresses;  // that its HELLOs come from
    std::vector<Link> links;
    std::vector<Finding> findings;
    std::optional<Passage> passage;
    std::optional<Traffic> traffic;  // release 0.2.0 tells none
    // In a whole answer to a watch: description_digest(), as its sender worked it out.
    std::optional<std::uint32_t> description;
    // A brief answer has no texts, addresses or findings, and these in place of `links`.
    bool brief = false;
    std::vector<BriefLink> brief_links;

    bool operator==(const Answer&) const = default;
};

// Of all that a brief answer leaves out, but for the counts and times in findings.
std::uint32_t description_digest(const Answer& answer);
// It differs from survey to survey, so two descriptions are mistaken for one only once.
Mark mark_of(Id survey, std::uint32_t description);
Answer abridged(Answer answer);

Bytes encode(const Request& request);
Bytes encode(const Answer& answer);
// Its last five octets are the number and the survey, so that a packet filter can find it.
Bytes encode_probe(Id survey, std::uint8_t number);

std::optional<Request> read_request(const rfc5444::Message& message);
// Every string has been through as_text().
std::optional<Answer> read_answer(const rfc5444::Message& message);

// Valid UTF-8 of at most `limit` octets, with '?' for whatever could steer a terminal.
std::string as_text(std::string_view octets, std::size_t limit);
std::uint32_t digest_of(std::string_view text);

}  // namespace manetfwd::survey
