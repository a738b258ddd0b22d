/* SPDX-License-Identifier: GPL-2.0-only */
#pragma once

#define NSEC_PER_SEC 1000000000L
#define MSEC_PER_SEC 1000L
