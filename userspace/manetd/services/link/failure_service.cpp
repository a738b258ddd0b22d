// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/services/link/failure_service.hpp"

#include <linux/if_packet.h>
#include <netinet/in.h>
#include <sys/socket.h>

#include <cstring>

#include "common/fd.hpp"
#include "common/octets.hpp"
#include "manetd/log.hpp"
#include "manetd/services/link/findings.hpp"
#include "manetd/services/relay/nhdp_service.hpp"

namespace manetfwd::manetd {
namespace {

using link::Hop;

// IEEE 802's second EtherType for local experiments. The neighbour's kernel discards the frame.
constexpr std::uint16_t probe_ethertype = 0x88b6;
// A probe holds its interface and its destination, so that its transmit status names the link.
constexpr std::size_t probe_size = 4 + link::ethernet_address_size;
// mac80211 reads this priority as 802.1D's 7, so a probe does not queue behind a stream.
constexpr int probe_priority = 256 + 7;
constexpr int statuses_per_turn = 64;

class FailureService : public Service {
public:
    FailureService(Agent& agent, link::Table& table, NhdpService& nhdp)
        : agent_(agent), table_(table), nhdp_(nhdp), timer_(agent.loop, [this] { poll(); }) {
        nhdp_.on_change([this] {
            timer_.set(std::min(timer_.deadline(), now() + link::idle_data_poll_interval));
        });
    }

    void describe(Schema& /*schema*/) override {}
    void apply() override {}
    void on_config() override {}
    void on_lease() override {}
    void problems(std::vector<Problem>& problems) const override {
        if (!nhdp_.settings().families.empty()) {
            find_neighbor_problems(problems, agent_.module, table_,
                                   nhdp_.slowest_parameters().hold_time);
        }
    }
    void counters(std::vector<netlink::Counter>& counters) const override {
        counters.push_back({"link_probes", probes_,
                            "Frames sent to see whether a Wi-Fi neighbour is still in range"});
        counters.push_back({"link_failures", failures_,
                            "Links given up, ahead of their HELLOs, for unacknowledged probes"});
    }

private:
    void poll();
    void open_socket();
    void send_probe(const Hop& hop);
    void read_statuses();
    void on_status(const Hop& hop, bool acknowledged);

    Agent& agent_;
    link::Table& table_;
    NhdpService& nhdp_;
    Fd socket_;
    std::optional<Watch> watch_;
    Timer timer_;
    std::uint64_t probes_ = 0;
    std::uint64_t failures_ = 0;
};

void FailureService::poll() {
    if (std::ranges::none_of(table_.radios(),
                             [](const auto& entry) { return entry.second.is_direct(); })) {
        return;
    }
    timer_.set(now() + link::idle_data_poll_interval);
    // The module has a time for each address family.
    std::map<Hop, Time> last_data;
    const Time asked = now();
    agent_.module.with_lease([&](netlink::Client& module) {
        for (const netlink::RelayLink& link : module.relay()) {
            for (const netlink::RelayNeighbor& neighbor : link.neighbors) {
                Time& last =
                    last_data.try_emplace({link.ifindex, neighbor.lladdr}, long_ago).first->second;
                last = neighbor.heard_ago ? std::max(last, asked - *neighbor.heard_ago) : last;
            }
        }
    });
    const link::Table::Watched watched = table_.watch_links(last_data, asked);
    timer_.set(std::clamp(watched.deadline, asked + link::silence_time / 2, timer_.deadline()));
    for (const Hop& hop : watched.to_probe) {
        send_probe(hop);
    }
}

void FailureService::open_socket() {
    Fd fd(socket(AF_PACKET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    const int on = 1;
    if (!fd || setsockopt(fd.get(), SOL_SOCKET, SO_WIFI_STATUS, &on, sizeof(on)) < 0 ||
        setsockopt(fd.get(), SOL_SOCKET, SO_PRIORITY, &probe_priority, sizeof(int)) < 0) {
        throw errno_error("cannot open a socket to probe links with");
    }
    socket_ = std::move(fd);
    watch_.emplace(agent_.loop, socket_.get(), [this] { read_statuses(); });
}

void FailureService::send_probe(const Hop& hop) {
    if (!socket_) {
        open_socket();
    }
    sockaddr_ll to{.sll_family = AF_PACKET,
                   .sll_protocol = htons(probe_ethertype),
                   .sll_ifindex = static_cast<int>(hop.iface),
                   .sll_halen = link::ethernet_address_size};
    std::ranges::copy(hop.address.bytes().first(link::ethernet_address_size), to.sll_addr);
    Bytes probe;
    put_u32(probe, hop.iface);
    append(probe, hop.address.bytes());
    // One that cannot be sent gets no status, and the link is then left to its HELLOs.
    probes_ += sendto(socket_.get(), probe.data(), probe.size(), 0,
                      reinterpret_cast<const sockaddr*>(&to), sizeof(to)) > 0;
}

// mac80211 puts each probe on the socket's error queue, behind link headers of some length.
void FailureService::read_statuses() {
    for (int count = 0; count < statuses_per_turn; ++count) {
        std::array<std::uint8_t, 128> frame{};
        alignas(cmsghdr) std::array<std::uint8_t, 128> control{};
        iovec data{frame.data(), frame.size()};
        msghdr message{.msg_iov = &data, .msg_iovlen = 1};
        message.msg_control = control.data();
        message.msg_controllen = control.size();
        const ssize_t size = recvmsg(socket_.get(), &message, MSG_ERRQUEUE);
        if (size < static_cast<ssize_t>(probe_size)) {
            return;
        }
        const cmsghdr* status = CMSG_FIRSTHDR(&message);
        if (status != nullptr && status->cmsg_level == SOL_SOCKET &&
            status->cmsg_type == SCM_WIFI_STATUS) {
            int acknowledged = 0;
            std::memcpy(&acknowledged, CMSG_DATA(status), sizeof(acknowledged));
            Reader probe(ByteView(frame).first(size).last(probe_size));
            on_status({probe.u32(), Address(probe.rest())}, acknowledged != 0);
        }
    }
}

void FailureService::on_status(const Hop& hop, bool acknowledged) {
    link::Neighbor* neighbor = table_.find(hop);
    if (neighbor == nullptr || neighbor->failure.has_failed()) {
        return;
    }
    if (neighbor->failure.on_probe_status(acknowledged)) {
        send_probe(hop);
    } else if (neighbor->failure.has_failed()) {
        ++failures_;
        log::debug("the link to {} has failed", hop.address.to_string());
        nhdp_.on_link_failure(hop);
    }
}

}  // namespace

std::unique_ptr<Service> make_failure_service(Agent& agent, link::Table& table, NhdpService& nhdp) {
    return std::make_unique<FailureService>(agent, table, nhdp);
}

}  // namespace manetfwd::manetd
