// SPDX-License-Identifier: GPL-2.0-only
#include <algorithm>
#include <bit>

#include "rfc5444/message.hpp"
#include "rfc5444/wire.hpp"

namespace manetfwd::rfc5444 {

using namespace wire;

namespace {

// What a Decoder keeps: this many lists, of up to this many attributes of up to as many octets.
constexpr std::size_t max_spares = 512;
constexpr std::size_t max_spare_size = 8;

bool has_both(std::uint8_t flags, std::uint8_t one, std::uint8_t other) {
    return (flags & one) != 0 && (flags & other) != 0;
}

void read_address_block(Reader& in, std::size_t length, std::vector<AddressEntry>& out) {
    const std::size_t count = in.u8();
    const std::uint8_t flags = in.u8();
    const ByteView head = in.take(flags & ahashead ? in.u8() : 0);
    const std::size_t tail_length = flags & (ahasfulltail | ahaszerotail) ? in.u8() : 0;
    const ByteView tail = in.take(flags & ahasfulltail ? tail_length : 0);
    if (count == 0 || head.size() + tail_length > length ||
        has_both(flags, ahasfulltail, ahaszerotail) ||
        has_both(flags, ahassingleprelen, ahasmultiprelen)) {
        in.fail();
        return;
    }
    const std::size_t mid_length = length - head.size() - tail_length;
    Reader mids(in.take(count * mid_length));

    std::array<std::uint8_t, Address::max_size> octets{};
    std::copy(head.begin(), head.end(), octets.begin());
    std::copy(tail.begin(), tail.end(), octets.begin() + head.size() + mid_length);
    out.reserve(std::bit_ceil(out.size() + count));
    auto bits = flags & ahassingleprelen ? in.u8() : static_cast<std::uint8_t>(8 * length);
    for (std::size_t i = 0; i < count && in.ok(); ++i) {
        const ByteView mid = mids.take(mid_length);
        std::copy(mid.begin(), mid.end(), octets.begin() + head.size());
        if (flags & ahasmultiprelen) {
            bits = in.u8();
        }
        if (bits > 8 * length) {
            in.fail();
        }
        out.push_back({{Address(ByteView(octets).first(length)), bits}, {}});
    }
}

struct Expansion {
    std::size_t attributes = 0;
    std::size_t octets = 0;

