// SPDX-License-Identifier: GPL-2.0-only
// Generic netlink messages: building a request, and reading what comes back.
#pragma once

#include <array>
#include <chrono>
#include <concepts>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/address.hpp"

struct nl_msg;
struct nlmsghdr;

namespace manetfwd::netlink {

// Times cross the interface as a u32 of milliseconds.
using Millis = std::chrono::milliseconds;

class Request {
public:
    explicit Request(int command);

    void put_flag(int type, bool present = true);
    void put_u8(int type, std::uint8_t value);
    void put_u16(int type, std::uint16_t value);
    void put_u32(int type, std::uint32_t value);
    void put_u64(int type, std::uint64_t value);
    // Rounded up, and held within the range of a u32.
    void put_millis(int type, std::chrono::nanoseconds value);
    void put_string(int type, const std::string& value);
    void put_bytes(int type, ByteView value);
    void put_address(int type, const Address& value) { put_bytes(type, value.bytes()); }
    // A nest of enum manetfwd_prefix_attr.
    void put_prefix(int type, const Prefix& value);
    // What `fill` puts goes inside the nest. Throws Error if that is more than 64 KiB.
    void put_nest(int type, const std::function<void()>& fill);

    nl_msg* get() { return message_.get(); }

private:
    void put(int type, const void* data, std::size_t size);

    std::unique_ptr<nl_msg, void (*)(nl_msg*)> message_;
};

// A view of a run of attributes. A getter gives nothing for one that is absent, and throws
// Error for one of the wrong size. Unknown attributes are ignored.
class Attributes {
public:
    Attributes() = default;
    explicit Attributes(ByteView bytes);

    bool has(int type) const { return bytes(type).has_value(); }
    std::optional<ByteView> bytes(int type) const;
    std::optional<std::uint8_t> u8(int type) const;
    std::optional<std::uint16_t> u16(int type) const;
    std::optional<std::uint32_t> u32(int type) const;
    std::optional<std::uint64_t> u64(int type) const;
    std::optional<Millis> millis(int type) const;
    std::optional<std::string> string(int type) const;
    std::optional<Address> address(int type) const;
    std::optional<Prefix> prefix(int type) const;
    std::optional<Attributes> nest(int type) const;

    // Each occurrence of a [multi] attribute.
    std::vector<Attributes> nests(int type) const;
    std::vector<Address> addresses(int type) const;
    std::vector<Prefix> prefixes(int type) const;
    // Every attribute as a nest, whatever its type: netlink's form of an array.
    std::vector<Attributes> elements() const { return nests(any_type); }

private:
    static constexpr int any_type = -1;

    Prefix as_prefix() const;

    ByteView bytes_;
    // Where the payload of the first of each low type begins, or 0; a dump has a million lookups.
    std::array<std::uint32_t, 32> index_{};
};

// Those that follow the fixed header of an rtnetlink message.
Attributes attributes_after(const nlmsghdr& message, std::size_t header_size);

// Of an RTM_NEWLINK message: the device that a VLAN or a macvlan lies on, in this namespace; or 0.
IfIndex lower_device(const Attributes& link);

struct Message {
    int command = 0;
    Bytes payload;

    Attributes attributes() const& { return Attributes(payload); }
    Attributes attributes() const&& = delete;
};

}  // namespace manetfwd::netlink
