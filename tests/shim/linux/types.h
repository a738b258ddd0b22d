/* SPDX-License-Identifier: GPL-2.0-only */
/* As much of the kernel's header as the module's parsers and its rule use. */
#pragma once

#include_next <linux/types.h>
#include <stdbool.h>
#include <stddef.h>

typedef __u8 u8;
typedef __u16 u16;
typedef __u32 u32;
typedef __u64 u64;
