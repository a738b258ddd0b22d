// SPDX-License-Identifier: GPL-2.0-only
#include <unistd.h>

#include <cerrno>

#include "air/routers.hpp"
#include "common/error.hpp"
#include "common/octets.hpp"

namespace manetfwd::air {
namespace {

class Taps : public Routers {
public:
    explicit Taps(std::vector<int> taps) : taps_(std::move(taps)) {}

    std::uint32_t link_type() const override { return 1; }
    std::vector<int> descriptors() const override { return taps_; }

    void read(std::size_t index, Radio& radio) override {
        Bytes bytes(4096);
        const ssize_t size = ::read(taps_[index], bytes.data(), bytes.size());
        if (size < 0) {
            throw errno_error("cannot take a frame from its router");
        }
        bytes.resize(size);
        Reader reader(bytes);
        const ByteView addresses = reader.take(12);
        const std::uint16_t ethertype = reader.u16();
        if (reader.ok()) {
            radio.send(index, {.bytes = bytes,
                               .payload_size = reader.rest().size(),
                               .receiver = station_of(addresses),
                               .flow = flow_of(ethertype, reader.rest())});
        }
    }

    void deliver(std::size_t station, const Frame& frame, double /*signal*/) override {
        // EIO says that the router has its interface down.
        if (write(taps_[station], frame.bytes.data(), frame.bytes.size()) < 0 && errno != EIO) {
            throw errno_error("cannot hand a frame to its router");
        }
    }

private:
    std::vector<int> taps_;
};

}  // namespace

std::unique_ptr<Routers> use_taps(std::vector<int> taps) {
    return std::make_unique<Taps>(std::move(taps));
}

}  // namespace manetfwd::air
