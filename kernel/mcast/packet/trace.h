/* SPDX-License-Identifier: GPL-2.0-only */
/* One event for every verdict, named as its counter is. */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM manetfwd

#if !defined(_MANETFWD_MCAST_PACKET_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define _MANETFWD_MCAST_PACKET_TRACE_H

#include <linux/tracepoint.h>

#include "base/counters.h"
#include "mcast/parse.h"

#define MF_TRACE_NAME_LEN 24

TRACE_EVENT(manetfwd_verdict,
	    TP_PROTO(const struct net_device *dev, const struct in6_addr *source,
		     const struct in6_addr *group, const struct mf_headers *headers,
		     enum mf_counter verdict),

	    TP_ARGS(dev, source, group, headers, verdict),

	    TP_STRUCT__entry(__field(unsigned int, netns)
			     __field(u32, len)
			     __array(char, dev, IFNAMSIZ)
			     __array(char, verdict, MF_TRACE_NAME_LEN)
			     __array(u8, source, 16)
			     __array(u8, group, 16)
			     __field(u8, ttl)),

	    TP_fast_assign(__entry->netns = dev_net(dev)->ns.inum;
			   strscpy_pad(__entry->verdict, mf_counter_name(verdict),
				       MF_TRACE_NAME_LEN);
			   __entry->len = headers->len;
			   memcpy(__entry->dev, dev->name, IFNAMSIZ);
			   memcpy(__entry->source, source, 16);
			   memcpy(__entry->group, group, 16);
			   __entry->ttl = headers->ttl;),

	    TP_printk("netns=%u dev=%s source=%pI6c group=%pI6c ttl=%u len=%u verdict=%s",
		      __entry->netns, __entry->dev, __entry->source, __entry->group,
		      __entry->ttl, __entry->len, __entry->verdict)
);

#endif /* _MANETFWD_MCAST_PACKET_TRACE_H */

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH .
#undef TRACE_INCLUDE_FILE
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
