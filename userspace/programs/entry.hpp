// SPDX-License-Identifier: GPL-2.0-only
// Where each program begins. They may be linked apart, or into one file.
#pragma once

namespace manetfwd::manetd {
int main(int argc, char** argv);
}

namespace manetfwd::manetctl {
int main(int argc, char** argv);
}
