// SPDX-License-Identifier: GPL-2.0-only
#include "survey/traffic.hpp"

#include <algorithm>

#include "survey/fields.hpp"

namespace manetfwd::survey {
namespace {

enum TrafficFlag : std::uint8_t { load_measured = 1, partial = 2 };
enum GroupFlag : std::uint8_t { listens = 1, selective = 2, untracked = 4, has_obstacle = 8 };
enum StreamFlag : std::uint8_t { pruned = 1, has_source = 2, is_shed = 4, current = 8 };

constexpr std::size_t flags_offset = 1;
constexpr std::uint32_t kbps_unit = 10;

std::uint8_t flag(bool set, std::uint8_t bit) {
    return set ? bit : 0;
}

void put_stream(Bytes& out, const Stream& stream) {
    out.push_back(flag(stream.pruned, pruned) | flag(!stream.source.empty(), has_source) |
                  flag(stream.fit_kbits != 0, is_shed) | flag(stream.current, current));
    put_u16(out, stream.rate);
    put_u16(out, stream.packet_size);
    if (!stream.source.empty()) {
        put_address(out, stream.source);
    }
    if (stream.fit_kbits != 0) {
        put_u32(out, stream.fit_kbits);
        put_u32(out, stream.shed);
    }
}

Stream take_stream(Reader& in) {
    const std::uint8_t flags = in.u8();
    Stream stream{.rate = in.u16(),
                  .packet_size = in.u16(),
                  .pruned = (flags & pruned) != 0,
                  .current = (flags & current) != 0};
    if ((flags & has_source) != 0) {
        stream.source = take_address(in);
    }
    if ((flags & is_shed) != 0) {
        stream.fit_kbits = in.u32();
        stream.shed = in.u32();
    }
    return stream;
}

Bytes encode_group(const GroupTraffic& group, std::span<const Stream> streams) {
    Bytes out;
    put_address(out, group.group);
    out.push_back(flag(group.listens, listens) | flag(group.selective, selective) |
                  flag(group.untracked, untracked) | flag(!group.obstacle.empty(), has_obstacle));
    put_u16(out, group.received);
    put_u16(out, group.upstream);
    out.push_back(group.upstream_mbits);
    if (!group.obstacle.empty()) {
        put_text(out, group.obstacle, max_word);
    }
    out.push_back(static_cast<std::uint8_t>(streams.size()));
    for (const Stream& stream : streams) {
        put_stream(out, stream);
    }
    return out;
}

GroupTraffic take_group(Reader& in) {
    const Address address = take_address(in);
    const std::uint8_t flags = in.u8();
    GroupTraffic group{.group = address,
                       .listens = (flags & listens) != 0,
                       .selective = (flags & selective) != 0,
                       .untracked = (flags & untracked) != 0,
                       .received = in.u16(),
                       .upstream = in.u16(),
                       .upstream_mbits = in.u8(),
                       .obstacle = (flags & has_obstacle) != 0 ? take_text(in, max_word) : ""};
    for (unsigned left = in.u8(); left > 0 && in.ok(); --left) {
        group.streams.push_back(take_stream(in));
    }
    if (!address.is_multicast()) {
        in.fail();
    }
    return group;
}

}  // namespace

// The routers of a mesh mostly differ in the last two octets, and their tags then do too.
Tag tag_of(const Address& address) {
    const ByteView octets = address.bytes();
    const ByteView last = octets.last(std::min<std::size_t>(octets.size(), 2));
    const std::uint32_t digest = digest_of(std::string(octets.begin(), last.begin()));
    return std::max<Tag>(static_cast<Tag>(digest ^ digest >> 16 ^ Reader(last).u16()), 1);
}

Bytes encode(const Traffic& traffic, std::size_t room) {
    Bytes out{traffic.load_percent, flag(traffic.load_measured, load_measured)};
    put_u16(out, std::min<std::size_t>(traffic.multicast_kbps / kbps_unit, 0xffff));
    put_u16(out, traffic.untracked);
    if (out.size() > room) {
        return {};
    }
    bool whole = !traffic.partial && traffic.groups.size() <= max_groups;
    std::size_t streams_left = max_streams;
    for (const GroupTraffic& group : at_most(traffic.groups, max_groups)) {
        const auto streams = at_most(group.streams, streams_left);
        const Bytes record = encode_group(group, streams);
        const bool fits = out.size() + record.size() <= room;
        whole &= fits && streams.size() == group.streams.size();
        if (fits) {
            append(out, record);
            streams_left -= streams.size();
        }
    }
    out[flags_offset] |= flag(!whole, partial);
    return out;
}

Traffic read_traffic(Reader& in) {
    Traffic traffic{.load_percent = std::min<std::uint8_t>(in.u8(), 100)};
    const std::uint8_t flags = in.u8();
    traffic.load_measured = (flags & load_measured) != 0;
    traffic.partial = (flags & partial) != 0;
    traffic.multicast_kbps = kbps_unit * in.u16();
    traffic.untracked = in.u16();
    std::size_t streams_left = max_streams;
    while (!in.empty() && traffic.groups.size() < max_groups) {
        GroupTraffic group = take_group(in);
        group.streams.resize(std::min(group.streams.size(), streams_left));
        streams_left -= group.streams.size();
        if (std::ranges::count(traffic.groups, group.group, &GroupTraffic::group) == 0) {
            traffic.groups.push_back(std::move(group));
        }
    }
    return traffic;
}

}  // namespace manetfwd::survey
