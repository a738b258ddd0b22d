// SPDX-License-Identifier: GPL-2.0-only
// Gives Depth-First Forwarding its configuration, and its Symmetric Neighbor List from the link
// table (RFC 6971 section 6.1). The neighbours are pushed whoever turned DFF on.
#include "manetd/services/dff.hpp"

#include <fmt/core.h>
#include <linux/manetfwd_dff.h>

#include <algorithm>
#include <bit>
#include <utility>

#include "dff/module.hpp"
#include "manetd/log.hpp"
#include "manetd/schema.hpp"

namespace manetfwd::manetd {
namespace {

// The message TLV, from the experimental range, by which a HELLO says that its sender sends
// software acknowledgments on that interface. It has no value. Its extension is 0 if the sender
// waits for them too, and 1 if it has its radio's status, and only answers those that wait. One
// with 2 says besides that the sender reads short acknowledgments.
constexpr std::uint8_t dff_acks_tlv = 228;
constexpr std::uint8_t only_answers = 1;
constexpr std::uint8_t reads_short = 2;

bool exchanges_acks(const link::LastHello& hello, const dff::Port& port) {
    return rfc5444::find_tlv(hello.experimental, dff_acks_tlv) != nullptr ||
           (port.feedback == netlink::Feedback::software &&
            rfc5444::find_tlv(hello.experimental, dff_acks_tlv, only_answers) != nullptr);
}

// 6LoWPAN shows no link-layer source, but its link-local addresses are made from it.
Address extended_address_of(const Address& link_local) {
    const ByteView identifier = link_local.bytes().last(8);
    Bytes octets(identifier.begin(), identifier.end());
    octets[0] ^= 0x02;
    return Address(octets);
}

// The module keeps only a few. Routes name the link-local one; packets are for the domain's.
void add_addresses(dff::Neighbor& neighbor, const link::LastHello& hello,
                   const dff::Domain& domain) {
    const auto add = [&](const Address& address) {
        if (dff::is_neighbor_address(address) &&
            neighbor.addresses.size() < MANETFWD_DFF_MAX_ADDRS &&
            std::ranges::count(neighbor.addresses, address) == 0) {
            neighbor.addresses.push_back(address);
        }
    };
    // Modules that carry no IPv4 refuse its addresses.
    if (hello.source.is_ipv6() || domain.has_ipv4()) {
        add(hello.source);
    }
    for (const Prefix& prefix : hello.addresses) {
        if (domain.contains(prefix.address)) {
            add(prefix.address);
        }
    }
}

class DffService : public Service {
public:
    DffService(Agent& agent, const link::Table& table, NhdpService& nhdp)
        : agent_(agent), table_(table), nhdp_(nhdp) {
        nhdp.on_change([this] { push_neighbors(); });
        nhdp.add_hello_tlvs([this](IfIndex iface, Family /*family*/) {
            const dff::Port* port = find_port(iface);
            if (port == nullptr || port->feedback == netlink::Feedback::none) {
                return rfc5444::Tlvs{};
            }
            if (port->feedback != netlink::Feedback::software) {
                return rfc5444::Tlvs{{dff_acks_tlv, only_answers}};
            }
            return port->mesh_under ? rfc5444::Tlvs{{dff_acks_tlv}}
                                    : rfc5444::Tlvs{{dff_acks_tlv}, {dff_acks_tlv, reads_short}};
        });
    }

    void describe(Schema& schema) override {
        pending_ = {};
        Options& table = schema.table("dff", pending_.enabled);
        dff::describe(table, pending_.domain);
        dff::describe(table, pending_.settings);
        const auto bind = [](Options& options, auto& element) { dff::describe(options, element); };
        schema.array("dff_border", pending_.borders, bind);
        schema.array("dff_neighbor", pending_.neighbors, bind);
        schema.check("dff", [this] {
            dff::check({.enabled = pending_.enabled, .domain = pending_.domain});
        });
        schema.check_file([this](const auto& /*module*/) { dff::check(pending_); });
    }

    void apply() override {
        if (agent_.has_file) {
            from_file_ = pending_;
            file_is_due_ = true;
        }
    }

    void on_config() override { synchronize(); }

    void on_lease() override {
        pushed_.clear();
        synchronize();
    }

    void counters(std::vector<netlink::Counter>& /*counters*/) const override {}
    void problems(std::vector<Problem>& problems) const override {
        if (!refusal_.empty()) {
            problems.push_back({"dff_refused", "the module refused the [dff] table: " + refusal_,
                                "mend that, then send manetd SIGHUP"});
        }
        if (left_out_ > 0) {
            problems.push_back({"dff_neighbors_full",
                                fmt::format("{} neighbours are beyond DFF's limit of {}", left_out_,
                                            MANETFWD_DFF_MAX_NEIGHBORS),
                                "nothing, unless the search needs them; routes still use them"});
        }
    }

private:
    const dff::Port* find_port(IfIndex iface) const {
        const auto found = std::ranges::find(ports_, iface, &dff::Port::ifindex);
        return found == ports_.end() ? nullptr : &*found;
    }

