// SPDX-License-Identifier: GPL-2.0-only
/* The rate limit of a group policy. */
#include "mcast/decide/rate.h"

/* A datagram's later fragments follow the first, and run the bucket into debt if need be. */
bool mf_take_rate_token(const struct mf_packet *pkt, struct mf_datagram_verdict *datagram)
{
	struct mf_group *group = pkt->group;

	if (!datagram->over_rate) {
		spin_lock(&pkt->mn->mcast->rate_lock);
		if (mf_bucket_take(&group->bucket, group->rate * 1000, group->burst,
				   ktime_get_ns()))
			datagram->within_rate = true;
		else if (datagram->within_rate)
			group->bucket.spent += MF_BUCKET_TOKEN;
		spin_unlock(&pkt->mn->mcast->rate_lock);
	}
	datagram->over_rate = !datagram->within_rate;
	if (datagram->over_rate)
		mf_note(pkt, MF_RATE_LIMITED);
	return datagram->within_rate;
}
