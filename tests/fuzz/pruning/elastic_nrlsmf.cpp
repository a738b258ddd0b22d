// SPDX-License-Identifier: GPL-2.0-only
// nrlsmf's Elastic messages, and the IP packets around them.
#include "elastic/nrlsmf.hpp"
#include "exercise.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace manetfwd;
    namespace nrlsmf = elastic::nrlsmf;

    const ByteView input(data, std::min<std::size_t>(size, 9000));
    const ByteView payload = nrlsmf::unwrap(input, true).value_or(input);
    const Bytes packet = nrlsmf::wrap(Address(Bytes{10, 0, 0, 1}), payload);
    require(std::ranges::equal(nrlsmf::unwrap(packet).value_or(ByteView(packet)), payload));

    const nrlsmf::Contents contents = nrlsmf::parse(payload).value_or(nrlsmf::Contents{});
    for (const elastic::Ack& ack : contents.acks) {
        require(ack.flows.size() == 1 && ack.flows[0].is_valid());
        if (!ack.upstream.is_ipv6()) {
            require(nrlsmf::parse(nrlsmf::encode_ack(ack.flows[0], ack.upstream)) ==
                    nrlsmf::Contents{{ack}});
        }
    }
    for (const Bytes& rewritten : nrlsmf::encode_advert(contents.advert, 65535)) {
        require(nrlsmf::parse(rewritten) == nrlsmf::Contents{{}, contents.advert});
    }
    return 0;
}
