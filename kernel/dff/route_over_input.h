/* SPDX-License-Identifier: GPL-2.0-only */
/* Route-over: the device's ingress hook. */
#ifndef _MANETFWD_DFF_ROUTE_OVER_INPUT_H
#define _MANETFWD_DFF_ROUTE_OVER_INPUT_H

#include <linux/netfilter.h>

nf_hookfn dff_route_over_ingress;

#endif /* _MANETFWD_DFF_ROUTE_OVER_INPUT_H */
