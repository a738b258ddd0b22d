/* SPDX-License-Identifier: GPL-2.0-only */
/* The route-over mode of operation (RFC 6971 sections 13.1 and 14.1). */
#ifndef _MANETFWD_DFF_ROUTE_OVER_H
#define _MANETFWD_DFF_ROUTE_OVER_H

#include "port.h"

extern const struct dff_mode dff_route_over;

#endif /* _MANETFWD_DFF_ROUTE_OVER_H */
