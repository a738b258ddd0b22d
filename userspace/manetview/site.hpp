// SPDX-License-Identifier: GPL-2.0-only
// What there is at each path of the server.
#pragma once

#include "manetview/admission.hpp"
#include "manetview/page.hpp"
#include "manetview/watcher.hpp"

namespace manetfwd::view {

class Site {
public:
    // Throws Error.
    Site(const Watcher& watcher, const Admission& admission)
        : watcher_(watcher), admission_(admission) {}

    // For any thread. However many ask, the mesh is reported only so often.
    std::optional<Document> find(const std::string& path);

private:
    const Watcher& watcher_;
    const Admission& admission_;
    const std::map<std::string, Document> page_ = load_page();
    std::mutex mutex_;
    Time reported_ = long_ago;
    Value report_;
    // Each is made from report_ when it is first wanted.
    std::string json_;
    std::string metrics_;
};

}  // namespace manetfwd::view
