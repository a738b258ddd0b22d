/* SPDX-License-Identifier: GPL-2.0-only */
#pragma once

#include <linux/types.h>

#define check_mul_overflow __builtin_mul_overflow
