/* SPDX-License-Identifier: GPL-2.0-only */
#pragma once

#define HZ 1000000L
