// SPDX-License-Identifier: GPL-2.0-only
#include "netlink/message.hpp"

#include <linux/if_link.h>
#include <linux/manetfwd.h>
#include <netlink/genl/genl.h>

#include <algorithm>
#include <cstring>
#include <limits>

#include "common/error.hpp"

namespace manetfwd::netlink {
namespace {

Error malformed() {
    return Error{"the module sent a malformed message; check that it is of the same release"};
}

// The payload of each attribute of a type, or of all for a negative one, until `visit` says stop.
template <typename Visit>
void for_each(ByteView bytes, int type, Visit visit) {
    // Not by libnl's accessors: each is a call, and a dump has a million of these steps.
    const std::uint8_t* at = bytes.data();
    for (auto left = std::ssize(bytes); left >= NLA_HDRLEN;) {
        const auto* attribute = reinterpret_cast<const nlattr*>(at);
        const int size = attribute->nla_len;
        if (size < NLA_HDRLEN || size > left ||
            ((type < 0 || (attribute->nla_type & NLA_TYPE_MASK) == type) &&
             !visit(ByteView(at + NLA_HDRLEN, size - NLA_HDRLEN)))) {
            return;
        }
        left -= NLA_ALIGN(size);
        at += left > 0 ? NLA_ALIGN(size) : 0;
    }
}

const nlattr& header_of(const std::uint8_t* payload) {
    return *reinterpret_cast<const nlattr*>(payload - NLA_HDRLEN);
}

Address to_address(ByteView bytes) {
    if (bytes.size() > Address::max_size) {
        throw malformed();
    }
    return Address(bytes);
}

template <typename T>
std::optional<T> scalar(const std::optional<ByteView>& bytes) {
    if (!bytes) {
        return std::nullopt;
    }
    if (bytes->size() != sizeof(T)) {
        throw malformed();
    }
    T value;
    std::memcpy(&value, bytes->data(), sizeof(T));
    return value;
}

}  // namespace

Request::Request(int command) : message_(nlmsg_alloc(), nlmsg_free) {
    if (!message_ ||
        genlmsg_put(get(), NL_AUTO_PORT, NL_AUTO_SEQ, 0, 0, 0, static_cast<std::uint8_t>(command),
                    MANETFWD_GENL_VERSION) == nullptr) {
        throw std::bad_alloc();
    }
}

void Request::put(int type, const void* data, std::size_t size) {
    const std::size_t needed = nlmsg_hdr(get())->nlmsg_len + nla_total_size(static_cast<int>(size));
    if ((needed > nlmsg_get_max_size(get()) && nlmsg_expand(get(), 2 * needed) < 0) ||
        nla_put(get(), type, static_cast<int>(size), data) < 0) {
        throw std::bad_alloc();
    }
}

void Request::put_flag(int type, bool present) {
    if (present) {
        put(type, nullptr, 0);
    }
}

void Request::put_u8(int type, std::uint8_t value) {
    put(type, &value, sizeof(value));
}

void Request::put_u16(int type, std::uint16_t value) {
    put(type, &value, sizeof(value));
}

void Request::put_u32(int type, std::uint32_t value) {
    put(type, &value, sizeof(value));
}

void Request::put_u64(int type, std::uint64_t value) {
    put(type, &value, sizeof(value));
}

void Request::put_millis(int type, std::chrono::nanoseconds value) {
    const std::chrono::nanoseconds most = Millis(std::numeric_limits<std::uint32_t>::max());
    value = std::clamp(value, std::chrono::nanoseconds::zero(), most);
    put_u32(type, static_cast<std::uint32_t>(std::chrono::ceil<Millis>(value).count()));
}

void Request::put_string(int type, const std::string& value) {
    put(type, value.c_str(), value.size() + 1);
}

void Request::put_bytes(int type, ByteView value) {
    put(type, value.data(), value.size());
}

void Request::put_prefix(int type, const Prefix& value) {
    put_nest(type, [&] {
        put_address(MANETFWD_A_PREFIX_ADDR, value.address);
        put_u8(MANETFWD_A_PREFIX_LEN, value.length);
    });
}

// Not nla_nest_start(): its pointer would not survive the message growing, and nla_nest_end()
// removes an empty nest.
void Request::put_nest(int type, const std::function<void()>& fill) {
    const std::size_t offset = nlmsg_hdr(get())->nlmsg_len;
    put(type | NLA_F_NESTED, nullptr, 0);
    fill();

    nlmsghdr* header = nlmsg_hdr(get());
    const std::size_t length = header->nlmsg_len - offset;
    if (length > std::numeric_limits<std::uint16_t>::max()) {
        throw Error("a table is too large for a netlink attribute");
    }
    auto* nest = reinterpret_cast<nlattr*>(reinterpret_cast<char*>(header) + offset);
    nest->nla_len = static_cast<std::uint16_t>(length);
}

Attributes::Attributes(ByteView bytes) : bytes_(bytes) {
    for_each(bytes, any_type, [this](ByteView payload) {
        const std::size_t type = header_of(payload.data()).nla_type & NLA_TYPE_MASK;
        if (type < index_.size() && index_[type] == 0) {
            index_[type] = static_cast<std::uint32_t>(payload.data() - bytes_.data());
        }
        return true;
    });
}

std::optional<ByteView> Attributes::bytes(int type) const {
    if (type < std::ssize(index_)) {
        const std::uint8_t* at = bytes_.data() + index_[type];
        return index_[type] != 0 ? std::optional(ByteView(at, header_of(at).nla_len - NLA_HDRLEN))
                                 : std::nullopt;
    }
    std::optional<ByteView> found;
    for_each(bytes_, type, [&](ByteView payload) {
        found = payload;
        return false;
    });
    return found;
}

std::optional<std::uint8_t> Attributes::u8(int type) const {
    return scalar<std::uint8_t>(bytes(type));
}

std::optional<std::uint16_t> Attributes::u16(int type) const {
    return scalar<std::uint16_t>(bytes(type));
}

std::optional<std::uint32_t> Attributes::u32(int type) const {
    return scalar<std::uint32_t>(bytes(type));
}

std::optional<std::uint64_t> Attributes::u64(int type) const {
    return scalar<std::uint64_t>(bytes(type));
}

std::optional<Millis> Attributes::millis(int type) const {
    const auto count = u32(type);
    return count ? std::optional(Millis(*count)) : std::nullopt;
}

std::optional<std::string> Attributes::string(int type) const {
    const auto payload = bytes(type);
    if (!payload) {
        return std::nullopt;
    }
    return std::string(payload->begin(), std::find(payload->begin(), payload->end(), 0));
}

std::optional<Address> Attributes::address(int type) const {
    const auto payload = bytes(type);
    return payload ? std::optional(to_address(*payload)) : std::nullopt;
}

std::optional<Prefix> Attributes::prefix(int type) const {
    const auto payload = nest(type);
    return payload ? std::optional(payload->as_prefix()) : std::nullopt;
}

std::optional<Attributes> Attributes::nest(int type) const {
    const auto payload = bytes(type);
    return payload ? std::optional(Attributes(*payload)) : std::nullopt;
}

std::vector<Attributes> Attributes::nests(int type) const {
    std::vector<Attributes> found;
    for_each(bytes_, type, [&](ByteView payload) {
        found.emplace_back(payload);
        return true;
    });
    return found;
}

std::vector<Address> Attributes::addresses(int type) const {
    std::vector<Address> found;
    for (const Attributes& payload : nests(type)) {
        found.push_back(to_address(payload.bytes_));
    }
    return found;
}

std::vector<Prefix> Attributes::prefixes(int type) const {
    std::vector<Prefix> found;
    for (const Attributes& payload : nests(type)) {
        found.push_back(payload.as_prefix());
    }
    return found;
}

Prefix Attributes::as_prefix() const {
    const auto start = address(MANETFWD_A_PREFIX_ADDR);
    const auto length = u8(MANETFWD_A_PREFIX_LEN);
    if (!start || !length) {
        throw malformed();
    }
    return {*start, *length};
}

Attributes attributes_after(const nlmsghdr& message, std::size_t header_size) {
    const ByteView whole(reinterpret_cast<const std::uint8_t*>(&message), message.nlmsg_len);
    return Attributes(whole.subspan(sizeof(message) + header_size));
}

IfIndex lower_device(const Attributes& link) {
    const auto kind = link.nest(IFLA_LINKINFO).value_or(Attributes()).string(IFLA_INFO_KIND);
    const bool stacked = (kind == "vlan" || kind == "macvlan") && !link.has(IFLA_LINK_NETNSID);
    return stacked ? link.u32(IFLA_LINK).value_or(0) : 0;
}

}  // namespace manetfwd::netlink
