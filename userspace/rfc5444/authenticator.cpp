// SPDX-License-Identifier: GPL-2.0-only
#include "rfc5444/authenticator.hpp"

#include <mbedtls/md.h>

#include <algorithm>
#include <array>
#include <new>

#include "rfc5444/wire.hpp"

namespace manetfwd::rfc5444 {

using namespace wire;
using std::chrono::duration_cast;
using std::chrono::microseconds;
using std::chrono::seconds;

namespace {

// RFC 7182 section 13
constexpr std::uint8_t icv_tlv = 5;
constexpr std::uint8_t icv_with_source = 2;
constexpr std::uint8_t timestamp_tlv = 6;
constexpr std::uint8_t timestamp_counter = 0;
constexpr std::uint8_t timestamp_posix = 1;
constexpr std::uint8_t hash_sha256 = 3;
constexpr std::uint8_t crypto_hmac = 3;

constexpr std::size_t counter_size = 8;
constexpr std::uint64_t max_counter = std::uint64_t{1} << 63;
constexpr std::size_t posix_size = 4;
constexpr std::size_t min_icv_size = 16;

using Digest = std::array<std::uint8_t, 32>;

// A message cut at its TLVs. Everything keeps its octets, as the ICV covers them.
struct Parts {
    struct Entry {
        RawTlv tlv;
        ByteView octets;
    };

