// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <deque>
#include <map>

#include "manetd/module_session.hpp"

namespace manetfwd::manetd {

// The module's flows. News of them comes up in dumps of those that have had packets since the last
// dump. An event is only a hint to start one, so lost events need no handling of their own.
class FlowTable {
public:
    using Reader = std::function<void(const netlink::Flow&)>;

    FlowTable(Loop& loop, ModuleSession& module);

    // `reader` gets each flow of this mode that has had a packet; now and then, twice.
    void on_report(netlink::Mode mode, Reader reader) {
        readers_[mode].push_back(std::move(reader));
    }
    // Brings the readers up to date, unless that has just been done, or takes more than a page.
    void refresh();
    // Goes down with others, in a later turn. Without the lease it is dropped.
    void change(netlink::FlowChange change);

private:
    void begin_dump();
    void abandon_dump(const Error& error);
    void read_page();
    void write_batches();

    ModuleSession& module_;
    std::map<netlink::Mode, std::vector<Reader>> readers_;
    std::optional<netlink::Client> client_;
    // When the dump that is under way began; when the last whole one did; and the next may.
    std::optional<Time> began_;
    Time read_up_to_ = long_ago;
    Time rest_until_;
    std::size_t flows_read_ = 0;
    bool wanted_ = false;
    // Until an upgraded router reloads it, the module may be one that can only list all its flows.
    bool filters_ = true;
    // A turn takes more out than all others can add, but for one change a gate after a new lease.
    std::deque<netlink::FlowChange> changes_;
    Timer read_timer_;
    Timer write_timer_;
};

}  // namespace manetfwd::manetd
