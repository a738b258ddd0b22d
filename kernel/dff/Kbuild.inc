# SPDX-License-Identifier: GPL-2.0-only
# Depth-First Forwarding is for IPv6 alone, and is left out of a kernel without it.
ifdef CONFIG_IPV6
ccflags-y += -DMANETFWD_DFF

manetfwd-y += $(addprefix dff/, avoid.o departure.o domain.o engine.o event.o feedback.o \
	forward.o link.o neighbor.o netlink_domain.o netlink_neighbor.o option.o output.o \
	pending.o policy.o port.o processed.o route_over.o route_over_input.o routes.o search.o \
	state.o unwrap.o wifi.o)

ifdef CONFIG_IEEE802154_6LOWPAN
obj-m += manetfwd_lowpan.o
manetfwd_lowpan-y := $(addprefix lowpan/, input.o mac.o main.o mesh_header.o output.o)
endif

ifeq ($(MANETFWD_KUNIT),y)
manetfwd-y += $(addprefix dff/tests/, feedback_test.o option_test.o search_test.o)
manetfwd_lowpan-y += lowpan/tests/mesh_header_test.o
endif
endif
