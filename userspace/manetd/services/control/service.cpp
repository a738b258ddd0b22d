// SPDX-License-Identifier: GPL-2.0-only
// The RFC 5444 multiplexer (RFC 8245 section 4.4), with a socket for each channel.
// HELLOs never wait. Other messages do, each way, in a bounded queue whose overflow is dropped.
#include <net/if_arp.h>

#include <algorithm>
#include <cstring>

#include "manetd/log.hpp"
#include "manetd/schema.hpp"
#include "manetd/services/control/hearing.hpp"
#include "manetd/services/control/link_addresses.hpp"
#include "manetd/services/control/queue.hpp"
#include "manetd/services/control/settings.hpp"
#include "manetd/services/control/udp_socket.hpp"
#include "manetd/transport.hpp"
#include "nhdp/hello.hpp"

namespace manetfwd::manetd {
namespace control {
namespace {

using namespace std::chrono_literals;

constexpr Duration retry_time = 2s;
constexpr int datagrams_per_turn = 32;
constexpr std::size_t bytes_read_per_turn = 4096;
// The device's queue gets no more than this, so a HELLO finds room in the socket and waits little.
constexpr std::size_t max_unsent_bytes = 16384;
constexpr Duration congestion_pause = 5ms;
constexpr Duration longest_wait = 3s;
// How long a refused message counts as a problem for "manetctl doctor".
constexpr Duration problem_time = 1min;
constexpr Duration replay_problem_time = 6s;

constexpr std::size_t udp_header_size = 8;
constexpr std::size_t packet_header_size = 3;
constexpr std::size_t max_datagram_size = 65535;

std::size_t max_payload(const Link& link, Family family) {
    const std::size_t headers = (family == Family::ipv4 ? 20 : 40) + udp_header_size;
    return std::clamp<std::size_t>(link.mtu, headers, max_datagram_size) - headers;
}

std::optional<Address> source_address(const Link& link, Family family) {
    std::optional<Address> source;
    for (const auto& [address, length] : link.addresses) {
        const bool better = !source || (family == Family::ipv6 && address.is_link_local() &&
                                        !source->is_link_local());
        if (address.family() == family && !address.is_multicast() && better) {
            source = address;
        }
    }
    return source;
}

bool has_only_hellos(ByteView datagram) {
    const auto packet = rfc5444::decode_packet(datagram);
    return !packet || std::ranges::all_of(packet->messages, [](ByteView message) {
        return message[0] == nhdp::hello_type;
    });
}

class TransportService : public Transport {
public:
    TransportService(Agent& agent, link::Table& links)
        : agent_(agent),
          links_(links),
          link_addresses_(agent.loop, links),
          hearing_(agent),
          flush_timer_(agent.loop, [this] { flush_all(); }),
          backlog_timer_(agent.loop, [this] { work_off_backlog(); }),
          retry_timer_(agent.loop, [this] { update_channels(); }) {
        agent.links.on_change([this] { update_channels(); });
    }

    void describe(Schema& schema) override {
        pending_ = {};
        pending_.describe(schema);
        schema.check_file([this](const auto& /*module*/) { pending_.read_keys(); });
    }

    void apply() override {
        port_ = pending_.port;
        demultiplexer_.set_rate(pending_.rate_limit);
        authenticator_.configure(pending_.authentication);
    }

    void on_config() override { update_channels(); }
    void on_lease() override {}

    void counters(std::vector<netlink::Counter>& counters) const override;
    void problems(std::vector<Problem>& problems) const override;

    const std::vector<Channel>& channels() const override { return channels_; }

    void on_change(std::function<void()> listener) override {
        listeners_.push_back(std::move(listener));
    }

    std::optional<Time> last_heard(IfIndex iface, Family family) const override {
        const auto found = endpoints_.find({iface, family});
        if (found == endpoints_.end()) {
            return std::nullopt;
        }
        return found->second.filtered ? long_ago : found->second.last_heard;
    }

    bool is_tunnel(IfIndex iface) const override {
        const Link* link = agent_.links.find(iface);
        const Interface* interface = agent_.module.find(iface);
        return link != nullptr && interface != nullptr &&
               (interface->rule.self_flooding || link->type != ARPHRD_ETHER);
    }

    void handle(std::uint8_t type, Transport::Handler handler) override {
        if (!handler) {
            demultiplexer_.handle(type, nullptr);
            return;
        }
        demultiplexer_.handle(type, [this, handler](rfc5444::Received& received) {
            if (const Link* link = agent_.links.find(received.envelope.iface)) {
                received.envelope.link_source = link_addresses_.sender_of(received, *link);
            }
            handler(received);
        });
    }

