/* SPDX-License-Identifier: GPL-2.0-only */
/* The route-over wire formats, over plain bytes that begin with the IPv6 header. */
#ifndef _MANETFWD_DFF_OPTION_H
#define _MANETFWD_DFF_OPTION_H

#include "header.h"

#define DFF_IPV6_LEN		40
#define DFF_OPTION_LEN		8	/* with the hop-by-hop header round it */
#define DFF_PAYLOAD_OFFSET	(DFF_IPV6_LEN + DFF_OPTION_LEN)
#define DFF_TUNNEL_LEN		(DFF_IPV6_LEN + DFF_OPTION_LEN)
#define DFF_ACK_BODY_LEN	24
#define DFF_ACK_LEN		(DFF_IPV6_LEN + DFF_ACK_BODY_LEN)
#define DFF_SHORT_ACK_LEN	21

enum dff_frame dff_option_parse(const u8 *data, size_t avail, size_t len, struct dff_header *hdr);
void dff_option_insert(u8 *data);
void dff_option_update(u8 *data, const struct dff_header *hdr);
void dff_option_remove(u8 *data);
void dff_option_write_ack(u8 *data, const u8 *source, const struct dff_header *hdr);
enum dff_frame dff_option_parse_short_ack(const u8 *data, struct dff_header *hdr);
void dff_option_write_short_ack(u8 *data, const struct dff_header *hdr);

#endif /* _MANETFWD_DFF_OPTION_H */
