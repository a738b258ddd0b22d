/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _MANETFWD_BASE_JOINED_H
#define _MANETFWD_BASE_JOINED_H

/* Whatever such a function calls in its own unit is built into it, unless that is noinline. */
#ifdef __OPTIMIZE_SIZE__
#define MF_JOINED
#else
#define MF_JOINED __attribute__((__flatten__))
#endif

#endif /* _MANETFWD_BASE_JOINED_H */