    void send(IfIndex iface, Family family, Bytes message) override {
        enqueue({iface, family}, {std::move(message)});
    }

    void send_to(IfIndex iface, const Address& neighbor, const Address& link_address,
                 Bytes message) override {
        agent_.links.suggest_neighbor(iface, neighbor, link_address);
        enqueue({iface, neighbor.family()}, {std::move(message), {.destination = neighbor}});
    }

    std::uint16_t port() const override { return port_; }

    void handle_far(std::uint8_t type, Transport::Handler handler) override {
        far_demultiplexer_.handle(type, handler);
    }

    std::optional<Address> far_source(IfIndex iface, Family family) const override {
        return endpoints_.contains({iface, family}) ? agent_.links.routable_address(iface, family)
                                                    : std::nullopt;
    }

    std::vector<IfIndex> far_interfaces(Family family) const override;
    void send_far(IfIndex iface, const Address& group, Bytes message) override;
    bool send_probe(IfIndex iface) override;

private:
    using Key = std::pair<IfIndex, Family>;

    struct Endpoint {
        Endpoint(const Key& key, std::uint16_t port) : socket(key.first, key.second, port) {}

        UdpSocket socket;
        std::optional<Watch> watch;
        std::optional<UdpSocket> far_socket;  // if `socket` has another port than 269
        std::optional<Watch> far_watch;
        Address source;
        std::size_t max_payload = 0;
        std::uint16_t sequence = 0;
        Time last_heard = now();
        bool filtered = false;  // the firewall has refused our latest multicast
        Queue queue;
    };

    void enqueue(const Key& key, Queue::Entry entry) {
        const auto found = endpoints_.find(key);
        if (found == endpoints_.end()) {
            ++no_channel_;
        } else if (entry.octets.at(0) == nhdp::hello_type) {
            transmit(found->second, {}, {std::move(entry.octets)});
        } else if (found->second.queue.push(std::move(entry))) {
            flush_timer_.set(std::min(flush_timer_.deadline(), found->second.queue.since()));
        } else {
            ++congested_;
        }
    }

    void update_channels();
    Endpoint* open(const Key& key, const std::string& name, std::map<Key, Problem>& failures);
    void open_far(const Key& key, Endpoint& endpoint);
    void receive(IfIndex iface, UdpSocket& socket);
    void work_off_backlog();
    void deliver(ByteView datagram, const rfc5444::Envelope& envelope);
    void transmit(Endpoint& endpoint, const Address& neighbor, std::vector<Bytes> messages);
    void flush_all();

    Agent& agent_;
    link::Table& links_;
    Settings pending_;
    std::uint16_t port_ = 0;
    rfc5444::Authenticator authenticator_;
    rfc5444::Demultiplexer demultiplexer_{authenticator_};
    rfc5444::Demultiplexer far_demultiplexer_{authenticator_};
    LinkAddresses link_addresses_;
    Hearing hearing_;
    std::map<Key, Endpoint> endpoints_;
    std::map<Key, Problem> failures_;
    std::vector<Channel> channels_;
    std::vector<std::function<void()>> listeners_;
    Bytes buffer_ = Bytes(max_datagram_size);
    Queue backlog_;
    Timer flush_timer_;
    Timer backlog_timer_;
    Timer retry_timer_;

