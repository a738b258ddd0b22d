// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <string>

namespace manetfwd::manetd {

// Throws Error, also for a file of more than 1 MiB.
std::string read_file(const std::string& path);

// A configuration file as the TOML parser needs it, however an editor saved it: UTF-8 with
// line feeds and no byte-order mark, and with true and false in lower case. Lines keep their
// numbers. Throws Error, which names `path`.
std::string decode_source(const std::string& bytes, const std::string& path);

}  // namespace manetfwd::manetd
