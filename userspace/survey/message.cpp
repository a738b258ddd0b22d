// SPDX-License-Identifier: GPL-2.0-only
#include "survey/message.hpp"

#include <algorithm>
#include <bit>

#include "survey/fields.hpp"

namespace manetfwd::survey {
namespace {

using std::chrono::milliseconds;

enum RequestTlv : std::uint8_t { request_tlv = 224, group_tlv, answered_tlv, watch_tlv };
enum AnswerTlv : std::uint8_t {
    answer_tlv = 224,
    addresses_tlv,
    links_tlv,
    finding_tlv,
    passage_tlv,
    radio_tlv,
    traffic_tlv,
    description_tlv,
    brief_links_tlv
};
enum AnswerFlag : std::uint8_t { relay_flag = 1, brief_flag = 2 };

// With the headers before it, no link pads a probe.
constexpr std::size_t probe_padding = 15;
// All findings together, so that an answer stays within 1,280 octets when it is signed.
constexpr std::size_t findings_room = 314;
// For the same reason, traffic gets what the rest of an answer leaves of this.
constexpr std::size_t longest_answer = 1152;
constexpr std::size_t long_tlv_header = 4;
// A TLV's header, and the lengths of three texts.
constexpr std::size_t finding_overhead = 6;

void put_time(Bytes& out, Duration time) {
    put_u16(out,
            static_cast<std::size_t>(std::clamp<std::int64_t>(time / milliseconds(1), 0, 0xffff)));
}

std::uint8_t take_count(Reader& in) {
    return std::min<std::uint8_t>(in.u8(), probe_count);
}

Bytes encode_tlvs(std::uint8_t type, rfc5444::Tlvs tlvs) {
    std::erase_if(tlvs, [](const rfc5444::Tlv& tlv) { return tlv.value.empty(); });
    return rfc5444::encode_message({.type = type, .tlvs = std::move(tlvs)});
}

// Names have the first claim to the room, and causes get what is left. A problem needs some cause.
void put_findings(rfc5444::Tlvs& tlvs, const std::vector<Finding>& findings) {
    constexpr std::string_view cut_short = "...";
    std::size_t room = findings_room;
    std::size_t count = 0;
    for (const Finding& finding : at_most(findings, max_findings)) {
        const std::size_t least = finding_overhead + std::min(finding.id.size(), max_word) +
                                  (finding.cause.empty() ? 0 : cut_short.size());
        if (least > room) {
            break;
        }
        room -= least;
        ++count;
    }
    const auto fit = [&](const std::string& text, std::size_t limit) {
        const bool fits = text.size() <= std::min(room, limit);
        room -= fits ? text.size() : 0;
        return fits ? text : "";
    };
    for (const Finding& finding : at_most(findings, count)) {
        const std::string cause = fit(as_text(finding.cause, max_sentence), max_sentence);
        Bytes value;
        put_text(value, finding.id, max_word);
        put_text(value, cause.empty() && !finding.cause.empty() ? cut_short : cause, max_sentence);
        put_text(value, fit(finding.hint, max_hint), max_hint);
        tlvs.push_back({finding_tlv, 0, value});
    }
}

// C0 and C1 controls, surrogates, and what is invisible, breaks lines or turns text round.
bool is_harmless(char32_t code) {
    const auto within = [code](char32_t first, char32_t last) {
        return code >= first && code <= last;
    };
    return !(code < 0x20 || within(0x7f, 0x9f) || code == 0x61c || within(0x200b, 0x200f) ||
             within(0x2028, 0x202e) || within(0x2060, 0x206f) || within(0xd800, 0xdfff) ||
             code == 0xfeff || code > 0x10ffff);
}

// The octets of the harmless character that `text` begins with, or 0.
std::size_t character_size(std::string_view text) {
    const auto first = static_cast<unsigned char>(text.front());
    const auto size = static_cast<std::size_t>(std::countl_one(first));
    if (size == 0) {
        return is_harmless(first) ? 1 : 0;
    }
    if (size == 1 || size > std::min<std::size_t>(4, text.size())) {
        return 0;
    }
    char32_t code = first & (0x7fU >> size);
    for (const char letter : text.substr(1, size - 1)) {
        const auto octet = static_cast<unsigned char>(letter);
        if (octet >> 6 != 2) {
            return 0;
        }
        code = code << 6 | (octet & 0x3fU);
    }
    const char32_t least = size == 2 ? 0x80 : char32_t{1} << (5 * size - 4);
    return code >= least && is_harmless(code) ? size : 0;
}

// Octets that a later release appends to a value are ignored.
void read_part(Answer& answer, std::uint8_t type, Reader& in) {
    if (type == addresses_tlv) {
        while (!in.empty() && answer.addresses.size() < max_own_addresses) {
            answer.addresses.push_back(take_address(in));
        }
    } else if (type == links_tlv && !answer.brief) {
        while (!in.empty() && answer.links.size() < max_links) {
            answer.links.push_back({take_address(in), std::min<std::uint8_t>(in.u8(), 100)});
        }
    } else if (type == radio_tlv) {
        for (auto link = answer.links.begin(); link != answer.links.end() && !in.empty(); ++link) {
            link->signal = static_cast<std::int8_t>(in.u8());
            link->rate = in.u16();
        }
    } else if (type == finding_tlv && answer.findings.size() < max_findings) {
        answer.findings.push_back({take_text(in, max_word), take_text(in, max_sentence),
                                   in.empty() ? "" : take_text(in, max_hint)});
    } else if (type == passage_tlv) {
        answer.passage = {in.u8() != 0, take_count(in), take_count(in), take_count(in),
                          take_text(in, max_word)};
    } else if (type == traffic_tlv) {
        answer.traffic = read_traffic(in);
    } else if (type == description_tlv) {
        answer.description = in.u32();
    } else if (type == brief_links_tlv && answer.brief) {
        while (!in.empty() && answer.brief_links.size() < max_links) {
            answer.brief_links.push_back({in.u16(), std::min<std::uint8_t>(in.u8(), 100),
                                          static_cast<std::int8_t>(in.u8())});
        }
    }
}

}  // namespace

std::string as_text(std::string_view octets, std::size_t limit) {
    std::string text;
    while (!octets.empty()) {
        const std::size_t size = character_size(octets);
        const std::string_view next = size != 0 ? octets.substr(0, size) : "?";
        if (text.size() + next.size() > limit) {
            break;
        }
        text += next;
        octets.remove_prefix(next.size());
    }
    return text;
}

// FNV-1a.
std::uint32_t digest_of(std::string_view text) {
    std::uint32_t digest = 2166136261;
    for (const char letter : text) {
        digest = (digest ^ static_cast<unsigned char>(letter)) * 16777619;
    }
    return digest;
}

std::uint32_t description_digest(const Answer& answer) {
    std::string text;
    for (const std::string& part :
         {std::to_string(answer.router), answer.name, answer.version, answer.algorithm}) {
        text += part + '\n';
    }
    for (const Address& address : answer.addresses) {
        text += address.to_string() + '\n';
    }
    for (const Finding& finding : answer.findings) {
        text += finding.id + '\n' + finding.cause + '\n';
    }
    return digest_of(text + std::to_string(answer.groups_digest));
}

Mark mark_of(Id survey, std::uint32_t description) {
    return static_cast<Mark>((description * (survey | 1)) >> 16);
}

Answer abridged(Answer answer) {
    Answer brief{answer.survey, answer.router, answer.hops,         answer.requests,
                 answer.relay,  answer.port,   answer.groups_digest};
    brief.brief = true;
    brief.traffic = std::move(answer.traffic);
    for (const Link& link : answer.links) {
        brief.brief_links.push_back({tag_of(link.neighbor), link.percent, link.signal});
    }
    return brief;
}

Bytes encode(const Request& request) {
    Bytes fixed;
    put_u32(fixed, request.survey);
    fixed.push_back(request.number);
    put_time(fixed, request.from);
    put_time(fixed, request.until);
    put_u32(fixed, request.groups_digest);
    Bytes group;
    if (!request.group.empty()) {
        put_address(group, request.group);
    }
    Bytes answered;
    for (const Id router : at_most(request.answered, max_answered)) {
        put_u32(answered, router);
    }
    Bytes watch;
    if (request.watch) {
        const auto marks = at_most(*request.watch, max_known);
        put_u16(watch, marks.size());
        for (const Mark mark : marks) {
            put_u16(watch, mark);
        }
    }
    return encode_tlvs(request_type, {{request_tlv, 0, fixed},
                                      {group_tlv, 0, group},
                                      {answered_tlv, 0, answered},
                                      {watch_tlv, 0, watch}});
}

std::optional<Request> read_request(const rfc5444::Message& message) {
    const rfc5444::Tlv* fixed = find_tlv(message.tlvs, request_tlv);
    if (fixed == nullptr) {
        return std::nullopt;
    }
    Reader in(fixed->value);
    Request request{in.u32(), in.u8(), milliseconds(in.u16()), milliseconds(in.u16()), in.u32()};
    bool valid = in.ok() && request.from <= request.until;
    if (const rfc5444::Tlv* group = find_tlv(message.tlvs, group_tlv)) {
        in = Reader(group->value);
        request.group = take_address(in);
        valid &= in.ok() && request.group.is_multicast();
    }
    if (const rfc5444::Tlv* answered = find_tlv(message.tlvs, answered_tlv)) {
        for (in = Reader(answered->value); !in.empty() && request.answered.size() < max_answered;) {
            request.answered.push_back(in.u32());
        }
        valid &= in.ok();
    }
    if (const rfc5444::Tlv* watch = find_tlv(message.tlvs, watch_tlv)) {
        in = Reader(watch->value);
        std::vector<Mark>& marks =
            request.watch.emplace(std::min<std::size_t>(in.u16(), max_known));
        std::ranges::generate(marks, [&in] { return in.u16(); });
        valid &= in.ok();
    }
    return valid ? std::optional(request) : std::nullopt;
}

Bytes encode(const Answer& answer) {
    Bytes fixed;
    put_u32(fixed, answer.survey);
    put_u32(fixed, answer.router);
    const int flags = (answer.relay ? relay_flag : 0) | (answer.brief ? brief_flag : 0);
    fixed.insert(fixed.end(), {answer.hops, answer.requests, static_cast<std::uint8_t>(flags)});
    put_u16(fixed, answer.port);
    put_u32(fixed, answer.groups_digest);
    put_text(fixed, answer.name, max_word);
    put_text(fixed, answer.version, max_word);
    put_text(fixed, answer.algorithm, max_word);
    put_text(fixed, answer.groups, max_sentence);
    Bytes addresses;
    for (const Address& address : at_most(answer.addresses, max_own_addresses)) {
        put_address(addresses, address);
    }
    Bytes links;
    Bytes radio;
    for (const Link& link : at_most(answer.links, max_links)) {
        put_address(links, link.neighbor);
        links.push_back(link.percent);
        radio.push_back(static_cast<std::uint8_t>(link.signal));
        put_u16(radio, link.rate);
    }
    rfc5444::Tlvs tlvs{
        {answer_tlv, 0, fixed}, {addresses_tlv, 0, addresses}, {links_tlv, 0, links}};
    if (std::ranges::any_of(radio, std::identity())) {
        tlvs.push_back({radio_tlv, 0, radio});
    }
    put_findings(tlvs, answer.findings);
    if (const auto& passage = answer.passage) {
        Bytes value{passage->listens ? std::uint8_t{1} : std::uint8_t{}, passage->received,
                    passage->relayed, passage->passed_out};
        put_text(value, passage->obstacle, max_word);
        tlvs.push_back({passage_tlv, 0, value});
    }
    Bytes brief_links;
    for (const BriefLink& link : at_most(answer.brief_links, max_links)) {
        put_u16(brief_links, link.neighbor);
        brief_links.insert(brief_links.end(),
                           {link.percent, static_cast<std::uint8_t>(link.signal)});
    }
    tlvs.push_back({brief_links_tlv, 0, brief_links});
    if (answer.description) {
        put_u32(tlvs.emplace_back(rfc5444::Tlv{description_tlv}).value, *answer.description);
    }
    if (answer.traffic) {
        const std::size_t used = encode_tlvs(answer_type, tlvs).size() + long_tlv_header;
        const std::size_t room = longest_answer - std::min(used, longest_answer);
        tlvs.push_back({traffic_tlv, 0, encode(*answer.traffic, room)});
    }
    return encode_tlvs(answer_type, std::move(tlvs));
}

std::optional<Answer> read_answer(const rfc5444::Message& message) {
    const rfc5444::Tlv* fixed = find_tlv(message.tlvs, answer_tlv);
    if (fixed == nullptr) {
        return std::nullopt;
    }
    Reader in(fixed->value);
    Answer answer{
        .survey = in.u32(), .router = in.u32(), .hops = in.u8(), .requests = take_count(in)};
    const std::uint8_t flags = in.u8();
    answer.relay = (flags & relay_flag) != 0;
    answer.brief = (flags & brief_flag) != 0;
    answer.port = in.u16();
    answer.groups_digest = in.u32();
    answer.name = take_text(in, max_word);
    answer.version = take_text(in, max_word);
    answer.algorithm = take_text(in, max_word);
    answer.groups = take_text(in, max_sentence);
    bool valid = in.ok();
    for (const rfc5444::Tlv& tlv : message.tlvs) {
        if (tlv.extension == 0) {
            in = Reader(tlv.value);
            read_part(answer, tlv.type, in);
            valid &= in.ok();
        }
    }
    return valid ? std::optional(answer) : std::nullopt;
}

Bytes encode_probe(Id survey, std::uint8_t number) {
    Bytes value(probe_padding);
    value.push_back(number);
    put_u32(value, survey);
    return encode_tlvs(probe_type, {{request_tlv, 0, value}});
}

}  // namespace manetfwd::survey
