# SPDX-License-Identifier: GPL-2.0-only
#
# make install [KDIR=HEADERS] [DESTDIR=ROOT] [PREFIX=/usr/local]
# make install-module, install-tools   one half of it
# make install-view                    manetview, which needs cpp-httplib and d3
# make uninstall                       keeps a configuration file that was edited
# make build-deps                      installs the compilers and libraries, with apt
# make manuals                         writes the generated parts of docs/ again
# make test-packages                   builds the Debian packages and runs them in a guest

PREFIX ?= /usr/local
SBINDIR ?= $(PREFIX)/sbin
DATADIR ?= $(PREFIX)/share
UNITDIR ?= $(PREFIX)/lib/systemd/system
SYSCONFDIR ?= /etc
MODULES_ROOT ?= /lib/modules
STRIP ?= $(CROSS_COMPILE)strip

PROGRAMS := manetd manetctl
UAPI_HEADERS := $(wildcard include/uapi/linux/*.h)
EXAMPLES := $(patsubst packaging/examples/%,%,$(wildcard packaging/examples/*/*))
MAN5 := $(wildcard docs/man/*.5)
MAN8 := $(PROGRAMS:%=docs/man/%.8)

to_modules = $(DESTDIR)$(MODULES_ROOT)/$(KERNEL_RELEASE)/extra
to_unit = $(DESTDIR)$(UNITDIR)/manetd.service
to_view_unit = $(DESTDIR)$(UNITDIR)/manetview.service
to_config = $(DESTDIR)$(SYSCONFDIR)/manetfwd/manetd.toml
to_completion = $(DESTDIR)$(DATADIR)/bash-completion/completions
to_man = $(DESTDIR)$(DATADIR)/man
to_examples = $(DESTDIR)$(DATADIR)/manetfwd/examples
to_include = $(DESTDIR)$(PREFIX)/include/linux
depmod = PATH="$$PATH:/usr/sbin:/sbin" depmod

.PHONY: install install-module install-tools install-examples install-view uninstall build-deps \
	manuals test-packages

install: install-module install-tools

# Where the build could only fail, installing first fetches what it needs.
ifneq ($(filter install install-module install-tools,$(MAKECMDGOALS)),)
ifeq ($(CROSS_COMPILE)$(shell command -v cmake >/dev/null && \
	pkg-config --exists libnl-genl-3.0 libmnl fmt 2>/dev/null && echo ready),)
module tools: | build-deps
endif
endif

install-module: module
	install -D -m 644 -t "$(to_modules)" $(MODULE_DIR)/kernel/*.ko
	$(STRIP) --strip-debug "$(to_modules)"/manetfwd*.ko
	$(if $(DESTDIR),,$(depmod) -a $(KERNEL_RELEASE))

install-examples:
	for file in $(EXAMPLES); do \
		install -D -m "$$(test -x "packaging/examples/$$file" && echo 755 || echo 644)" \
			"packaging/examples/$$file" "$(to_examples)/$$file" || exit; \
	done

install-tools: tools install-examples
	install -D -t "$(DESTDIR)$(SBINDIR)" $(addprefix $(TOOLS_DIR)/bin/,$(PROGRAMS))
	if cmp -s $(TOOLS_DIR)/bin/manetd $(TOOLS_DIR)/bin/manetctl; then \
		ln -f "$(DESTDIR)$(SBINDIR)/manetd" "$(DESTDIR)$(SBINDIR)/manetctl"; \
	fi
	install -D -m 644 -t "$(to_man)/man5" $(MAN5)
	install -D -m 644 -t "$(to_man)/man8" $(MAN8)
	install -D -m 644 -t "$(to_include)" $(UAPI_HEADERS)
	install -D -m 644 packaging/manetctl.bash "$(to_completion)/manetctl"
	install -D -m 644 packaging/manetd.bash "$(to_completion)/manetd"
	sed -e 's|/usr/sbin/|$(SBINDIR)/|' -e 's|/etc/|$(SYSCONFDIR)/|' \
		packaging/systemd/manetd.service | install -D -m 644 /dev/stdin "$(to_unit)"
	test -e "$(to_config)" || install -D -m 644 packaging/manetd.toml "$(to_config)"

install-view: tools
	@test -x $(TOOLS_DIR)/bin/manetview || { echo "error: manetview was not built;" \
		"install cpp-httplib and d3: apt install libcpp-httplib-dev libjs-d3" >&2; exit 1; }
	install -D -t "$(DESTDIR)$(SBINDIR)" $(TOOLS_DIR)/bin/manetview
	install -D -m 644 -t "$(to_man)/man8" docs/man/manetview.8
	sed 's|/usr/sbin/|$(SBINDIR)/|' packaging/systemd/manetview.service | \
		install -D -m 644 /dev/stdin "$(to_view_unit)"

# The modules of every kernel go, since the tools that they need do.
uninstall:
	for folder in "$(DESTDIR)$(MODULES_ROOT)"/*/extra; do \
		[ -e "$$folder/manetfwd.ko" ] || continue; \
		rm "$$folder"/manetfwd*.ko || exit; \
		$(if $(DESTDIR),,$(depmod) -a "$$(basename "$${folder%/extra}")";) \
	done
	rm -f "$(to_unit)" "$(to_view_unit)" "$(DESTDIR)$(SBINDIR)/manetview" "$(to_man)/man8/manetview.8" \
		$(foreach name,$(PROGRAMS),"$(DESTDIR)$(SBINDIR)/$(name)" "$(to_completion)/$(name)") \
		$(foreach name,$(notdir $(MAN5)),"$(to_man)/man5/$(name)") \
		$(foreach name,$(notdir $(MAN8)),"$(to_man)/man8/$(name)") \
		$(foreach name,$(notdir $(UAPI_HEADERS)),"$(to_include)/$(name)")
	rm -rf "$(to_examples)"
	rmdir --ignore-fail-on-non-empty "$(DESTDIR)$(DATADIR)/manetfwd" 2>/dev/null || true
	if cmp -s packaging/manetd.toml "$(to_config)"; then \
		rm "$(to_config)" && rmdir --ignore-fail-on-non-empty "$$(dirname "$(to_config)")"; \
	fi

build-deps:
	@scripts/deps.sh build

manuals: tools
	scripts/manuals.py $(TOOLS_DIR)/bin

test-packages:
	@scripts/test-packages.sh
