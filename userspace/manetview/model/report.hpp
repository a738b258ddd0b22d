// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "manetview/model/mesh.hpp"

namespace manetfwd::view {

// What /api/mesh gives. docs/reference/manetview.md describes the fields.
Value report(const Mesh& mesh, Timestamp now);
// metrics.cpp: a report in Prometheus's text format.
std::string to_metrics(const Value& report);

}  // namespace manetfwd::view
