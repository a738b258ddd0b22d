// SPDX-License-Identifier: GPL-2.0-only
// The DFF hop-by-hop option and its acknowledgement: what the parser accepts can be rewritten in
// place, and reads back the same.
#include "dff_fields.hpp"

namespace {

using manetfwd::Bytes;

dff_frame parse_option(const Bytes& packet, dff_header& header) {
    const Bytes linear(packet.data(), packet.data() + std::min<size_t>(packet.size(), DFF_ACK_LEN));
    return dff_option_parse(linear.data(), linear.size(), packet.size(), &header);
}

void check_option(Bytes packet) {
    dff_header header{};
    dff_header again{};
    const auto frame = parse_option(packet, header);
    if (frame != DFF_FRAME_DATA && frame != DFF_FRAME_PLAIN) {
        return;
    }
    dff_option_remove(packet.data());
    dff_option_insert(packet.data());
    dff_option_update(packet.data(), &header);
    require(parse_option(packet, again) == frame && same_packet(header, again) &&
            dff_addr_equal(&header.dest, &again.dest));

    Bytes ack(DFF_ACK_LEN);
    dff_option_write_ack(ack.data(), header.dest.bytes, &header);
    require(parse_option(ack, again) == DFF_FRAME_ACK && same_packet(header, again));

    Bytes short_ack(DFF_SHORT_ACK_LEN);
    dff_option_write_short_ack(short_ack.data(), &header);
    require(dff_option_parse_short_ack(short_ack.data(), &again) == DFF_FRAME_ACK &&
            same_packet(header, again));
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    check_option({data, data + size});

    // The input again as changes to a valid packet and a valid acknowledgement.
    const dff_header header{{{0xfd}, 16}, {{0xfd, 1}, 16}, 7, 0, 64};
    Bytes ack(DFF_ACK_LEN);
    dff_option_write_ack(ack.data(), header.dest.bytes, &header);
    Bytes packet(DFF_OPTION_LEN);
    packet.insert(packet.end(), ack.begin(), ack.end());
    dff_option_insert(packet.data());
    for (Bytes* valid : {&ack, &packet}) {
        for (std::size_t i = 0; i < std::min(size, valid->size()); ++i) {
            (*valid)[i] ^= data[i];
        }
        check_option(*valid);
    }
    return 0;
}
