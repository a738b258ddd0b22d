// SPDX-License-Identifier: GPL-2.0-only
// What the doctor is told of devices, queues, nftables' chains and WireGuard's peers.
#include <libmnl/libmnl.h>
#include <linux/genetlink.h>
#include <linux/rtnetlink.h>

#include "doctor/examination.hpp"
#include "doctor/remedies.hpp"
#include "fuzz/netlink/attributes.hpp"
#include "fuzz/require.hpp"

using namespace manetfwd;

namespace {

Reader* input;
std::size_t header_size;

}  // namespace

// This takes the place of the one in netlink/socket.cpp. The module is asked nothing.
netlink::Socket::Socket() : socket_(nullptr, nullptr) {}

// And these of libmnl's.
mnl_socket* mnl_socket_open2(int /*bus*/, int /*flags*/) {
    return reinterpret_cast<mnl_socket*>(input);
}

int mnl_socket_close(mnl_socket* /*socket*/) {
    return 0;
}

ssize_t mnl_socket_sendto(const mnl_socket* /*socket*/, const void* message, std::size_t size) {
    const auto* request = static_cast<const nlmsghdr*>(message);
    // Generic netlink's is as long as netfilter's.
    header_size = request->nlmsg_type == RTM_GETLINK    ? sizeof(ifinfomsg)
                  : request->nlmsg_type == RTM_GETQDISC ? sizeof(tcmsg)
                                                        : GENL_HDRLEN;
    return static_cast<ssize_t>(size);
}

ssize_t mnl_socket_recvfrom(const mnl_socket* /*socket*/, void* buffer, std::size_t size) {
    const Bytes message = input->u8() % 2 != 0 ? fuzz::take_message(*input, header_size) : Bytes();
    if (message.empty() || message.size() > size) {
        const nlmsghdr done{.nlmsg_len = NLMSG_HDRLEN, .nlmsg_type = NLMSG_DONE};
        std::memcpy(buffer, &done, sizeof(done));
        return sizeof(done);
    }
    std::memcpy(buffer, message.data(), message.size());
    return static_cast<ssize_t>(message.size());
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    Reader in({data, size});
    input = &in;
    try {
        netlink::Client module;
        const doctor::AgentProblems agent_problems;
        const doctor::Period period{.before = {.sockets = UINT64_MAX}};
        doctor::Examination exam{module, agent_problems, period};
        netlink::IfaceRule& rule = exam.config.ifaces.emplace_back();
        for (const auto& [index, link] : exam.host.links()) {
            rule.devices.push_back({.index = index, .name = link.name, .forwarded = 1});
        }
        doctor::check_wireguard(exam);
        doctor::check_host_drops(exam);
        const Address group(size % 2 != 0 ? Bytes{239, 1, 2, 3} : Bytes(16, 0xff));
        require(doctor::accept_in_firewall(exam, {.group = group}).has_value());
        for (const doctor::Finding& finding : exam.findings) {
            require(!finding.cause.empty() && !finding.remedy.empty());
        }
    } catch (const Error&) {
        return 0;
    }
    return 0;
}
