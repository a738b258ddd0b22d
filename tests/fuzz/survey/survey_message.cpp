// SPDX-License-Identifier: GPL-2.0-only
// Any packet, at a router that is asked and at one that asks, through to what is printed and to
// what manetview serves.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "common/text.hpp"
#include "fuzz/require.hpp"
#include "manetview/model/report.hpp"
#include "rfc5444/packet.hpp"
#include "survey/report.hpp"
#include "survey/responder.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace manetfwd;
    using namespace manetfwd::survey;

    const Time now{};
    const Address from = rfc5444::sl_manet_routers(Family::ipv4);
    Responder responder(1);
    Inquiry inquiry({.time = std::chrono::seconds(8), .group = from}, now);
    Value rows = Value::array();
    const rfc5444::Packet packet = rfc5444::decode_packet({data, size}).value_or(rfc5444::Packet());
    for (const ByteView octets : packet.messages) {
        const rfc5444::Message message =
            rfc5444::decode_message(octets).value_or(rfc5444::Message());
        if (const auto request = read_request(message)) {
            const auto again = rfc5444::decode_message(encode(*request));
            require(again && read_request(*again) == request);
            responder.on_request(*request, {}, 1, now);
        }
        if (auto answer = read_answer(message)) {
            require(encode(*answer).size() < 1200);
            rows.push(Value::object({{"address", fmt::format("10.0.0.{}", answer->router % 8)},
                                     {"message", fmt::format("{:02x}", fmt::join(octets, ""))}}));
            answer->survey = 0;
            inquiry.on_answer(from, *answer, now);
        }
    }
    unsigned answers = 0;
    while (responder.take_due(now + std::chrono::minutes(2)) != nullptr) {
        require(++answers <= Responder::burst);
    }
    const Value result = Value::from_json(report(inquiry, "").to_json());
    require(!to_netjson(result).to_json().empty());
    require(std::ranges::none_of(to_dot(result), [](unsigned char code) {
        return code == 0x7f || (code < 0x20 && code != '\n');
    }));

    // The second round takes the brief answers, and the third has none.
    view::Mesh mesh;
    for (const Value& round : {rows, rows, Value()}) {
        mesh.begin_round(1);
        mesh.take_answers(Value::object({{"done", true}, {"answers", round}}), 1);
        const std::string metrics = view::to_metrics(view::report(mesh, 1));
        for (const std::string_view line : split(metrics, "\n")) {
            require(line.starts_with("manetview_") || line.starts_with("# "));
        }
    }
    return 0;
}
