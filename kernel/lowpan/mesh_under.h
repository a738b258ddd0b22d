/* SPDX-License-Identifier: GPL-2.0-only */
/* The mesh-under mode of operation (RFC 6971 sections 13.2 and 14.2) on IEEE 802.15.4. */
#ifndef _MANETFWD_LOWPAN_MESH_UNDER_H
#define _MANETFWD_LOWPAN_MESH_UNDER_H

#include <net/ieee802154_netdev.h>

#include "dff/feedback.h"
#include "dff/forward.h"
#include "mesh_header.h"

/* RFC 4944 section 5.3 */
#define DISPATCH_FRAG1	0xc0
#define DISPATCH_FRAGN	0xe0
#define DISPATCH_MASK	0xf8
#define FRAG1_LEN	4
#define FRAGN_LEN	5
#define FRAG_UNIT	8
#define FRAG_SIZE_MASK	0x7ff

/* mac.c */
void mesh_mac_addr(struct ieee802154_addr *mac, const struct dff_port *port, const u8 *bytes,
		   u32 len);
void mesh_mac_bytes(struct dff_addr *addr, const struct ieee802154_addr *mac);
bool mesh_own_addr(struct dff_addr *addr, const struct dff_port *port, u32 len);
int mesh_mac_payload_limit(struct dff_port *port);
struct sk_buff *mesh_build(struct dff_port *port, struct dff_packet *pkt);
struct sk_buff *mesh_build_ack(struct dff_port *port, const struct dff_packet *pkt, bool brief);
int mesh_decompress(struct dff_port *port, struct sk_buff *skb, const struct dff_header *hdr);

/* reorder.c */
unsigned int mesh_reorder(struct dff_port *port, const struct dff_packet *pkt);

/* input.c */
unsigned int mesh_ingress(void *priv, struct sk_buff *skb, const struct nf_hook_state *state);

/* output.c */
bool mesh_admit(struct dff_port *port, struct sk_buff *skb, struct dff_entry *entry);
void mesh_originate(struct dff_port *port, struct sk_buff *skb, const struct dff_entry *entry);
void mesh_report(struct dff_port *port, const struct dff_packet *pkt, u8 type);

#endif /* _MANETFWD_LOWPAN_MESH_UNDER_H */
