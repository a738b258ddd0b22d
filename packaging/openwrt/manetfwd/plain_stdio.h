/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Included ahead of every source under musl. OpenWrt's fortify-headers make vsnprintf() a function
 * that must be inlined, and std::to_string() passes its address, which link-time optimisation
 * refuses. Every other header stays fortified.
 */
#pragma push_macro("_FORTIFY_SOURCE")
#undef _FORTIFY_SOURCE
#include <stdio.h>
#pragma pop_macro("_FORTIFY_SOURCE")
