// SPDX-License-Identifier: GPL-2.0-only
#include "manetview/site.hpp"

#include "manetview/model/report.hpp"

namespace manetfwd::view {
namespace {

constexpr Duration report_lifetime = std::chrono::milliseconds(500);

}  // namespace

std::optional<Document> Site::find(const std::string& path) {
    if (path != "/api/mesh" && path != "/metrics") {
        const auto file = page_.find(path);
        return file != page_.end() ? std::optional(file->second) : std::nullopt;
    }
    const std::scoped_lock lock(mutex_);
    if (std::chrono::steady_clock::now() - reported_ > report_lifetime) {
        report_ = watcher_.report();
        report_.set("requests_refused", admission_.counts());
        reported_ = std::chrono::steady_clock::now();
        json_.clear();
        metrics_.clear();
    }
    if (path == "/metrics") {
        if (metrics_.empty()) {
            metrics_ = to_metrics(report_);
        }
        return Document{"text/plain; version=0.0.4; charset=utf-8", metrics_};
    }
    if (json_.empty()) {
        json_ = report_.to_json() + '\n';
    }
    return Document{"application/json", json_};
}

}  // namespace manetfwd::view
