// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "manetd/log.hpp"
#include "manetd/service.hpp"

namespace manetfwd::manetd {

// What the command line says about the configuration.
struct Invocation {
    std::optional<std::string> file;
    std::vector<std::string> interfaces;
    bool verbose = false;
};

// The part that belongs to no service.
struct Configuration {
    netlink::Config module;
    netlink::Millis lease_time{3000};
    log::Level log_level = log::Level::info;
    // All of it, the services' keys too, as TOML.
    std::string text;
};

// Also fills and checks each service's pending copy. Puts nothing in force. Throws Error.
Configuration load_configuration(const Invocation& invocation, const Services& services);

// Every key with its default, range and help.
std::string list_keys(const Services& services);

}  // namespace manetfwd::manetd
