// SPDX-License-Identifier: GPL-2.0-only
#include "fallback/message.hpp"

#include "common/octets.hpp"
#include "fallback/tuning.hpp"

namespace manetfwd::fallback {
namespace {

// Address block TLVs of a group. Each value begins with the source.
enum Tlv : std::uint8_t { report_tlv = 224, request_tlv };

}  // namespace

std::vector<Bytes> encode(const Message& message) {
    std::vector<rfc5444::Message> parts;
    const auto add = [&](const flow::Key& session, Tlv type) -> Bytes& {
        if (parts.empty() || parts.back().addresses.size() == tuning::max_per_message) {
            parts.push_back({message_type, static_cast<std::uint8_t>(session.group.size())});
        }
        const ByteView source = session.source.bytes();
        parts.back().addresses.push_back(
            {Prefix::host(session.group), {{type, 0, Bytes(source.begin(), source.end())}}});
        return parts.back().addresses.back().tlvs.front().value;
    };
    for (const SenderReport& report : message.reports) {
        Bytes& value = add(report.session, report_tlv);
        put_u32(value, report.packets);
        value.push_back(report.ttl);
        value.push_back(static_cast<std::uint8_t>(report.link_sender.size()));
        append(value, report.link_sender.bytes());
    }
    for (const flow::Key& session : message.requests) {
        add(session, request_tlv);
    }
    std::vector<Bytes> encoded;
    encoded.reserve(parts.size());
    for (const rfc5444::Message& part : parts) {
        encoded.push_back(rfc5444::encode_message(part));
    }
    return encoded;
}

std::optional<Message> parse(const rfc5444::Message& message) {
    Message parsed;
    for (const rfc5444::AddressEntry& entry : message.addresses) {
        for (const rfc5444::Tlv& tlv : entry.tlvs) {
            if (tlv.extension != 0 || (tlv.type != report_tlv && tlv.type != request_tlv)) {
                continue;
            }
            Reader in(tlv.value);
            const flow::Key session{entry.prefix.address, Address(in.take(message.address_length))};
            if (tlv.type == request_tlv) {
                parsed.requests.push_back(session);
            } else {
                SenderReport report{session, in.u32(), in.u8()};
                const std::size_t size = in.u8();
                if (size > Address::max_size) {
                    return std::nullopt;
                }
                report.link_sender = Address(in.take(size));
                parsed.reports.push_back(report);
            }
            if (!in.ok() || !session.is_valid() || entry.prefix != Prefix::host(session.group)) {
                return std::nullopt;
            }
        }
    }
    return parsed;
}

}  // namespace manetfwd::fallback
