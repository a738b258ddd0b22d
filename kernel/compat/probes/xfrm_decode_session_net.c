// SPDX-License-Identifier: GPL-2.0-only
#include <net/xfrm.h>

void probe(void)
{
	xfrm_decode_session(&init_net, NULL, NULL, AF_INET);
}
