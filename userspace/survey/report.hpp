// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "common/value.hpp"
#include "survey/inquiry.hpp"

namespace manetfwd::survey {

// What "manetctl --json survey" prints. `own_groups` are the asker's group modes.
Value report(const Inquiry& inquiry, const std::string& own_groups);

// Of a row of its "routers".
bool has_problem(const Value& router);
// A row of its "streams". The router has this id, and answered from this address.
Value stream_row(const std::string& router, const Address& address, const Address& group,
                 const Stream& stream);

// graph.cpp: a report as a NetJSON NetworkGraph, and for Graphviz.
Value to_netjson(const Value& report);
std::string to_dot(const Value& report);

}  // namespace manetfwd::survey
