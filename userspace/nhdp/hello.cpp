// SPDX-License-Identifier: GPL-2.0-only
#include "nhdp/hello.hpp"

#include <algorithm>
#include <bit>
#include <tuple>

#include "rfc5444/time_code.hpp"

namespace manetfwd::nhdp {

using rfc5444::AddressEntry;
using rfc5444::Message;
using rfc5444::Tlv;

namespace {

// Message TLVs
constexpr std::uint8_t smf_type_tlv = 128;
constexpr std::uint8_t first_experimental_tlv = 224;
constexpr std::uint8_t link_address_tlv = 227;

// Address block TLVs
constexpr std::uint8_t local_if_tlv = 2;
constexpr std::uint8_t link_status_tlv = 3;
constexpr std::uint8_t other_neighb_tlv = 4;
constexpr std::uint8_t link_metric_tlv = 7;
constexpr std::uint8_t smf_nbr_type_tlv = 128;
constexpr std::uint8_t overdue_tlv = 224;

// RFC 7181 section 13.3.2. Our metric is 1024 for each frame that is sent for one to arrive.
constexpr std::uint8_t share_metric = 224;
constexpr unsigned incoming_link = 0x80;
constexpr unsigned outgoing_link = 0x40;
constexpr unsigned incoming_neighbor = 0x20;
constexpr unsigned metric_of_one_percent = 102400;

enum class LocalIf : std::uint8_t { this_if, other_if };

constexpr std::size_t max_link_address_size = 8;
// What a router keeps of a neighbour's experimental TLVs.
constexpr std::size_t max_experimental_tlvs = 8;
constexpr std::size_t max_experimental_size = 64;
// Where not even this many neighbours fit, splitting further only repeats the local addresses.
constexpr std::size_t min_neighbors_per_message = 4;

// RFC 6621 tables 14 to 17 allow no value longer than an octet.
std::optional<SmfType> read_smf_type(const Tlv& tlv) {
    if (tlv.value.size() > 1) {
        return std::nullopt;
    }
    return SmfType{tlv.extension, tlv.value.empty() ? std::nullopt : std::optional(tlv.value[0])};
}

Tlv write_smf_type(std::uint8_t type, const SmfType& smf) {
    return {type, smf.algorithm, smf.value ? Bytes{*smf.value} : Bytes{}};
}

// RFC 7181 section 6.2: (257 + mantissa) * 2^exponent - 256, rounded up.
Tlv write_share(unsigned kinds, unsigned percent) {
    const unsigned value = metric_of_one_percent / percent + 255;
    const unsigned exponent = static_cast<unsigned>(std::bit_width(value)) - 9;
    return {link_metric_tlv,
            share_metric,
            {static_cast<std::uint8_t>(kinds | exponent),
             static_cast<std::uint8_t>(value >> exponent)}};
}

void read_share(const Tlv& tlv, Advertised& advertised) {
    if (tlv.extension != share_metric || tlv.value.size() != 2) {
        return;
    }
    const unsigned kinds = tlv.value[0];
    const unsigned metric = ((257U + tlv.value[1]) << (kinds & 0xf)) - 256;
    const auto percent = static_cast<std::uint8_t>(
        std::clamp((metric_of_one_percent + metric / 2) / metric, 1U, 100U));
    if ((kinds & incoming_link) != 0) {
        advertised.shares.in = percent;
        advertised.remarks.spare = (kinds & incoming_neighbor) == 0;
    }
    if ((kinds & outgoing_link) != 0) {
        advertised.shares.out = percent;
    }
}

// False if the TLV contradicts an earlier one. A value past `last` is ignored (RFC 7188 4.3.1).
template <typename Value>
bool read_once(const Tlv& tlv, Value last, std::optional<Value>& slot) {
    const auto value = static_cast<Value>(tlv.octet());
    if (tlv.extension != 0 || value > last) {
        return true;
    }
    const bool consistent = slot.value_or(value) == value;
    slot = value;
    return consistent;
}

bool read_attribute(const Tlv& tlv, std::optional<LocalIf>& local, Advertised& advertised) {
    switch (tlv.type) {
        case local_if_tlv:
            return read_once(tlv, LocalIf::other_if, local);
        case link_status_tlv:
            return read_once(tlv, LinkStatus::heard, advertised.link);
        case other_neighb_tlv:
            return read_once(tlv, OtherNeighbor::symmetric, advertised.other);
        case link_metric_tlv:
            read_share(tlv, advertised);
            return true;
        case smf_nbr_type_tlv:
            if (!advertised.remarks.smf) {
                advertised.remarks.smf = read_smf_type(tlv);
            }
            return true;
        case overdue_tlv:
            advertised.remarks.overdue |= tlv.extension == 0 && tlv.value.empty();
            return true;
        default:
            return true;
    }
}

bool read_addresses(const Message& message, Hello& hello) {
    std::vector<const AddressEntry*> entries;
    entries.reserve(message.addresses.size());
    for (const AddressEntry& entry : message.addresses) {
        entries.push_back(&entry);
    }
    // Ours come as the local addresses and then the neighbours', each part in order.
    const auto by_address = [](const auto* a, const auto* b) { return a->prefix < b->prefix; };
    const auto middle = std::is_sorted_until(entries.begin(), entries.end(), by_address);
    if (!std::is_sorted(middle, entries.end(), by_address)) {
        std::sort(middle, entries.end(), by_address);
    }
    std::inplace_merge(entries.begin(), middle, entries.end(), by_address);

    hello.neighbors.reserve(entries.size());
    for (auto entry = entries.begin(); entry != entries.end();) {
        Advertised advertised{.address = (*entry)->prefix};
        std::optional<LocalIf> local;
        do {
            for (const Tlv& tlv : (*entry)->tlvs) {
                if (!read_attribute(tlv, local, advertised)) {
                    return false;
                }
            }
        } while (++entry != entries.end() && (*entry)->prefix == advertised.address);

        const bool neighbor = advertised.link || advertised.other;
        if (local && neighbor) {
            return false;
        }
        if (local) {
            (local == LocalIf::this_if ? hello.this_if : hello.other_if)
                .push_back(advertised.address);
        } else if (neighbor) {
            hello.neighbors.push_back(advertised);
        }
    }
    return true;
}

bool read_times(const Message& message, Hello& hello) {
    const Tlv* validity = find_tlv(message.tlvs, rfc5444::validity_time_tlv);
    if (count_tlvs(message.tlvs, rfc5444::validity_time_tlv) != 1 ||
        count_tlvs(message.tlvs, rfc5444::interval_time_tlv) > 1) {
        return false;
    }
    if (const Tlv* interval = find_tlv(message.tlvs, rfc5444::interval_time_tlv)) {
        hello.interval = rfc5444::decode_time_data(interval->value, 1);
    }
    const auto time = rfc5444::decode_time_data(validity->value, 1);
    hello.validity = time.value_or(Duration{});
    return time.has_value();
}

void read_extensions(const Message& message, Hello& hello) {
    hello.link_address = stated_link_address(message);
    for (const Tlv& tlv : message.tlvs) {
        if (tlv.type == smf_type_tlv && !hello.smf) {
            hello.smf = read_smf_type(tlv);
        } else if (tlv.type >= first_experimental_tlv && tlv.type != link_address_tlv &&
                   tlv.value.size() <= max_experimental_size &&
                   hello.experimental.size() < max_experimental_tlvs) {
            hello.experimental.push_back(tlv);
        }
    }
}

template <typename Value>
Tlv one_octet(std::uint8_t type, Value value) {
    return {type, 0, {static_cast<std::uint8_t>(value)}};
}

// Everything but the neighbours.
Message write_common_part(const Hello& hello) {
    Message message{.type = hello_type,
                    .address_length = static_cast<std::uint8_t>(address_size(hello.family))};
    auto& tlvs = message.tlvs;
    if (hello.interval) {
        tlvs.push_back(
            one_octet(rfc5444::interval_time_tlv, rfc5444::encode_time(*hello.interval)));
    }
    tlvs.push_back(one_octet(rfc5444::validity_time_tlv, rfc5444::encode_time(hello.validity)));
    if (hello.smf) {
        tlvs.push_back(write_smf_type(smf_type_tlv, *hello.smf));
    }
    if (const ByteView octets = hello.link_address.bytes(); !octets.empty()) {
        tlvs.push_back({link_address_tlv, 0, {octets.begin(), octets.end()}});
    }
    tlvs.insert(tlvs.end(), hello.experimental.begin(), hello.experimental.end());
    for (const Prefix& address : hello.this_if) {
        message.addresses.push_back({address, {one_octet(local_if_tlv, LocalIf::this_if)}});
    }
    for (const Prefix& address : hello.other_if) {
        message.addresses.push_back({address, {one_octet(local_if_tlv, LocalIf::other_if)}});
    }
    return message;
}

AddressEntry write_neighbor(const Advertised& advertised) {
    AddressEntry entry{.prefix = advertised.address};
    if (advertised.link) {
        entry.tlvs.push_back(one_octet(link_status_tlv, *advertised.link));
    }
    if (advertised.other) {
        entry.tlvs.push_back(one_octet(other_neighb_tlv, *advertised.other));
    }
    if (advertised.shares.in != 0) {
        const unsigned counted = advertised.remarks.spare ? 0 : incoming_neighbor;
        entry.tlvs.push_back(write_share(incoming_link | counted, advertised.shares.in));
    }
    if (advertised.shares.out != 0) {
        entry.tlvs.push_back(write_share(outgoing_link, advertised.shares.out));
    }
    if (advertised.remarks.smf) {
        entry.tlvs.push_back(write_smf_type(smf_nbr_type_tlv, *advertised.remarks.smf));
    }
    if (advertised.remarks.overdue) {
        entry.tlvs.push_back({.type = overdue_tlv});
    }
    return entry;
}

Bytes write_part(Message message, std::span<const Advertised> neighbors) {
    // Within a subnet, addresses with the same kinds of TLV go together, and so share them.
    const auto place = [](const Advertised* one) {
        const Address& address = one->address.address;
        return std::tuple(address.masked(address.is_ipv4() ? 16 : 64), !one->symmetric(),
                          one->remarks.overdue, one->shares.out == 0, one->other);
    };
    std::vector<const Advertised*> order;
    order.reserve(neighbors.size());
    for (const Advertised& advertised : neighbors) {
        order.push_back(&advertised);
    }
    if (!std::ranges::is_sorted(order, {}, place)) {
        std::ranges::stable_sort(order, {}, place);
    }
    for (const Advertised* advertised : order) {
        message.addresses.push_back(write_neighbor(*advertised));
    }
    return encode_message(message);
}

}  // namespace

std::optional<Hello> read_hello(const Message& message) {
    if ((message.address_length != 4 && message.address_length != 16) ||
        message.hop_limit.value_or(1) != 1 || message.hop_count.value_or(0) != 0) {
        return std::nullopt;
    }
    Hello hello{.family = message.address_length == 4 ? Family::ipv4 : Family::ipv6};
    if (!read_times(message, hello) || !read_addresses(message, hello)) {
        return std::nullopt;
    }
    read_extensions(message, hello);
    return hello;
}

Address stated_link_address(const Message& message) {
    const Tlv* tlv = find_tlv(message.tlvs, link_address_tlv);
    return tlv != nullptr && tlv->value.size() <= max_link_address_size ? Address(tlv->value)
                                                                        : Address();
}

std::vector<Bytes> write_hello(const Hello& hello, std::size_t max_size) {
    const Message common = write_common_part(hello);
    std::span<const Advertised> rest = hello.neighbors;
    std::vector<Bytes> messages;
    // An address takes at least an octet, and with its TLVs far fewer than 64.
    std::size_t count = std::clamp<std::size_t>(max_size, min_neighbors_per_message, 0xffff / 64);
    do {
        count = std::min(count, rest.size());
        Bytes message = write_part(common, rest.first(count));
        if (message.size() > max_size && count > min_neighbors_per_message) {
            count = std::max(min_neighbors_per_message, count * max_size / message.size());
            continue;
        }
        messages.push_back(std::move(message));
        rest = rest.subspan(count);
    } while (!rest.empty());
    return messages;
}

}  // namespace manetfwd::nhdp
