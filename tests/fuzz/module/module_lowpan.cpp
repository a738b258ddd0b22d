// SPDX-License-Identifier: GPL-2.0-only
// The mesh and DFF headers of IEEE 802.15.4: what the parser accepts can be rewritten in place or
// written anew, and reads back the same.
#include "dff_fields.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    manetfwd::Bytes bytes(data, data + size);
    dff_header header{};
    dff_header again{};
    std::size_t length = 0;
    const auto parse = [&](dff_header& into) {
        // With no spare capacity, a read past the end is caught.
        const manetfwd::Bytes exact(bytes.begin(), bytes.end());
        return mesh_header_parse(exact.data(), exact.size(), &into, &length);
    };

    const auto frame = parse(header);
    if (frame != DFF_FRAME_DATA && frame != DFF_FRAME_PLAIN) {
        return 0;
    }
    require(length < size && length <= MESH_HEADER_MAX);
    mesh_header_update(bytes.data(), &header);
    require(parse(again) == frame && same_packet(header, again));

    bytes.assign(MESH_HEADER_MAX, 0);
    bytes.resize(mesh_header_write(bytes.data(), &header) + 1);
    require(parse(again) != DFF_FRAME_MALFORMED && same_packet(header, again) &&
            dff_addr_equal(&header.dest, &again.dest));

    bytes.assign(MESH_ACK_MAX, 0);
    bytes.resize(mesh_header_write_ack(bytes.data(), &header));
    require(parse(again) == DFF_FRAME_ACK && same_packet(header, again));
    return 0;
}
