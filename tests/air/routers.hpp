// SPDX-License-Identifier: GPL-2.0-only
// The routers' side of the radios: where frames come from, and where they are delivered.
#pragma once

#include <memory>

#include "air/radio.hpp"

namespace manetfwd::air {

class Routers {
public:
    virtual ~Routers() = default;

    // What their frames are, as a link type of pcap.
    virtual std::uint32_t link_type() const = 0;
    virtual std::vector<int> descriptors() const = 0;
    // The descriptor with this index has a frame.
    virtual void read(std::size_t index, Radio& radio) = 0;

    // As Radio::Handler. What these two produce may wait for flush().
    virtual void deliver(std::size_t station, const Frame& frame, double signal) = 0;
    virtual void report(std::size_t /*station*/, const Frame& /*frame*/, double /*signal*/) {}
    virtual void flush() {}
};

// Each station is a radio behind an Ethernet port, for which one of these tap devices stands.
std::unique_ptr<Routers> use_taps(std::vector<int> taps);
// Makes the mac80211_hwsim radios air1 to airCOUNT, which last as long as the result.
std::unique_ptr<Routers> make_hwsim_radios(std::size_t count);

}  // namespace manetfwd::air
