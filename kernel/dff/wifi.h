/* SPDX-License-Identifier: GPL-2.0-only */
/* Transmit status from mac80211, which reports it to the socket that owns a frame. */
#ifndef _MANETFWD_DFF_WIFI_H
#define _MANETFWD_DFF_WIFI_H

#include <linux/netdevice.h>
#include <linux/workqueue.h>

struct dff_wifi;

/* Called from a work item, under RCU and with bottom halves off. */
typedef void dff_wifi_report_fn(struct dff_wifi *wifi, u32 cookie, bool acked);

/* A socket keeps flags in the low three bits of its pointer to this, on 32-bit machines too. */
struct dff_wifi {
	struct socket *socket;
	struct work_struct work;
	dff_wifi_report_fn *report;
	void (*saved_error_report)(struct sock *sk);
} __aligned(8);

int dff_wifi_init(struct dff_wifi *wifi, dff_wifi_report_fn *report);
void dff_wifi_stop(struct dff_wifi *wifi);
void dff_wifi_destroy(struct dff_wifi *wifi);
int dff_wifi_request(struct dff_wifi *wifi, struct sk_buff *frame, u32 cookie);
bool dff_wifi_has_status(const struct net_device *dev, u8 radio);
bool dff_wifi_is_direct(const struct net_device *dev, u8 radio);

#endif /* _MANETFWD_DFF_WIFI_H */
