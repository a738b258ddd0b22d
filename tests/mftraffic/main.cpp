// SPDX-License-Identifier: GPL-2.0-only
#include <CLI/CLI.hpp>
#include <iostream>

#include "common/text.hpp"
#include "mftraffic/closed_loop.hpp"
#include "mftraffic/stream.hpp"

namespace manetfwd::traffic {
namespace {

Bytes from_hex(const std::string& text) {
    const auto bytes = parse_hex(text);
    if (!bytes) {
        throw CLI::ValidationError(text, "must be pairs of hexadecimal digits");
    }
    return *bytes;
}

CLI::App& add_command(CLI::App& app, const char* name, const char* help, Endpoint& endpoint) {
    CLI::App& command = *app.add_subcommand(name, help);
    const auto set_address = [&endpoint](const std::string& text) {
        const auto address = Address::parse_ip(text);
        if (!address) {
            throw CLI::ValidationError("address", "'" + text + "' is no IP address");
        }
        endpoint.address = *address;
    };
    command.add_option("interface", endpoint.interface)->required();
    command.add_option_function<std::string>("address", set_address, "A group, or unicast")
        ->required();
    command.add_option("--port", endpoint.port, "The UDP port");
    return command;
}

void add_loop(CLI::App& app, ClosedLoop& loop) {
    using Expect = ClosedLoop::Expect;
    const std::map<std::string, Expect> names{
        {"datagrams", Expect::datagrams}, {"frames", Expect::frames}, {"nothing", Expect::nothing}};
    const auto set_frames = [&loop](const std::vector<std::string>& texts) {
        std::transform(texts.begin(), texts.end(), std::back_inserter(loop.frames), from_hex);
    };
    const auto set_expect = [&loop, names](const std::string& name) {
        loop.expect = names.at(name);
    };

    CLI::App& command = add_command(app, "loop", "Time batches of frames to a receiver", loop.to);
    command.add_option("--to-netns", loop.to_namespace, "The receiver's namespace")->required();
    command.add_option("--from-netns", loop.from_namespace, "The sender's namespace")->required();
    command.add_option("--from-interface", loop.from_interface)->required();
    command
        .add_option_function<std::vector<std::string>>("--frame", set_frames, "One for each CPU")
        ->required();
    command.add_option_function<std::string>("--expect", set_expect, "What the receiver reads")
        ->check(CLI::IsMember(names));
    command.add_option("--sequence-at", loop.sequence_offsets, "Offsets of 16-bit counters");
    command.add_option("--flows", loop.flows, "Source addresses")->check(CLI::Range(1, 65535));
    command.add_option("--first", loop.first, "The first packet's number");
    command.add_option("--warm-up", loop.warm_up, "Packets before the first round");
    command.add_option("--packets", loop.packets, "Packets in a round, from each CPU");
    command.add_option("--rounds", loop.rounds);
    command.add_flag("--paged", loop.paged, "Send from pages");
    command.add_flag("--paced", loop.paced, "Send slowly, and count only the time of work");
    command.add_option("--hold", loop.hold_ms, "With --paced: a router's longest wait, in ms");
    command.add_flag("--summarized", loop.summarized, "End each frame in a summary");
    command.add_option_function<std::string>(
        "--echo", [&loop](const std::string& hex) { loop.echo = from_hex(hex); },
        "The first octets of a copy of each frame");
}

int run(int argc, char** argv) {
    Endpoint endpoint;
    Stream stream;
    ClosedLoop loop;
    CLI::App app("Test traffic. Each command ends by printing a report in JSON.", "mftraffic");
    app.require_subcommand(1);
    app.option_defaults()->always_capture_default();

    CLI::App& send = add_command(app, "send", "Send numbered datagrams", endpoint);
    send.add_option("--count", stream.count, "0: until SIGINT or SIGTERM");
    send.add_option("--rate", stream.rate, "Packets a second; 0: as fast as possible")
        ->check(CLI::NonNegativeNumber);
    send.add_option("--size", stream.size, "Of the UDP payload")
        ->check(CLI::Range(header_size, std::size_t{65507}));
    send.add_option("--ttl", stream.ttl)->check(CLI::Range(1, 255));
    send.add_option("--sources", stream.sources, "Pose as so many hosts of 10.16.0.0/12")
        ->check(CLI::Range(1, 1000000));
    send.add_option("--stream", stream.id, "Tells one sender from another");

    CLI::App& receive = add_command(app, "receive", "Count numbered datagrams", endpoint);
    receive.add_option("--count", stream.count, "0: until SIGINT or SIGTERM");

    add_loop(app, loop);
    CLI11_PARSE(app, argc, argv);

    const Value report = send      ? send_stream(endpoint, stream)
                         : receive ? receive_streams(endpoint, stream.count)
                                   : run_closed_loop(loop);
    std::cout << report.to_json() << '\n';
    return 0;
}

}  // namespace
}  // namespace manetfwd::traffic

int main(int argc, char** argv) {
    try {
        return manetfwd::traffic::run(argc, argv);
    } catch (const std::exception& error) {
        std::cerr << "mftraffic: " << error.what() << '\n';
        return 1;
    }
}
