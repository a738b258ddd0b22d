// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "common/value.hpp"
#include "survey/inquiry.hpp"

namespace manetfwd::survey {

// What "manetctl --json survey" prints. `own_groups` are the asker's group modes.
Value report(const Inquiry& inquiry, const std::string& own_groups);

// graph.cpp: a report as a NetJSON NetworkGraph, and for Graphviz.
Value to_netjson(const Value& report);
std::string to_dot(const Value& report);

}  // namespace manetfwd::survey
