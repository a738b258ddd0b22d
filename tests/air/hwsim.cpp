// SPDX-License-Identifier: GPL-2.0-only
// The medium's side of mac80211_hwsim's netlink interface. mac80211 does the beacons, the peering
// and the choice of rates; each frame comes here, and its copies and transmit status go back.
#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>

#include <algorithm>
#include <cmath>
#include <cstring>

#include "air/ieee80211.hpp"
#include "air/routers.hpp"
#include "common/error.hpp"
#include "common/octets.hpp"
#include "netlink/message.hpp"

namespace manetfwd::air {
namespace {

using netlink::Request;

// The numbers of drivers/net/wireless/virtual/mac80211_hwsim.h, which Linux does not install.
enum Command { cmd_register = 1, cmd_frame, cmd_tx_info, cmd_new_radio };
enum Attribute {
    attr_receiver = 1,
    attr_transmitter,
    attr_frame,
    attr_flags,
    attr_rx_rate,
    attr_signal,
    attr_tx_info,
    attr_cookie,
    attr_custom_regulatory_domain = 12,
    attr_destroy_on_close = 16,
    attr_radio_name,
    attr_no_interface,
    attr_frequency,
    attr_permanent_address = 22,
};
enum TxFlag : std::uint32_t { no_ack_expected = 2, acknowledged = 4 };

// Every router may send a burst before this program runs again.
constexpr int socket_buffer = 64 << 20;

std::array<std::uint8_t, 6> address_of(std::size_t station) {
    return {2, 0, 0, 0, 0, static_cast<std::uint8_t>(station + 1)};
}

std::uint32_t whole_dbm(double signal) {
    return static_cast<std::uint32_t>(std::lround(signal));
}

// The part of its chain that a frame has used.
RateChain attempts_made(const Frame& frame) {
    RateChain made{};
    unsigned left = frame.attempts;
    for (std::size_t i = 0; i < made.size() && left > 0; ++i) {
        made[i] = frame.rates[i];
        made[i].attempts = static_cast<std::uint8_t>(std::min<unsigned>(left, made[i].attempts));
        left -= made[i].attempts;
    }
    return made;
}

class Hwsim : public Routers {
public:
    explicit Hwsim(std::size_t count) {
        if (!socket_ || genl_connect(socket_.get()) < 0 ||
            (family_ = genl_ctrl_resolve(socket_.get(), "MAC80211_HWSIM")) < 0) {
            throw Error("this kernel has no mac80211_hwsim");
        }
        for (const int option : {SO_RCVBUFFORCE, SO_SNDBUFFORCE}) {
            if (setsockopt(fd(), SOL_SOCKET, option, &socket_buffer, sizeof socket_buffer) < 0) {
                throw errno_error("cannot enlarge a socket's buffer");
            }
        }
        post(Request(cmd_register));
        for (std::size_t station = 0; station < count; ++station) {
            Request request(cmd_new_radio);
            request.put_string(attr_radio_name, "air" + std::to_string(station + 1));
            request.put_bytes(attr_permanent_address, address_of(station));
            // hwsim's first domain lets a radio send on 5180 MHz without having heard another.
            request.put_u32(attr_custom_regulatory_domain, 0);
            request.put_flag(attr_no_interface);
            request.put_flag(attr_destroy_on_close);
            post(std::move(request));
        }
        Hwsim::flush();
    }

    std::uint32_t link_type() const override { return 105; }
    std::vector<int> descriptors() const override { return {fd()}; }

    // Notices and errors are passed over. hwsim refuses frames for a radio that is down, and the
    // status of one that it has forgotten because 200 were waiting.
    void read(std::size_t /*index*/, Radio& radio) override {
        if (recv(fd(), buffer_.data(), buffer_.size(), 0) < 0) {
            throw errno_error("cannot take a frame from mac80211_hwsim");
        }
        const auto& header = *reinterpret_cast<const nlmsghdr*>(buffer_.data());
        if (header.nlmsg_type != family_ ||
            static_cast<const genlmsghdr*>(nlmsg_data(&header))->cmd != cmd_frame) {
            return;
        }
        const netlink::Attributes fields = netlink::attributes_after(header, GENL_HDRLEN);
        Frame frame = parse_ieee80211(fields.bytes(attr_frame).value());
        std::memcpy(frame.rates.data(), fields.bytes(attr_tx_info).value().data(),
                    sizeof frame.rates);
        frame.cookie = fields.u64(attr_cookie).value();
        frame.frequency = fields.u32(attr_frequency).value();
        radio.send(station_of(fields.bytes(attr_transmitter).value()).value(), std::move(frame));
    }

    void deliver(std::size_t station, const Frame& frame, double signal) override {
        Request request(cmd_frame);
        request.put_bytes(attr_receiver, address_of(station));
        request.put_bytes(attr_frame, frame.bytes);
        request.put_u32(attr_rx_rate, frame.rate_of(frame.attempts - 1).value_or(0));
        request.put_u32(attr_signal, whole_dbm(signal));
        request.put_u32(attr_frequency, frame.frequency);
        post(std::move(request));
    }

    // A frame that expired in the queue is reported too, or it would stay charged to its socket.
    // It says nothing of the link, so mac80211 is told not to count it as a failure.
    void report(std::size_t station, const Frame& frame, double signal) override {
        const RateChain made = attempts_made(frame);
        const bool awaited = frame.receiver && frame.attempts > 0;
        Request request(cmd_tx_info);
        request.put_bytes(attr_transmitter, address_of(station));
        request.put_u64(attr_cookie, frame.cookie);
        request.put_u32(attr_flags, !awaited ? no_ack_expected : frame.acknowledged * acknowledged);
        request.put_u32(attr_signal, whole_dbm(signal));
        request.put_bytes(attr_tx_info,
                          {reinterpret_cast<const std::uint8_t*>(&made), sizeof made});
        post(std::move(request));
    }

    // System calls are most of what a run costs, so one carries all copies of a frame.
    void flush() override {
        if (!batch_.empty() && nl_sendto(socket_.get(), batch_.data(), batch_.size()) < 0) {
            throw errno_error("cannot write to mac80211_hwsim");
        }
        batch_.clear();
    }

private:
    int fd() const { return nl_socket_get_fd(socket_.get()); }

    void post(Request request) {
        nlmsghdr* header = nlmsg_hdr(request.get());
        header->nlmsg_type = static_cast<std::uint16_t>(family_);
        header->nlmsg_flags = NLM_F_REQUEST;
        append(batch_, {reinterpret_cast<const std::uint8_t*>(header), header->nlmsg_len});
    }

    std::unique_ptr<nl_sock, void (*)(nl_sock*)> socket_{nl_socket_alloc(), nl_socket_free};
    int family_ = 0;
    Bytes buffer_ = Bytes(8192);
    Bytes batch_;
};

}  // namespace

std::unique_ptr<Routers> make_hwsim_radios(std::size_t count) {
    return std::make_unique<Hwsim>(count);
}

}  // namespace manetfwd::air