    // A module that was never configured has been reloaded. Otherwise changes made with
    // manetctl stay until the file is read again.
    void push_file(netlink::Client& module, const std::optional<dff::State>& state) {
        const bool reloaded = state && state->generation == 0 && refusal_.empty();
        if (!from_file_ || !(file_is_due_ || reloaded)) {
            return;
        }
        file_is_due_ = false;
        refusal_.clear();
        if (*from_file_ == (state ? state->config : dff::Config())) {
            return;
        }
        try {
            dff::replace_config(module, *from_file_);
        } catch (const netlink::Refusal& refusal) {
            refusal_ =
                state ? refusal.what() : "it was built without DFF, or for a kernel without IPv6";
            log::error("the module refused the [dff] table: {}", refusal_);
        }
    }

    void synchronize() {
        agent_.module.with_lease([this](netlink::Client& module) {
            push_file(module, dff::read_state(module));
            const dff::State state = dff::read_state(module).value_or(dff::State());
            domain_ = state.config.domain;
            if (std::exchange(ports_, state.status.ports) != ports_) {
                nhdp_.trigger_hello();
            }
        });
        push_neighbors();
    }

    // One for each link-layer address, whichever families it was heard in.
    std::vector<dff::Neighbor> symmetric_neighbors(const link::Snapshot& links) const {
        std::vector<dff::Neighbor> neighbors;
        for (const auto& [hop, row] : table_.rows()) {
            const dff::Port* port = find_port(hop.iface);
            for (const Family family : {Family::ipv6, Family::ipv4}) {
                const link::LastHello* hello = row.hello(family, now());
                if (port != nullptr && hello != nullptr &&
                    links.symmetric.contains({hop.iface, hello->source})) {
                    add_neighbor(neighbors, *port, hop.address, *hello);
                }
            }
        }
        return neighbors;
    }

    void add_neighbor(std::vector<dff::Neighbor>& neighbors, const dff::Port& port,
                      const Address& row_address, const link::LastHello& hello) const {
        if (port.mesh_under && hello.source.is_ipv4()) {
            return;
        }
        // A row goes by the source of the HELLOs if the link has no addresses, or none is known.
        const Address link_address = row_address == hello.source ? Address() : row_address;
        const Address lladdr = port.mesh_under ? extended_address_of(hello.source) : link_address;
        if (!dff::is_neighbor_lladdr(lladdr)) {
            return;
        }
        auto known = std::ranges::find_if(neighbors, [&](const dff::Neighbor& other) {
            return other.ifindex == port.ifindex && other.lladdr == lladdr;
        });
        if (known == neighbors.end()) {
            known =
                neighbors.insert(known, {.ifindex = port.ifindex, .lladdr = lladdr, .acks = false});
        }
        known->acks = known->acks || exchanges_acks(hello, port);
        known->short_acks |=
            rfc5444::find_tlv(hello.experimental, dff_acks_tlv, reads_short) != nullptr;
        add_addresses(*known, hello, domain_);
    }

    void push_neighbors() {
        const link::Snapshot& links = nhdp_.snapshot(Family::ipv6);
        std::vector<dff::Neighbor> neighbors = symmetric_neighbors(links);
        // One that announces acknowledgments surely runs DFF, and is the better guess. Costs count
        // by their order of magnitude, so that the list does not change with every HELLO.
        std::ranges::stable_sort(neighbors, {}, [&](const dff::Neighbor& one) {
            const auto* link = links.find({one.ifindex, one.lladdr});
            return std::pair(!one.acks,
                             std::bit_width(link != nullptr ? link->cost.value() : 0) / 2);
        });
        const std::size_t kept =
            std::min<std::size_t>(neighbors.size(), MANETFWD_DFF_MAX_NEIGHBORS);
        left_out_ = neighbors.size() - kept;
        neighbors.resize(kept);
        if (neighbors != pushed_ && agent_.module.with_lease([&](netlink::Client& module) {
                dff::lease_neighbors(module, neighbors);
            })) {
            pushed_ = std::move(neighbors);
        }
    }

    Agent& agent_;
    const link::Table& table_;
    NhdpService& nhdp_;
    dff::Config pending_;
    std::optional<dff::Config> from_file_;
    bool file_is_due_ = false;
    std::string refusal_;

    dff::Domain domain_;
    std::vector<dff::Port> ports_;
    std::vector<dff::Neighbor> pushed_;
    std::size_t left_out_ = 0;
};

}  // namespace

std::unique_ptr<Service> make_dff(Agent& agent, const link::Table& table, NhdpService& nhdp) {
    return std::make_unique<DffService>(agent, table, nhdp);
}

}  // namespace manetfwd::manetd
