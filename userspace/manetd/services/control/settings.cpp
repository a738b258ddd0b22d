// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/services/control/settings.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>

#include "common/fd.hpp"
#include "common/text.hpp"
#include "manetd/schema.hpp"

namespace manetfwd::manetd::control {
namespace {

using namespace std::chrono_literals;

constexpr off_t max_key_file_size = 65536;

std::string read_key_file(const std::string& path) {
    const std::string name = printable(path);
    const Fd fd(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
    struct stat status {};
    if (!fd || fstat(fd.get(), &status) < 0) {
        throw errno_error("cannot read the key file " + name);
    }
    if (!S_ISREG(status.st_mode) || status.st_size > max_key_file_size) {
        throw Error(fmt::format("{} is not a key file: it must be a plain file of at most {} bytes",
                                name, max_key_file_size));
    }
    if ((status.st_mode & (S_IROTH | S_IWOTH)) != 0) {
        throw Error(
            fmt::format("the key file {0} is open to every user; run 'chmod 600 {0}'", name));
    }
    std::string text(status.st_size, '\0');
    const ssize_t size = read(fd.get(), text.data(), text.size());
    if (size < 0) {
        throw errno_error("cannot read the key file " + name);
    }
    text.resize(size);
    return text;
}

}  // namespace

void Settings::describe(Schema& schema) {
    Options& control = schema.table("control");
    control.add("port", port, syntax::integer(1, 65535),
                "The UDP port of NHDP, ODMRP and Elastic Multicast; the same on every router");
    control.add("rate_limit", rate_limit, syntax::integer(10, 100000),
                "Messages a second that are taken from one sender, of each type");

    Options& options = schema.table("authentication", authenticate);
    options.add("key_file", key_file, syntax::text("a path"),
                "The keys that sign and check every control message");
    options.add("max_age", authentication.max_age, syntax::duration(1s, 1h, 1s),
                "How far a message's timestamp may be from this router's clock");
    options.add("check_clock", authentication.check_clock, syntax::boolean(),
                "False, on every router, if any has no real-time clock");
    options.add("accept_unsigned", authentication.accept_unsigned, syntax::boolean(),
                "Sign, but refuse nothing; for the time when only some routers have the key");
    schema.check("authentication", [this] {
        if (authenticate && !key_file) {
            throw Error("[authentication] needs a key_file");
        }
    });
}

void Settings::read_keys() {
    if (!key_file) {
        return;
    }
    try {
        authentication.keys = rfc5444::parse_keys(read_key_file(*key_file), printable(*key_file));
    } catch (const rfc5444::KeyFileError& error) {
        throw Error(error.what());
    }
}

}  // namespace manetfwd::manetd::control
