# SPDX-License-Identifier: GPL-2.0-only
#
# An OpenWrt feed recipe that builds the checkout it stands in. docs/install.md shows its use.
# It has not been built with an OpenWrt SDK.

include $(TOPDIR)/rules.mk
include $(INCLUDE_DIR)/kernel.mk

CHECKOUT := $(realpath $(dir $(realpath $(CURDIR)/Makefile))../../..)
# Asio, CLI11, toml++ and nlohmann-json are headers alone, and the same for every target. Not all
# are in OpenWrt's feeds, so they are taken from the machine that builds.
HEADER_LIBRARIES ?= /usr/include

PKG_NAME := manetfwd
PKG_VERSION := $(shell cat $(CHECKOUT)/VERSION)
PKG_RELEASE := 1
PKG_LICENSE := GPL-2.0-only
PKG_LICENSE_FILES := LICENSE
PKG_BUILD_PARALLEL := 1
PKG_BUILD_FLAGS := gc-sections
CMAKE_BINARY_SUBDIR := build

include $(INCLUDE_DIR)/package.mk
include $(INCLUDE_DIR)/cmake.mk

TARGET_CXXFLAGS += -isystem $(PKG_BUILD_DIR)/headers

define KernelPackage/manetfwd
  SUBMENU := Network Support
  TITLE := Multicast and depth-first forwarding for mobile ad hoc networks
  KCONFIG := CONFIG_NETFILTER=y CONFIG_NETFILTER_INGRESS=y CONFIG_NETFILTER_EGRESS=y
  DEPENDS := +kmod-crypto-hash
  FILES := $(PKG_BUILD_DIR)/kernel/manetfwd.ko
  AUTOLOAD := $(call AutoProbe,manetfwd)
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
/etc/manetfwd/manetd.toml
endef

define Build/Prepare
	mkdir -p $(PKG_BUILD_DIR)/headers
	$(CP) $(addprefix $(CHECKOUT)/,CMakeLists.txt Kbuild LICENSE VERSION include kernel userspace) \
		$(PKG_BUILD_DIR)
	$(CP) $(addprefix $(HEADER_LIBRARIES)/,asio asio.hpp CLI toml++ nlohmann) \
		$(PKG_BUILD_DIR)/headers
endef

define Build/Compile
	+$(KERNEL_MAKE) $(PKG_JOBS) M="$(PKG_BUILD_DIR)" modules
	$(call Build/Compile/Default)
endef

define Build/Install
endef

define Package/manetfwd/install
	$(INSTALL_DIR) $(1)/usr/sbin $(1)/etc/init.d $(1)/etc/manetfwd
	$(INSTALL_BIN) $(CMAKE_BINARY_DIR)/bin/manetd $(CMAKE_BINARY_DIR)/bin/manetctl $(1)/usr/sbin
	$(INSTALL_BIN) ./files/manetd.init $(1)/etc/init.d/manetd
	$(INSTALL_CONF) $(CHECKOUT)/packaging/manetd.toml $(1)/etc/manetfwd
endef

$(eval $(call KernelPackage,manetfwd))
$(eval $(call BuildPackage,manetfwd))
