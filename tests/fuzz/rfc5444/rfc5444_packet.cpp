// SPDX-License-Identifier: GPL-2.0-only
// Any datagram through the codec, the authenticator and the HELLO reader.
#include "fuzz/require.hpp"
#include "nhdp/hello.hpp"
#include "rfc5444/authenticator.hpp"
#include "rfc5444/packet.hpp"
#include "sim/canonical.hpp"

namespace manetfwd::rfc5444 {
namespace {

void check_authentication(ByteView octets, bool well_formed) {
    const Envelope envelope{1, Address(Bytes{10, 0, 0, 1})};
    Authenticator authenticator;
    authenticator.configure({.keys = {{{}, Bytes(16, 1)}}});
    Bytes plain;
    require(authenticator.verify(octets, envelope, {}, {}, plain) != Authenticity::authentic);
    if (well_formed && octets.size() + authenticator.overhead() <= 0xffff) {
        const Bytes with_icv = authenticator.sign(octets, envelope.source, {});
        require(authenticator.verify(with_icv, envelope, {}, {}, plain) == Authenticity::authentic);
        require(decode_message(plain).has_value());
    }
}

void check_rewriting(const Message& message) {
    try {
        const auto again = decode_message(encode_message(message));
        require(again && sim::canonical(*again) == sim::canonical(message));
    } catch (const std::length_error&) {
        // The sender may have found a shorter form than ours.
        require(message.addresses.size() > 1);
    }
    if (const auto hello = nhdp::read_hello(message)) {
        for (const Bytes& part : nhdp::write_hello(*hello, 1280)) {
            const auto reread = decode_message(part);
            require(reread && nhdp::read_hello(*reread));
        }
    }
}

void check_message(ByteView octets) {
    const auto message = decode_message(octets);
    const auto forwarded = forward_message(octets);
    require(!message || !forwarded || decode_message(*forwarded));
    check_authentication(octets, message.has_value());
    if (message) {
        check_rewriting(*message);
    }
}

}  // namespace
}  // namespace manetfwd::rfc5444

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace manetfwd;

    if (const auto packet = rfc5444::decode_packet({data, size})) {
        for (const ByteView message : packet->messages) {
            rfc5444::check_message(message);
        }
    }
    // Most mutations spoil the size field, so the input is also tried as a message with it mended.
    if (size >= 4 && size <= 0xffff) {
        Bytes message(data, data + size);
        message[2] = static_cast<std::uint8_t>(size >> 8);
        message[3] = static_cast<std::uint8_t>(size);
        rfc5444::check_message(message);
    }
    return 0;
}
