/* SPDX-License-Identifier: GPL-2.0-only */
/* The mesh-under wire formats, over plain bytes that begin after the MAC header. */
#ifndef _MANETFWD_LOWPAN_MESH_HEADER_H
#define _MANETFWD_LOWPAN_MESH_HEADER_H

#include "../dff/header.h"

#define MESH_SHORT_LEN		2
#define MESH_EXTENDED_LEN	8
#define MESH_DFF_LEN		(1 + DFF_FIELDS_LEN)
#define MESH_HEADER_MAX		(2 + 2 * MESH_EXTENDED_LEN + MESH_DFF_LEN)
#define MESH_ACK_MAX		(2 + DFF_FIELDS_LEN + MESH_EXTENDED_LEN)

enum dff_frame mesh_header_parse(const u8 *data, size_t len, struct dff_header *hdr,
				 size_t *header_len);
size_t mesh_header_write(u8 *data, const struct dff_header *hdr);
void mesh_header_update(u8 *data, const struct dff_header *hdr);
size_t mesh_header_write_ack(u8 *data, const struct dff_header *hdr);
void mesh_addr_from_iid(struct dff_addr *addr, const u8 *iid);

#endif /* _MANETFWD_LOWPAN_MESH_HEADER_H */
