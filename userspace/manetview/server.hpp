// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <functional>

#include "manetview/endpoint.hpp"
#include "manetview/site.hpp"

namespace manetfwd::view {

// Takes the port, or throws Error. The function that it returns serves HTTP there, and returns only
// if the socket fails.
std::function<void()> open_server(const Endpoint& where, Site& site, Admission& admission);

}  // namespace manetfwd::view
