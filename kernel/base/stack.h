/* SPDX-License-Identifier: GPL-2.0-only */
/* What both forwarders ask of IPsec and VRFs, to keep to the host's policy. */
#ifndef _MANETFWD_BASE_STACK_H
#define _MANETFWD_BASE_STACK_H

#include <net/rtnetlink.h>
#include <net/xfrm.h>

static inline bool mf_dev_is(const struct net_device *dev, const char *kind)
{
	return dev->rtnl_link_ops && !strcmp(dev->rtnl_link_ops->kind, kind);
}

/* Whether any outbound IPsec policy could apply in @net. */
static inline bool mf_ipsec_in_use(const struct net *net)
{
#ifdef CONFIG_XFRM
	return READ_ONCE(net->xfrm.policy_count[XFRM_POLICY_OUT]) ||
	       READ_ONCE(net->xfrm.policy_default[XFRM_POLICY_OUT]) != XFRM_USERPOLICY_ACCEPT;
#else
	return false;
#endif
}

/* Whether @dst encrypts, or holds packets until there is a key. */
static inline bool mf_dst_is_ipsec(const struct dst_entry *dst)
{
	return dst_xfrm(dst) || dst->flags & DST_XFRM_QUEUE;
}

/*
 * Whether @skb only seems to have been heard in clear: IPsec hands a decrypted packet back
 * on the device that brought it. An xfrm interface, though, is a link on which all is protected.
 */
static inline bool mf_was_decrypted(struct sk_buff *skb)
{
	return unlikely(secpath_exists(skb)) && !mf_dev_is(skb->dev, "xfrm");
}

/* Return: the device that the FORWARD chain is to see @skb come by. In a VRF that is the VRF's. */
static inline struct net_device *mf_input_device(struct sk_buff *skb, struct net_device *dev)
{
	if (likely(!netif_is_l3_slave(dev)))
		return dev;
	if (skb->protocol == htons(ETH_P_IP)) {
		IPCB(skb)->iif = dev->ifindex;
		IPCB(skb)->flags |= IPSKB_L3SLAVE;
	} else {
		IP6CB(skb)->iif = dev->ifindex;
		IP6CB(skb)->flags |= IP6SKB_L3SLAVE;
	}
	return netdev_master_upper_dev_get_rcu(dev) ?: dev;
}

#endif /* _MANETFWD_BASE_STACK_H */
