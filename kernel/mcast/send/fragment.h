/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Both functions consume @skb, which starts at its IP header. They put fragments of
 * at most @mtu bytes, with room for the link header of @skb->dev, on @fragments, or
 * return why not and leave it empty.
 */
#ifndef _MANETFWD_MCAST_SEND_FRAGMENT_H
#define _MANETFWD_MCAST_SEND_FRAGMENT_H

#include <linux/skbuff.h>

#include "base/counters.h"

enum mf_counter mf_fragment_ipv4(struct sk_buff *skb, unsigned int mtu,
				 struct sk_buff_head *fragments);
enum mf_counter mf_fragment_ipv6(struct sk_buff *skb, unsigned int mtu,
				 struct sk_buff_head *fragments);

#endif /* _MANETFWD_MCAST_SEND_FRAGMENT_H */
