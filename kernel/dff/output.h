/* SPDX-License-Identifier: GPL-2.0-only */
/* The hook by which IPv6 packets enter the DFF domain, in either mode. */
#ifndef _MANETFWD_DFF_OUTPUT_H
#define _MANETFWD_DFF_OUTPUT_H

struct net;

int dff_output_register(struct net *net);
void dff_output_unregister(struct net *net);

#endif /* _MANETFWD_DFF_OUTPUT_H */
