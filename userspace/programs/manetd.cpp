// SPDX-License-Identifier: GPL-2.0-only
#include "programs/entry.hpp"

int main(int argc, char** argv) {
    return manetfwd::manetd::main(argc, argv);
}
