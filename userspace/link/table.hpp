// SPDX-License-Identifier: GPL-2.0-only
// The link table: a row for each neighbour on each interface, whatever its address families.
//
// HELLOs, the module's times of data and nl80211 feed it. Relay election and cover's figures read
// it through a Neighborhood, path choice and DFF through a Snapshot, and the survey directly.
#pragma once

#include <map>

#include "link/cost.hpp"
#include "link/neighbor.hpp"

namespace manetfwd::link {

// A row lasts while it is measured, sampled or watched. `max_measured` bounds the first two, and
// nhdp::max_links and `max_silent` bound the last in each family and domain.
class Table {
public:
    // The key of a neighbour's row.
    static Hop key(IfIndex iface, const Address& link_address, const Address& source) {
        return {iface, link_address.empty() ? source : link_address};
    }

    // A HELLO that NHDP has accepted.
    void count_hello(const nhdp::Hello& hello, const rfc5444::Envelope& envelope, Time now);
    // After count_hello(). The sender quotes the share that this router reported before it started.
    void resume_estimate(const rfc5444::Envelope& envelope, Share in) {
        row(key(envelope.iface, envelope.link_source, envelope.source)).resume_estimate(in);
    }
    // Any other packet that was sent to all neighbours.
    void note_packet(const rfc5444::Envelope& envelope);

    const std::map<Hop, Neighbor>& rows() const { return rows_; }
    Neighbor* find(const Hop& hop);
    // For each sampled link, how little of what its ends hear they have in common, from 0 to 1:
    // the summed differences of their shares, over the sum of those shares.
    std::map<Hop, double> separations(Family family, Time now) const;
    // A link that is heard in both families is given as it is in `preferred`.
    Snapshot snapshot(Family preferred, Time now) const;

    // The link-layer address that a HELLO from this IP address gave, or an empty one. It is needed
    // to find the sender's row, and also in a family in which NHDP does not run.
    void set_stated_address(const Hop& source, const Address& link_address, Time now);
    Address stated_address(const Hop& source, Time now) const;

    // One for each manet interface. Returns whether a device or a multicast rate has changed.
    bool set_radios(std::map<IfIndex, Radio> radios);
    const std::map<IfIndex, Radio>& radios() const { return radios_; }
    // One of which nothing is known, for any other interface.
    const Radio& radio(IfIndex iface) const;
    // All of a radio's stations. Those that have sent no HELLO get no row.
    void set_stations(IfIndex iface, const std::vector<wifi::Station>& stations, Time now);

    struct Watched {
        std::vector<Hop> to_probe;
        Time deadline = never;  // for the next call, while data comes
    };
    // Gives the FailureDetector of each good Wi-Fi link the time of its last data.
    Watched watch_links(const std::map<Hop, Time>& last_data, Time now);

private:
    friend class Neighborhood;

    struct Stated {
        Address link_address;
        Time expiry;
    };

    Neighbor& row(const Hop& hop) { return rows_.try_emplace(hop, hop).first->second; }
    void make_room(const Neighbor& newcomer);
    void expire(Time now);

    std::map<Hop, Neighbor> rows_;
    std::map<Hop, Stated> stated_;
    std::map<IfIndex, Radio> radios_;
};

}  // namespace manetfwd::link