    Header layout;
    ByteView header;
    std::vector<Entry> tlvs;
    ByteView addresses;
};

std::optional<Parts> split(ByteView message) {
    const auto layout = locate_header(message);
    if (!layout) {
        return std::nullopt;
    }
    Reader in(message);
    Parts parts{.layout = *layout, .header = in.take(layout->size)};
    Reader block(in.take(in.u16()));
    while (!block.empty()) {
        const ByteView start = block.rest();
        const RawTlv tlv = read_tlv(block, 0);
        parts.tlvs.push_back({tlv, start.first(start.size() - block.rest().size())});
    }
    parts.addresses = in.rest();
    if (!in.ok() || !block.ok()) {
        return std::nullopt;
    }
    return parts;
}

// The message less the TLVs of the types in `without`, and with the encoded TLVs in `added`.
Bytes join(const Parts& parts, std::initializer_list<std::uint8_t> without, ByteView added = {}) {
    Bytes out(parts.header.begin(), parts.header.end());
    put_u16(out, 0);
    for (const auto& [tlv, octets] : parts.tlvs) {
        if (std::ranges::count(without, tlv.type) == 0) {
            append(out, octets);
        }
    }
    append(out, added);
    patch_u16(out, parts.header.size(), out.size() - parts.header.size() - 2);
    append(out, parts.addresses);
    patch_u16(out, message_size_offset, out.size());
    return out;
}

// RFC 7182 section 9.1
Bytes without_hops(Bytes message, const Header& layout) {
    for (const auto offset : {layout.hop_limit, layout.hop_count}) {
        if (offset) {
            message[*offset] = 0;
        }
    }
    return message;
}

// The fields of an ICV value that come before <ICV-data>.
Bytes icv_parameters(const Key& key) {
    Bytes parameters{hash_sha256, crypto_hmac, static_cast<std::uint8_t>(key.id.size())};
    append(parameters, key.id);
    return parameters;
}

// RFC 7182 section 12.2.2
Digest compute_icv(const Key& key, const Address& source, ByteView covered) {
    Bytes content{static_cast<std::uint8_t>(source.size())};
    append(content, source.bytes());
    append(content, icv_parameters(key));
    append(content, covered);
    Digest digest{};
    if (mbedtls_md_hmac(mbedtls_md_info_from_type(MBEDTLS_MD_SHA256), key.secret.data(),
                        key.secret.size(), content.data(), content.size(), digest.data()) != 0) {
        throw std::bad_alloc();  // with these arguments, its only way to fail
    }
    return digest;
}

// Takes as long wherever the difference is. Mbed TLS 2.28 and 3.x disagree on how to include
// theirs.
bool matches(const Digest& digest, ByteView icv) {
    if (icv.size() < min_icv_size || icv.size() > digest.size()) {
        return false;
    }
    volatile unsigned difference = 0;
    for (std::size_t i = 0; i < icv.size(); ++i) {
        difference = difference | (digest[i] ^ icv[i]);
    }
    return difference == 0;
}

Bytes to_octets(std::uint64_t value, std::size_t size) {
    Bytes octets(size);
    for (; size-- > 0; value >>= 8) {
        octets[size] = static_cast<std::uint8_t>(value);
    }
    return octets;
}

std::uint64_t to_number(ByteView octets) {
    std::uint64_t value = 0;
    for (const std::uint8_t octet : octets) {
        value = value << 8 | octet;
    }
    return value;
}

std::vector<ByteView> values_of(const Parts& parts, std::uint8_t type, std::uint8_t extension) {
    std::vector<ByteView> values;
    for (const auto& [tlv, octets] : parts.tlvs) {
        if (tlv.type == type && tlv.extension == extension) {
            values.push_back(tlv.value);
        }
    }
    return values;
}

// RFC 7183 section 6.3.2
Authenticity check_icvs(const Parts& parts, std::span<const Key> keys, const Address& source) {
    const auto icvs = values_of(parts, icv_tlv, icv_with_source);
    if (icvs.empty()) {
        return Authenticity::not_signed;
    }
    const Bytes covered = without_hops(join(parts, {icv_tlv}), parts.layout);
    auto verdict = Authenticity::unknown_key;
    for (const Key& key : keys) {
        const Bytes parameters = icv_parameters(key);
        const auto is_for_key = [&](ByteView icv) {
            return icv.size() >= parameters.size() &&
                   std::equal(parameters.begin(), parameters.end(), icv.begin());
        };
        const auto icv = std::ranges::find_if(icvs, is_for_key);
        if (icv == icvs.end()) {
            continue;
        }
        if (std::ranges::count_if(icvs, is_for_key) == 1 &&
            matches(compute_icv(key, source, covered), icv->subspan(parameters.size()))) {
            return Authenticity::authentic;
        }
        verdict = Authenticity::forged;
    }
    return verdict;
}

// Of what the ICVs cover, so that a copy with one of its ICVs taken out is still a copy.
std::uint64_t fingerprint(const Parts& parts) {
    const Bytes covered = without_hops(join(parts, {icv_tlv}), parts.layout);
    Digest digest{};
    if (mbedtls_md(mbedtls_md_info_from_type(MBEDTLS_MD_SHA256), covered.data(), covered.size(),
                   digest.data()) != 0) {
        throw std::bad_alloc();
    }
    return to_number(ByteView(digest).first(8));
}

std::uint32_t posix_time(WallTime wall) {
    return static_cast<std::uint32_t>(duration_cast<seconds>(wall.time_since_epoch()).count());
}

}  // namespace

std::size_t Authenticator::overhead() const {
    std::size_t size = settings_.keys.empty() ? 0 : (3 + counter_size) + (4 + posix_size);
    for (const Key& key : settings_.keys) {
        size += 4 + icv_parameters(key).size() + Digest().size();
    }
    return size;
}

Bytes Authenticator::sign(ByteView message, const Address& source, WallTime wall) {
    if (settings_.keys.empty()) {
        return {message.begin(), message.end()};
    }
    const auto parts = split(message);
    if (!parts) {
        throw std::invalid_argument("cannot sign a malformed message");
    }
    // Following the clock carries the counter over a restart.
    counter_ = std::max<std::uint64_t>(
        counter_ + 1, duration_cast<microseconds>(wall.time_since_epoch()).count());
    Bytes added;
    put_tlv(added, {timestamp_tlv, timestamp_counter, to_octets(counter_, counter_size)});
    put_tlv(added, {timestamp_tlv, timestamp_posix, to_octets(posix_time(wall), posix_size)});
    const Bytes covered =
        without_hops(join(*parts, {icv_tlv, timestamp_tlv}, added), parts->layout);
    for (const Key& key : settings_.keys) {
        Bytes value = icv_parameters(key);
        append(value, compute_icv(key, source, covered));
        put_tlv(added, {icv_tlv, icv_with_source, value});
    }
    return join(*parts, {icv_tlv, timestamp_tlv}, added);
}

Authenticity Authenticator::verify(ByteView message, const Envelope& envelope, Time now,
                                   WallTime wall, Bytes& plain) {
    if (settings_.keys.empty()) {
        plain.assign(message.begin(), message.end());
        return Authenticity::authentic;
    }
    const auto parts = split(message);
    if (!parts) {
        return Authenticity::malformed;
    }
    if (settings_.accept_unsigned) {
        plain = join(*parts, {icv_tlv, timestamp_tlv});
    }
    const auto times = values_of(*parts, timestamp_tlv, timestamp_posix);
    if (times.size() != 1 || times[0].size() != posix_size) {
        return Authenticity::not_signed;
    }
    auto verdict = check_icvs(*parts, settings_.keys, envelope.source);
    if (verdict != Authenticity::authentic) {
        return verdict;
    }
    // RFC 7183 refuses only old messages. One from the future would stay good for replay.
    const std::uint64_t written = to_number(times[0]);
    const seconds age(static_cast<std::int32_t>(posix_time(wall) - written));
    if (settings_.check_clock && std::chrono::abs(age) > settings_.max_age) {
        return Authenticity::stale;
    }
    const auto counters = values_of(*parts, timestamp_tlv, timestamp_counter);
    const bool counted = counters.size() == 1 && counters[0].size() == counter_size;
    verdict = check_replay(
        envelope,
        counted ? Token(to_number(counters[0]), 0) : Token(written * 1000000, fingerprint(*parts)),
        now);
    if (verdict == Authenticity::authentic) {
        // The neighbours have followed our counter likewise, so after a restart they bring it
        // back, wherever the clock has gone.
        if (counted && to_number(counters[0]) < max_counter) {
            counter_ = std::max(counter_, to_number(counters[0]));
        }
        plain = join(*parts, {icv_tlv, timestamp_tlv});
    }
    return verdict;
}

Authenticity Authenticator::check_replay(const Envelope& envelope, Token token, Time now) {
    if (now >= next_sweep_) {
        std::erase_if(senders_, [now](const auto& entry) { return entry.second.expiry <= now; });
        next_sweep_ = now + seconds(1);
    }
    const std::pair key(envelope.iface, envelope.source);
    if (senders_.size() >= max_senders && !senders_.contains(key)) {
        return Authenticity::too_many_senders;
    }
    Sender& sender = senders_[key];
    if ((sender.floor && token.first <= *sender.floor) || !sender.recent.insert(token).second) {
        return Authenticity::replayed;
    }
    if (sender.recent.size() > window) {
        sender.floor = sender.recent.extract(sender.recent.begin()).value().first;
    }
    // A clock that runs max_age ahead of ours writes messages that stay fresh twice as long.
    sender.expiry =
        now + (settings_.check_clock ? 2 * settings_.max_age + seconds(1) : settings_.max_age);
    return Authenticity::authentic;
}

}  // namespace manetfwd::rfc5444
