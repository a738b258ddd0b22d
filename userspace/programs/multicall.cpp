// SPDX-License-Identifier: GPL-2.0-only
// manetd and manetctl in one file, since two thirds of manetctl is code that manetd has too. The
// name by which it is run chooses the program.
#include <string_view>

#include "programs/entry.hpp"

int main(int argc, char** argv) {
    const std::string_view path = argc > 0 ? argv[0] : "";
    const std::string_view name = path.substr(path.rfind('/') + 1);
    // A copy such as manetctl.old keeps working.
    if (name.find("manetctl") != std::string_view::npos) {
        return manetfwd::manetctl::main(argc, argv);
    }
    return manetfwd::manetd::main(argc, argv);
}
