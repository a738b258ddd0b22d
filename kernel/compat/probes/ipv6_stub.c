// SPDX-License-Identifier: GPL-2.0-only
#include <net/ipv6_stubs.h>

typeof(ipv6_stub->fib6_lookup) probe;