    bool too_large() const { return attributes > max_attributes || octets > max_attribute_octets; }
};

// Writes over the attributes that the addresses come with.
void read_address_tlvs(Reader& in, std::span<AddressEntry> block, Expansion& expansion) {
    std::array<std::uint16_t, max_block_addresses> used{};
    Reader tlvs(in.take(in.u16()));
    while (!tlvs.empty()) {
        const RawTlv tlv = read_tlv(tlvs, block.size());
        if (!tlvs.ok()) {
            in.fail();
            return;
        }
        const std::size_t count = tlv.last - tlv.first + 1;
        const std::size_t length = tlv.multivalue ? tlv.value.size() / count : tlv.value.size();
        expansion.attributes += count;
        expansion.octets += count * length;
        if (expansion.too_large()) {
            return;
        }
        for (std::size_t i = 0; i < count; ++i) {
            const ByteView value = tlv.value.subspan(tlv.multivalue ? i * length : 0, length);
            Tlvs& attributes = block[tlv.first + i].tlvs;
            const std::size_t index = used[tlv.first + i]++;
            Tlv& slot = index < attributes.size() ? attributes[index] : attributes.emplace_back();
            slot.type = tlv.type;
            slot.extension = tlv.extension;
            slot.value.assign(value.begin(), value.end());
        }
    }
    for (std::size_t i = 0; i < block.size(); ++i) {
        block[i].tlvs.resize(used[i]);
    }
}

Message read_message_header(Reader& in) {
    Message message;
    message.type = in.u8();
    const std::uint8_t flags = in.u8();
    message.address_length = static_cast<std::uint8_t>((flags & 0x0f) + 1);
    in.u16();
    if (flags & mhasorig) {
        message.originator = Address(in.take(message.address_length));
    }
    if (flags & mhashoplimit) {
        message.hop_limit = in.u8();
    }
    if (flags & mhashopcount) {
        message.hop_count = in.u8();
    }
    if (flags & mhasseqnum) {
        message.sequence = in.u16();
    }
    return message;
}

}  // namespace

// Section 5.4.1 forbids tismultivalue without thasmultiindex, yet appendix C.2 shows it and
// olsrd2 sends it, for a TLV that covers its whole block. It is accepted.
RawTlv wire::read_tlv(Reader& in, std::size_t addresses) {
    RawTlv tlv;
    tlv.type = in.u8();
    const std::uint8_t flags = in.u8();
    tlv.extension = flags & thastypeext ? in.u8() : 0;
    tlv.last = addresses == 0 ? 0 : addresses - 1;
    if (flags & (thassingleindex | thasmultiindex)) {
        tlv.first = in.u8();
        tlv.last = flags & thasmultiindex ? in.u8() : tlv.first;
        if (tlv.first > tlv.last || tlv.last >= addresses ||
            has_both(flags, thassingleindex, thasmultiindex)) {
            in.fail();
            return {};
        }
    }
    if (flags & thasvalue) {
        tlv.value = in.take(flags & thasextlen ? in.u16() : in.u8());
    } else if (flags & (thasextlen | tismultivalue)) {
        in.fail();
    }
    tlv.multivalue = (flags & tismultivalue) != 0;
    if (tlv.multivalue && (addresses == 0 || tlv.value.size() % (tlv.last - tlv.first + 1) != 0)) {
        in.fail();
    }
    return tlv;
}

Tlvs wire::read_tlv_block(Reader& in) {
    Tlvs tlvs;
    Reader block(in.take(in.u16()));
    while (!block.empty()) {
        const RawTlv tlv = read_tlv(block, 0);
        tlvs.push_back({tlv.type, tlv.extension, {tlv.value.begin(), tlv.value.end()}});
    }
    if (!block.ok()) {
        in.fail();
    }
    return tlvs;
}

std::optional<Header> wire::locate_header(ByteView message) {
    Reader in(message);
    in.u8();
    const std::uint8_t flags = in.u8();
    const std::size_t size = in.u16();
    Header header{.size = fixed_header_size + (flags & mhasorig ? (flags & 0x0fU) + 1 : 0)};
    if (flags & mhashoplimit) {
        header.hop_limit = header.size++;
    }
    if (flags & mhashopcount) {
        header.hop_count = header.size++;
    }
    header.size += flags & mhasseqnum ? 2 : 0;
    if (size != message.size() || header.size > size) {
        return std::nullopt;
    }
    return header;
}

const Tlv* find_tlv(const Tlvs& tlvs, std::uint8_t type, std::uint8_t extension) {
    const auto found = std::find_if(tlvs.begin(), tlvs.end(), [&](const Tlv& tlv) {
        return tlv.type == type && tlv.extension == extension;
    });
    return found == tlvs.end() ? nullptr : &*found;
}

std::size_t count_tlvs(const Tlvs& tlvs, std::uint8_t type, std::uint8_t extension) {
    return std::count_if(tlvs.begin(), tlvs.end(), [&](const Tlv& tlv) {
        return tlv.type == type && tlv.extension == extension;
    });
}

std::optional<Message> decode_message(ByteView octets, DecodeError* error) {
    return Decoder().decode(octets, error);
}

std::optional<Message> Decoder::decode(ByteView octets, DecodeError* error) {
    const auto refuse = [error](DecodeError why) {
        if (error != nullptr) {
            *error = why;
        }
        return std::nullopt;
    };
    if (!locate_header(octets)) {
        return refuse(DecodeError::malformed);
    }
    Reader in(octets);
    Message message = read_message_header(in);
    message.tlvs = read_tlv_block(in);
    Expansion expansion;
    while (!in.empty()) {
        const std::size_t start = message.addresses.size();
        read_address_block(in, message.address_length, message.addresses);
        const auto block = std::span(message.addresses).subspan(start);
        for (std::size_t i = 0; i < block.size() && !spare_.empty(); ++i) {
            block[i].tlvs = std::move(spare_.back());
            spare_.pop_back();
        }
        read_address_tlvs(in, block, expansion);
        if (message.addresses.size() > max_addresses || expansion.too_large()) {
            return refuse(DecodeError::too_large);
        }
    }
    if (!in.ok()) {
        return refuse(DecodeError::malformed);
    }
    return message;
}

void Decoder::recycle(Message&& message) {
    const auto is_small = [](const Tlv& tlv) { return tlv.value.capacity() <= max_spare_size; };
    // Last first, so that a message of the same shape gets each list back in the same place.
    for (auto entry = message.addresses.rbegin(); entry != message.addresses.rend(); ++entry) {
        Tlvs& tlvs = entry->tlvs;
        if (spare_.size() < max_spares && tlvs.capacity() <= max_spare_size &&
            std::all_of(tlvs.begin(), tlvs.end(), is_small)) {
            spare_.push_back(std::move(tlvs));
        }
    }
}

std::optional<Bytes> forward_message(ByteView octets) {
    const auto header = locate_header(octets);
    if (!header || (header->hop_limit && octets[*header->hop_limit] <= 1) ||
        (header->hop_count && octets[*header->hop_count] >= 254)) {
        return std::nullopt;
    }
    Bytes next(octets.begin(), octets.end());
    if (header->hop_limit) {
        --next[*header->hop_limit];
    }
    if (header->hop_count) {
        ++next[*header->hop_count];
    }
    return next;
}

}  // namespace manetfwd::rfc5444
