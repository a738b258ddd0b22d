# SPDX-License-Identifier: GPL-2.0-only
#
# make [KDIR=HEADERS]      the modules and the tools
# make install, uninstall  see install.mk
# make demo                a mesh at work, in a QEMU guest
# make demo-view [PORT=]   manetview's page for such a mesh, at 127.0.0.1:8269
# make test [STAGES=...]   the unit tests, and the selftests on one kernel
# make test-all            also lint, fuzzers, KUnit, the other kernels, the lab and the demo
# make test-newest         KUnit and the core selftests on the newest kernel in Debian's backports
# make test ARCH=mips      KUnit and the core selftests, 32-bit and big-endian
# make test ARCH=arm64     a cross-build
# make test-musl           the unit tests and some selftests, against musl
# make test-upgrade        a live mesh is upgraded from each release
# make lint [FILES=...]    lint alone
# make fuzz [TIME=SECONDS] the long fuzzing run
# make soak [HOURS=24]     a keyed mesh under heavy traffic, on a simulated clock
# make bench [ROWS=...]    forwarding cost beside the peers
# make lab SCENARIO=NAME   compare the modes on a mission, such as convoy, or on your own file

KDIR ?= /lib/modules/$(shell uname -r)/build
JOBS ?= $(shell nproc)
KERNEL_RELEASE = $(shell sed -n 's/.*UTS_RELEASE "\(.*\)"/\1/p' \
	$(KDIR)/include/generated/utsrelease.h 2>/dev/null)
MODULE_DIR ?= build/$(KERNEL_RELEASE)$(if $(ARCH),-$(ARCH))
TOOLS_DIR ?= build/tools$(if $(ARCH),-$(ARCH))
CMAKE_FLAGS ?=

# With these, a checkout in any folder finds what another one compiled.
export CCACHE_BASEDIR := $(CURDIR)
export CCACHE_NOHASHDIR := 1
LAUNCHER := $(if $(shell command -v ccache),-DCMAKE_CXX_COMPILER_LAUNCHER=ccache)
PARALLEL = $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS))

.PHONY: all module tools demo demo-view test test-all test-newest test-musl test-upgrade lint fuzz soak bench lab clean

all: module tools

# Kbuild writes beside the sources, so each kernel gets a tree of links to them.
module:
	@test -n "$(KERNEL_RELEASE)" || { echo "error: $(KDIR) holds no kernel headers;" \
		"install them, or name their folder with KDIR=" >&2; exit 1; }
	@mkdir -p $(MODULE_DIR)
	@find $(MODULE_DIR) -xtype l -delete
	@cp -rsf $(addprefix $(CURDIR)/,Kbuild VERSION kernel include) $(MODULE_DIR)
	$(MAKE) $(PARALLEL) -C $(KDIR) M=$(abspath $(MODULE_DIR)) modules

tools:
	cmake -S . -B $(TOOLS_DIR) $(LAUNCHER) $(CMAKE_FLAGS)
	+cmake --build $(TOOLS_DIR) $(PARALLEL)

test:
	$(if $(filter-out mips arm64,$(ARCH)),$(error ARCH must be mips, arm64 or unset))
	@env -u ARCH -u MAKEFLAGS scripts/test$(if $(ARCH),-$(ARCH)).sh $(STAGES)

test-all: test
	$(if $(STAGES)$(ARCH),,@env -u MAKEFLAGS scripts/test.sh --rest)

test-newest:
	@env -u ARCH -u MAKEFLAGS scripts/test.sh newest

test-musl:
	@env -u ARCH -u MAKEFLAGS scripts/test-musl.sh

test-upgrade:
	@scripts/deps.sh build guest
	@env -u ARCH -u MAKEFLAGS scripts/test-upgrade.sh --all

lint:
	@scripts/deps.sh build guest debug lint fuzz radio
	@scripts/lint.py $(FILES)

fuzz:
	@scripts/deps.sh build guest debug fuzz
	@scripts/fuzz.sh $(if $(TIME),-t $(TIME)) $(TARGETS)
	$(if $(TARGETS),,@scripts/fuzz-guest.sh $(SEED))

soak:
	@scripts/soak.sh $(HOURS)

bench:
	@scripts/bench.sh $(ROWS)

demo:
	@scripts/demo.sh

demo-view:
	@scripts/demo-view.sh $(if $(PORT),--port $(PORT))

lab:
	@scripts/lab.sh "$(or $(SCENARIO),talk)" $(if $(PCAP),--pcap)

clean:
	rm -rf build

include install.mk