    // The latest sender of a message that had no good signature, a bad time or an old count.
    std::optional<std::pair<Address, Time>> last_unauthentic_;
    std::optional<std::pair<Address, Time>> last_stale_;
    std::optional<std::pair<Address, Time>> last_replayed_;
    std::uint64_t packets_sent_ = 0;
    std::uint64_t messages_sent_ = 0;
    std::uint64_t send_failures_ = 0;
    std::uint64_t no_channel_ = 0;
    std::uint64_t congested_ = 0;
    std::uint64_t overruns_ = 0;
    std::uint64_t own_packets_ = 0;
};

void TransportService::update_channels() {
    std::vector<Channel> channels;
    std::map<Key, Problem> failures;
    for (const Interface& interface : agent_.module.interfaces()) {
        const Link* link = agent_.links.find(interface.index);
        if (interface.rule.role != netlink::Role::manet || link == nullptr || !link->up) {
            continue;
        }
        for (const Family family : {Family::ipv4, Family::ipv6}) {
            const auto source = source_address(*link, family);
            Endpoint* endpoint =
                source ? open({link->index, family}, link->name, failures) : nullptr;
            if (!source || endpoint == nullptr) {
                continue;
            }
            endpoint->source = *source;
            // Tunnels inherit the TTL by default. No router forwards the group, whatever that is.
            endpoint->socket.set_multicast_ttl(is_tunnel(link->index) ? 255 : 1);
            endpoint->max_payload = max_payload(*link, family);
            const std::size_t overhead = packet_header_size + authenticator_.overhead();
            channels.push_back({link->index, family, *source,
                                std::max(endpoint->max_payload, overhead) - overhead});
        }
    }
    std::erase_if(endpoints_, [&](const auto& entry) {
        const bool gone = std::ranges::none_of(channels, [&](const Channel& channel) {
            return entry.first == Key(channel.iface, channel.family);
        });
        no_channel_ += gone ? entry.second.queue.size() : 0;
        return gone;
    });
    failures_ = std::move(failures);
    retry_timer_.set(failures_.empty() ? never : now() + retry_time);
    if (channels != channels_) {
        std::set<IfIndex> interfaces;
        for (const Channel& channel : channels) {
            interfaces.insert(channel.iface);
        }
        hearing_.follow(interfaces);
        channels_ = std::move(channels);
        for (const auto& listener : listeners_) {
            listener();
        }
    }
}

TransportService::Endpoint* TransportService::open(const Key& key, const std::string& name,
                                                   std::map<Key, Problem>& failures) {
    if (const auto found = endpoints_.find(key); found != endpoints_.end()) {
        if (found->second.socket.port() == port_) {
            return &found->second;
        }
        endpoints_.erase(found);
    }
    const std::string where = fmt::format("UDP port {} on {} ({})", port_, name,
                                          key.second == Family::ipv4 ? "IPv4" : "IPv6");
    Problem problem;
    try {
        Endpoint& endpoint = endpoints_.try_emplace(key, key, port_).first->second;
        endpoint.watch.emplace(agent_.loop, endpoint.socket.fd(),
                               [this, key, &endpoint] { receive(key.first, endpoint.socket); });
        open_far(key, endpoint);
        if (failures_.contains(key)) {
            log::info("{} is open now", where);
        }
        return &endpoint;
    } catch (const PortInUse&) {
        problem = {"control_port_in_use",
                   where +
                       " is in use by another program, such as olsrd2, so no neighbours are "
                       "found there and this router floods",
                   "set another port in the [control] table, the same on every router"};
    } catch (const Error& error) {
        problem = {"control_socket", fmt::format("{}: {}", where, error.what()),
                   "run manetd as root, and check net.ipv4.igmp_max_memberships"};
    }
    if (!failures_.contains(key)) {
        log::error("{}; {}", problem.cause, problem.remedy);
    }
    failures[key] = problem;
    return nullptr;
}

void TransportService::open_far(const Key& key, Endpoint& endpoint) {
    if (port_ == rfc5444::manet_port) {
        return;
    }
    try {
        UdpSocket& socket =
            endpoint.far_socket.emplace(key.first, key.second, rfc5444::manet_port, true);
        endpoint.far_watch.emplace(agent_.loop, socket.fd(),
                                   [this, key, &socket] { receive(key.first, socket); });
    } catch (const Error& error) {
        log::info("no surveys are heard on UDP port {}: {}", rfc5444::manet_port, error.what());
    }
}

std::vector<IfIndex> TransportService::far_interfaces(Family family) const {
    std::set<std::uint16_t> domains;
    std::vector<IfIndex> found;
    for (const Interface& interface : agent_.module.interfaces()) {
        if (far_source(interface.index, family) && domains.insert(interface.rule.domain).second) {
            found.push_back(interface.index);
        }
    }
    return found;
}

void TransportService::send_far(IfIndex iface, const Address& group, Bytes message) {
    const auto source = far_source(iface, group.family());
    if (!source) {
        ++no_channel_;
        return;
    }
    if (group == rfc5444::sl_manet_routers(group.family())) {
        message = authenticator_.sign(message, *source, std::chrono::system_clock::now());
    }
    const bool sent =
        endpoints_.at({iface, group.family()})
            .socket.send(rfc5444::encode_packet({.messages = {message}}), *source, group);
    ++(sent ? packets_sent_ : send_failures_);
}

bool TransportService::send_probe(IfIndex iface) {
    return std::ranges::any_of(std::array{Family::ipv4, Family::ipv6}, [&](Family family) {
        const auto source = far_source(iface, family);
        return source && endpoints_.at({iface, family})
                             .socket.send(rfc5444::encode_packet({}), *source,
                                          rfc5444::sl_manet_routers(family), link::probe_ttl);
    });
}

void TransportService::receive(IfIndex iface, UdpSocket& socket) {
    for (int i = 0; i < datagrams_per_turn; ++i) {
        const auto datagram = socket.receive(buffer_);
        if (!datagram) {
            break;
        }
        overruns_ += socket.take_drops();
        const ByteView payload = datagram->payload;
        rfc5444::Envelope envelope{iface, datagram->source, datagram->destination};
        if (const Address& to = envelope.destination; to.is_multicast() && !to.is_link_local()) {
            envelope.hops = static_cast<std::uint8_t>(
                1 + std::max(UdpSocket::far_hop_limit - datagram->hop_limit, 0));
            if (to == rfc5444::sl_manet_routers(to.family())) {
                far_demultiplexer_.receive(payload, envelope, now(),
                                           std::chrono::system_clock::now());
            }
            continue;
        }
        hearing_.heard(iface);
        // Two of our radios may share a channel.
        if (!envelope.source.is_short_link_local() &&
            std::ranges::count(channels_, envelope.source, &Channel::source) != 0) {
            ++own_packets_;
            continue;
        }
        if (has_only_hellos(payload)) {
            deliver(payload, envelope);
            continue;
        }
        if (envelope.destination.is_multicast()) {
            links_.note_packet(envelope);
        }
        if (backlog_.push({{payload.begin(), payload.end()}, envelope})) {
            backlog_timer_.set(backlog_.since());
        } else {
            ++overruns_;
        }
    }
}

void TransportService::work_off_backlog() {
    agent_.module.note_due(backlog_.since());
    for (std::size_t octets = 0; octets < bytes_read_per_turn && !backlog_.empty();) {
        const Queue::Entry entry = backlog_.pop();
        octets += entry.octets.size();
        backlog_timer_.set(backlog_.since());
        deliver(entry.octets, entry.envelope);
    }
}

void TransportService::deliver(ByteView datagram, const rfc5444::Envelope& envelope) {
    using enum rfc5444::Authenticity;
    const auto delivered = demultiplexer_.counters().delivered;
    const auto failure =
        demultiplexer_.receive(datagram, envelope, now(), std::chrono::system_clock::now());
    const auto endpoint = endpoints_.find({envelope.iface, envelope.source.family()});
    if (demultiplexer_.counters().delivered != delivered && endpoint != endpoints_.end()) {
        endpoint->second.last_heard = now();
    }
    if (failure == not_signed || failure == unknown_key || failure == forged) {
        last_unauthentic_.emplace(envelope.source, now());
    } else if (failure == stale) {
        last_stale_.emplace(envelope.source, now());
    } else if (failure == replayed) {
        last_replayed_.emplace(envelope.source, now());
    }
}

// To all, if `neighbor` is empty. Only such packets are numbered, as only they measure links.
void TransportService::transmit(Endpoint& endpoint, const Address& neighbor,
                                std::vector<Bytes> messages) {
    const Address destination =
        neighbor.empty() ? rfc5444::ll_manet_routers(endpoint.source.family()) : neighbor;
    for (Bytes& message : messages) {
        message = authenticator_.sign(message, endpoint.source, std::chrono::system_clock::now());
    }
    messages_sent_ += messages.size();
    for (const Bytes& packet : rfc5444::pack_messages(
             messages, endpoint.max_payload, neighbor.empty() ? &endpoint.sequence : nullptr)) {
        const bool sent = endpoint.socket.send(packet, endpoint.source, destination);
        if (neighbor.empty()) {
            endpoint.filtered = !sent && errno == EPERM;
        }
        if (sent) {
            ++packets_sent_;
        } else {
            ++send_failures_;
            log::debug("cannot send to {}: {}", destination.to_string(), std::strerror(errno));
        }
    }
}

void TransportService::flush_all() {
    for (auto& [key, endpoint] : endpoints_) {
        Queue& queue = endpoint.queue;
        for (const Time stale = now() - longest_wait; queue.since() < stale; queue.pop()) {
            ++congested_;
        }
        agent_.module.note_due(queue.since());
        const std::size_t unsent = queue.empty() ? 0 : endpoint.socket.unsent();
        const bool room = unsent < max_unsent_bytes;
        std::map<Address, std::vector<Bytes>> messages;
        for (std::size_t bytes = unsent; bytes < max_unsent_bytes && !queue.empty();) {
            Queue::Entry entry = queue.pop();
            bytes += entry.octets.size() + authenticator_.overhead();
            messages[entry.envelope.destination].push_back(std::move(entry.octets));
        }
        for (auto& [neighbor, some] : messages) {
            transmit(endpoint, neighbor, std::move(some));
        }
        if (!queue.empty()) {
            flush_timer_.set(
                std::min(flush_timer_.deadline(), now() + (room ? 0ms : congestion_pause)));
        }
    }
}

void TransportService::counters(std::vector<netlink::Counter>& counters) const {
    const rfc5444::ReceiveCounters& in = demultiplexer_.counters();
    const auto add = [&](const char* name, std::uint64_t value, const char* help) {
        counters.push_back({std::string("control_") + name, value, help});
    };
    add("packets_sent", packets_sent_, "RFC 5444 packets sent");
    add("messages_sent", messages_sent_, "Control messages put into packets");
    add("send_failures", send_failures_, "Packets that the kernel or the firewall refused to send");
    add("no_channel", no_channel_, "Messages for an interface that was down or had no address");
    add("congested", congested_, "Messages dropped because the link took them too slowly");
    add("packets_received", in.packets, "RFC 5444 packets received");
    add("own_packets", own_packets_, "Packets ignored because they came from our own address");
    add("overruns", overruns_, "Packets lost because manetd could not read them fast enough");
    add("malformed_packets", in.malformed_packets, "Packets whose header or framing was malformed");
    add("messages_received", in.delivered, "Control messages passed to their protocol");
    add("unknown_type", in.unknown_type, "Messages of a type that no protocol here uses");
    add("malformed_messages", in.malformed, "Messages that could not be parsed");
    add("too_large", in.too_large, "Messages with more addresses or attributes than we take");
    add("rate_limited", in.rate_limited, "Messages over their sender's rate limit");
    add("not_signed", in.not_signed, "Messages without an ICV and a timestamp, while keys are set");
    add("unknown_key", in.unknown_key, "Messages signed with none of our keys");
    add("forged", in.forged, "Messages whose ICV was wrong: altered, or another secret");
    add("stale", in.stale, "Authentic messages whose time was over max_age from our clock");
    add("replayed", in.replayed, "Authentic messages that had been received before");
    add("too_many_senders", in.too_many_senders,
        "Authentic messages from a new sender while the replay table was full");
    const rfc5444::ReceiveCounters& far = far_demultiplexer_.counters();
    add("far_refused",
        far.malformed_packets + far.unknown_type + far.malformed + far.too_large +
            far.rate_limited + far.not_signed + far.unknown_key + far.forged + far.stale +
            far.replayed + far.too_many_senders,
        "Messages to SL-MANET-Routers that were ill-formed, not authentic or too many");
    add("unverified", in.unverified + far.unverified,
        "Messages that failed authentication, and were taken because of accept_unsigned");
}

void TransportService::problems(std::vector<Problem>& problems) const {
    for (const auto& [key, problem] : failures_) {
        problems.push_back(problem);
    }
    hearing_.problems(problems, port_);
    if (std::ranges::any_of(endpoints_, [](const auto& one) { return one.second.filtered; })) {
        problems.push_back({"control_filtered", "this router's firewall drops what manetd sends",
                            fmt::format("accept UDP port {} in the OUTPUT chain", port_)});
    }
    if (authenticator_.accepts(rfc5444::Authenticity::not_signed)) {
        problems.push_back({"control_accepts_unsigned",
                            "accept_unsigned is set, so the keys protect nothing here",
                            "take it out of [authentication] once every router has the key, and "
                            "none reports control_not_authentic or control_clock"});
    }
    if (last_replayed_ && last_replayed_->second + replay_problem_time > now()) {
        problems.push_back(
            {"control_replayed",
             fmt::format("control messages from {} bear counts that it has used before",
                         last_replayed_->first.to_string()),
             "if it restarted after its clock was set back, this ends once it hears "
             "a neighbour; otherwise a link doubles frames, or somebody replays them"});
    }
    if (last_unauthentic_ && last_unauthentic_->second + problem_time > now()) {
        problems.push_back({"control_not_authentic",
                            fmt::format("control messages from {} are not signed with our keys",
                                        last_unauthentic_->first.to_string()),
                            "if that router belongs to the mesh, give it the same key file"});
    }
    if (last_stale_ && last_stale_->second + problem_time > now()) {
        problems.push_back({"control_clock",
                            fmt::format("control messages from {} bear a time far from ours",
                                        last_stale_->first.to_string()),
                            "set the clocks, or set check_clock = false in [authentication]"});
    }
}

}  // namespace
}  // namespace control

std::unique_ptr<Transport> make_transport(Agent& agent, link::Table& links) {
    return std::make_unique<control::TransportService>(agent, links);
}

}  // namespace manetfwd::manetd
