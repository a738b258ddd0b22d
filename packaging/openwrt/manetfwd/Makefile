# SPDX-License-Identifier: GPL-2.0-only
#
# An OpenWrt feed recipe that builds the checkout it stands in: docs/guides/install.md.

include $(TOPDIR)/rules.mk
include $(INCLUDE_DIR)/kernel.mk

CHECKOUT := $(realpath $(dir $(realpath $(CURDIR)/Makefile))../../..)
SOURCES := $(addprefix $(CHECKOUT)/,CMakeLists.txt Kbuild LICENSE VERSION include kernel userspace)

PKG_NAME := manetfwd
PKG_VERSION := $(shell cat $(CHECKOUT)/VERSION)
PKG_RELEASE := 1
PKG_LICENSE := GPL-2.0-only
PKG_LICENSE_FILES := LICENSE
PKG_FILE_DEPENDS := $(SOURCES) $(CHECKOUT)/packaging/manetd.toml
PKG_BUILD_DEPENDS := nlohmannjson
PKG_BUILD_PARALLEL := 1
PKG_BUILD_FLAGS := gc-sections
CMAKE_BINARY_SUBDIR := build

include $(INCLUDE_DIR)/package.mk
include $(INCLUDE_DIR)/cmake.mk

# Under OpenWrt's own build type, the files that every message passes would lose their -O2.
CMAKE_OPTIONS += $(if $(CONFIG_DEBUG),,-DCMAKE_BUILD_TYPE=MinSizeRel)
TARGET_CXXFLAGS += $(if $(CONFIG_USE_MUSL),-include $(CURDIR)/plain_stdio.h)

# Asio, CLI11 and toml++ are in no feed. They are headers alone, and the same for every target, so
# they come out of the Debian packages that the tests use.
TARGET_CXXFLAGS += -isystem $(PKG_BUILD_DIR)/usr/include

# $(call Headers,FOLDER IN THE POOL,FILE,SHA-256)
define Headers
  define Download/$(notdir $(1))
    FILE := $(2)
    URL := @DEBIAN/pool/main/$(1) https://archive.debian.org/debian/pool/main/$(1)
    HASH := $(3)
  endef
  $$(eval $$(call Download,$(notdir $(1))))
  HEADER_PACKAGES += $(2)
endef

$(eval $(call Headers,a/asio,libasio-dev_1.22.1-1_all.deb,d55e7b0773dcd4385b366b888415908902a2b3483dcb1bb193d6565b38c03af0))
$(eval $(call Headers,c/cli11,libcli11-dev_2.1.2+ds-1_all.deb,f1f6ee9ec053e0e0bcec47345e241b6a8ee006321248b4329e9ce88d2b4b64a8))
$(eval $(call Headers,t/tomlplusplus,libtomlplusplus-dev_3.3.0+ds-1_amd64.deb,2779cce0001466dcf60eb6262ff68a888d49f9e30aee80c499d1d4f6f9f6e12e))

# OpenWrt's released kernels have both hooks. KCONFIG turns them on in a kernel of your own.
define KernelPackage/manetfwd
  SUBMENU := Network Support
  TITLE := Multicast and depth-first forwarding for mobile ad hoc networks
  KCONFIG := CONFIG_NETFILTER_INGRESS=y CONFIG_NETFILTER_EGRESS=y
  DEPENDS := +kmod-crypto-hash
  FILES := $(PKG_BUILD_DIR)/kernel/manetfwd.ko
  AUTOLOAD := $(call AutoProbe,manetfwd)
endef

define KernelPackage/manetfwd/description
  Floods multicast through a mesh, or relays it as manetd directs.
  The hashes "sha1" and "md5" need kmod-crypto-sha1 and kmod-crypto-md5.
endef

define KernelPackage/manetfwd-lowpan
  SUBMENU := Network Support
  TITLE := Depth-first forwarding, mesh-under on IEEE 802.15.4
  DEPENDS := @IPV6 +kmod-manetfwd +kmod-ieee802154-6lowpan
  FILES := $(PKG_BUILD_DIR)/kernel/manetfwd_lowpan.ko
endef

define Package/manetfwd
  SECTION := net
  CATEGORY := Network
  SUBMENU := Routing and Redirection
  TITLE := manetd and manetctl, for the manetfwd module
  DEPENDS := +kmod-manetfwd +libstdcpp +libfmt +libnl-genl +libmnl +libmbedtls
endef

define Package/manetfwd/description
  manetd finds neighbours, elects relays and prunes multicast groups.
  manetctl configures and inspects the module and the agent.
endef

define Package/manetfwd/conffiles
/etc/config/manetfwd
/etc/manetfwd/
endef

define Build/Prepare
	mkdir -p $(PKG_BUILD_DIR)
	$(CP) $(SOURCES) $(PKG_BUILD_DIR)
	$(foreach file,$(HEADER_PACKAGES),$(TARGET_CROSS)ar p $(DL_DIR)/$(file) data.tar.xz | xzcat | \
		$(TAR) -C $(PKG_BUILD_DIR) -x ./usr/include &&) true
endef

define Build/Compile
	+$(KERNEL_MAKE) $(PKG_JOBS) M="$(PKG_BUILD_DIR)" modules
	$(call Build/Compile/Default)
endef

define Build/Install
endef

# One file is both programs. If it had the name of one, busybox's pidof would confuse the two.
define Package/manetfwd/install
	$(INSTALL_DIR) $(1)/usr/sbin $(1)/usr/libexec $(1)/etc/config $(1)/etc/init.d \
		$(1)/etc/manetfwd
	$(INSTALL_BIN) $(CMAKE_BINARY_DIR)/bin/manetd $(1)/usr/libexec/manetfwd
	$(LN) ../libexec/manetfwd $(1)/usr/sbin/manetd
	$(LN) ../libexec/manetfwd $(1)/usr/sbin/manetctl
	$(INSTALL_BIN) ./files/manetd.init $(1)/etc/init.d/manetd
	$(INSTALL_BIN) ./files/manetd-uci $(1)/usr/libexec
	$(INSTALL_CONF) ./files/manetfwd.config $(1)/etc/config/manetfwd
	$(INSTALL_CONF) $(CHECKOUT)/packaging/manetd.toml $(1)/etc/manetfwd
endef

$(eval $(call KernelPackage,manetfwd))
$(eval $(call KernelPackage,manetfwd-lowpan))
$(eval $(call BuildPackage,manetfwd))
