// SPDX-License-Identifier: GPL-2.0-only
#include <algorithm>
#include <limits>
#include <map>
#include <stdexcept>
#include <tuple>

#include "rfc5444/message.hpp"
#include "rfc5444/wire.hpp"

namespace manetfwd::rfc5444 {

using namespace wire;

namespace {

using Block = std::span<const AddressEntry>;

void put_u8(Bytes& out, std::size_t value) {
    out.push_back(static_cast<std::uint8_t>(value));
}

// `flags` says whether the extension is forced, which indexes there are, and tismultivalue.
void put_raw_tlv(Bytes& out, const RawTlv& tlv, unsigned flags) {
    flags |= tlv.extension != 0 ? thastypeext : 0;
    flags |= tlv.value.empty() ? 0 : thasvalue;
    flags |= tlv.value.size() > 0xff ? thasextlen : 0;
    put_u8(out, tlv.type);
    put_u8(out, flags);
    if (flags & thastypeext) {
        put_u8(out, tlv.extension);
    }
    if (flags & (thassingleindex | thasmultiindex)) {
        put_u8(out, tlv.first);
    }
    if (flags & thasmultiindex) {
        put_u8(out, tlv.last);
    }
    if (flags & thasextlen) {
        put_u16(out, tlv.value.size());
    } else if (flags & thasvalue) {
        put_u8(out, tlv.value.size());
    }
    append(out, tlv.value);
}

// What a growing run of addresses has in common, and the cheapest way to write it.
class Compression {
public:
    explicit Compression(const Prefix& first)
        : first_(first), head_(first.address.size()), tail_(first.address.size()) {
        const ByteView octets = first.address.bytes();
        zeros_ = std::find_if(octets.rbegin(), octets.rend(), [](auto o) { return o != 0; }) -
                 octets.rbegin();
    }

    void add(const Prefix& prefix) {
        const ByteView ours = first_.address.bytes();
        const ByteView theirs = prefix.address.bytes();
        const ByteView head = ours.first(head_);
        const ByteView tail = ours.last(tail_);
        head_ = std::mismatch(head.begin(), head.end(), theirs.begin()).first - head.begin();
        tail_ = std::mismatch(tail.rbegin(), tail.rend(), theirs.rbegin()).first - tail.rbegin();
        one_length_ = one_length_ && prefix.length == first_.length;
        ++count_;
    }

    struct Form {
        unsigned flags = 0;
        std::size_t head = 0;
        std::size_t tail = 0;
        std::size_t size = 0;  // of all that follows <addr-flags>
    };

    // The mid keeps one octet at least: some readers mishandle an empty one.
    Form best() const {
        const std::size_t length = first_.address.size();
        Form form{.size = count_ * length};
        const std::size_t tail = std::min(tail_, length - 1);
        const std::size_t zeros = std::min(tail, zeros_);
        const std::size_t full_saving = (count_ - 1) * tail;
        if (const std::size_t saving = std::max(count_ * zeros, full_saving); saving > 1) {
            const bool zero = saving == count_ * zeros;
            form.flags |= zero ? ahaszerotail : ahasfulltail;
            form.tail = zero ? zeros : tail;
            form.size -= saving - 1;
        }
        const std::size_t head = std::min(head_, length - 1 - form.tail);
        if (const std::size_t saving = (count_ - 1) * head; saving > 1) {
            form.flags |= ahashead;
            form.head = head;
            form.size -= saving - 1;
        }
        if (!one_length_) {
            form.flags |= ahasmultiprelen;
            form.size += count_;
        } else if (first_.length != 8 * length) {
            form.flags |= ahassingleprelen;
            form.size += 1;
        }
        return form;
    }

private:
    Prefix first_;
    std::size_t head_;
    std::size_t tail_;
    std::size_t zeros_ = 0;
    std::size_t count_ = 1;
    bool one_length_ = true;
};

// Where a block may begin or end. Trying every place would take time in the square of their
// number, and a cut gains only where two addresses have less in common than those beside them.
std::vector<bool> find_seams(Block all) {
    std::vector<std::size_t> shared(all.size() + 1);  // with the address before
    for (std::size_t i = 1; i < all.size(); ++i) {
        const ByteView one = all[i - 1].prefix.address.bytes();
        const ByteView other = all[i].prefix.address.bytes();
        shared[i] = std::mismatch(one.begin(), one.end(), other.begin()).first - one.begin();
    }
    std::vector<bool> seams(all.size() + 1, true);
    for (std::size_t i = 1; i < all.size(); ++i) {
        seams[i] = shared[i] < std::max(shared[i - 1], shared[i + 1]) ||
                   all[i - 1].prefix.length != all[i].prefix.length || i % max_block_addresses == 0;
    }
    return seams;
}

// The shortest split at seams. Starting a block is taken to cost its fixed fields, and the header
// of each TLV of its first address.
std::vector<Block> split_into_blocks(Block all) {
    const std::vector<bool> seams = find_seams(all);
    std::vector<std::size_t> cost(all.size() + 1, std::numeric_limits<std::size_t>::max());
    std::vector<std::size_t> stop(all.size());
    cost.back() = 0;
    for (std::size_t start = all.size(); start-- > 0;) {
        if (!seams[start]) {
            continue;
        }
        const std::size_t overhead = 4 + 5 * all[start].tlvs.size();
        const std::size_t limit = std::min(all.size(), start + max_block_addresses);
        Compression compression(all[start].prefix);
        for (std::size_t end = start + 1; end <= limit; ++end) {
            if (seams[end] && overhead + compression.best().size + cost[end] <= cost[start]) {
                cost[start] = overhead + compression.best().size + cost[end];
                stop[start] = end;
            }
            if (end < limit) {
                compression.add(all[end].prefix);
            }
        }
    }
    std::vector<Block> blocks;
    for (std::size_t start = 0; start < all.size(); start = stop[start]) {
        blocks.push_back(all.subspan(start, stop[start] - start));
    }
    return blocks;
}

void put_addresses(Bytes& out, Block block, Layout layout) {
    Compression compression(block[0].prefix);
    for (const AddressEntry& entry : block.subspan(1)) {
        compression.add(entry.prefix);
    }
    auto form = compression.best();
    if (layout == Layout::plain) {
        form = {.flags = form.flags & ahassingleprelen};
    }
    const ByteView first = block[0].prefix.address.bytes();
    put_u8(out, block.size());
    put_u8(out, form.flags);
    if (form.flags & ahashead) {
        put_u8(out, form.head);
        append(out, first.first(form.head));
    }
    if (form.flags & (ahasfulltail | ahaszerotail)) {
        put_u8(out, form.tail);
        append(out, first.last(form.flags & ahasfulltail ? form.tail : 0));
    }
    for (const AddressEntry& entry : block) {
        append(out, entry.prefix.address.bytes().subspan(form.head,
                                                         first.size() - form.head - form.tail));
    }
    if (form.flags & (ahassingleprelen | ahasmultiprelen)) {
        for (const AddressEntry& entry : form.flags& ahasmultiprelen ? block : block.first(1)) {
            put_u8(out, entry.prefix.length);
        }
    }
}

// Attributes of one full type and one length, on addresses that follow each other from `first`.
// They become one multivalue TLV, or a TLV for each stretch of equal values, whichever is shorter.
void put_attribute_run(Bytes& out, std::span<const Tlv* const> run, std::size_t first,
                       std::size_t block_size, unsigned flags) {
    Bytes singles;
    Bytes values;
    RawTlv raw{.type = run[0]->type, .extension = run[0]->extension};
    for (std::size_t start = 0, i = 0; i < run.size(); ++i) {
        append(values, run[i]->value);
        if (i + 1 < run.size() && run[i + 1]->value == run[i]->value) {
            continue;
        }
        raw.first = first + start;
        raw.last = first + i;
        raw.value = run[i]->value;
        const unsigned indexes = start == i ? thassingleindex : thasmultiindex;
        put_raw_tlv(singles, raw, flags | (i - start + 1 == block_size ? 0 : indexes));
        start = i + 1;
    }
    Bytes multivalue;
    if (!values.empty() && values.size() <= 0xffff) {
        raw.first = first;
        raw.value = values;
        put_raw_tlv(multivalue, raw, flags | thasmultiindex | tismultivalue);
    }
    append(out, multivalue.empty() || singles.size() <= multivalue.size() ? singles : multivalue);
}

void put_address_tlvs(Bytes& out, Block block, Layout layout) {
    // A column is the nth attribute of one full type, for each address that has one.
    using FullType = std::pair<std::uint8_t, std::uint8_t>;
    std::map<std::pair<FullType, std::size_t>, std::vector<const Tlv*>> columns;
    for (std::size_t i = 0; i < block.size(); ++i) {
        std::map<FullType, std::size_t> seen;
        for (const Tlv& tlv : block[i].tlvs) {
            const FullType type{tlv.type, tlv.extension};
            auto& column = columns[{type, seen[type]++}];
            column.resize(block.size());
            column[i] = &tlv;
        }
    }
    const std::size_t offset = out.size();
    put_u16(out, 0);
    for (const auto& [key, column] : columns) {
        for (auto start = column.begin(); start != column.end();) {
            if (*start == nullptr) {
                ++start;
                continue;
            }
            const auto end = std::find_if(start, column.end(), [&](const Tlv* tlv) {
                return tlv == nullptr || tlv->value.size() != (*start)->value.size();
            });
            put_attribute_run(out, {start, end}, start - column.begin(), block.size(),
                              layout == Layout::plain ? thastypeext : 0);
            start = end;
        }
    }
    patch_u16(out, offset, out.size() - offset - 2);
}

void check_addresses(const Message& message) {
    const std::size_t length = message.address_length;
    const auto fits = [length](const AddressEntry& entry) {
        return entry.prefix.address.size() == length && entry.prefix.length <= 8 * length;
    };
    if (length == 0 || length > Address::max_size ||
        (message.originator && message.originator->size() != length) ||
        !std::all_of(message.addresses.begin(), message.addresses.end(), fits)) {
        throw std::invalid_argument("an address does not fit its message's address length");
    }
}

void put_message_header(Bytes& out, const Message& message) {
    put_u8(out, message.type);
    put_u8(out, (message.originator ? mhasorig : 0) | (message.hop_limit ? mhashoplimit : 0) |
                    (message.hop_count ? mhashopcount : 0) | (message.sequence ? mhasseqnum : 0) |
                    (message.address_length - 1));
    put_u16(out, 0);
    if (message.originator) {
        append(out, message.originator->bytes());
    }
    if (message.hop_limit) {
        put_u8(out, *message.hop_limit);
    }
    if (message.hop_count) {
        put_u8(out, *message.hop_count);
    }
    if (message.sequence) {
        put_u16(out, *message.sequence);
    }
}

}  // namespace

void wire::put_tlv(Bytes& out, const Tlv& tlv) {
    put_raw_tlv(out, {.type = tlv.type, .extension = tlv.extension, .value = tlv.value}, 0);
}

void wire::put_tlv_block(Bytes& out, const Tlvs& tlvs) {
    const std::size_t offset = out.size();
    put_u16(out, 0);
    for (const Tlv& tlv : tlvs) {
        put_tlv(out, tlv);
    }
    patch_u16(out, offset, out.size() - offset - 2);
}

Bytes encode_message(const Message& message, Layout layout) {
    check_addresses(message);
    Bytes out;
    put_message_header(out, message);
    put_tlv_block(out, message.tlvs);

    std::vector<Block> blocks;
    if (layout == Layout::compact) {
        blocks = split_into_blocks(message.addresses);
    } else {
        for (const AddressEntry& entry : message.addresses) {
            blocks.emplace_back(&entry, 1);
        }
    }
    for (const Block& block : blocks) {
        put_addresses(out, block, layout);
        put_address_tlvs(out, block, layout);
    }
    patch_u16(out, message_size_offset, out.size());
    return out;
}

}  // namespace manetfwd::rfc5444
