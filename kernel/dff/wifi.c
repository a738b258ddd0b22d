// SPDX-License-Identifier: GPL-2.0-only
#include <linux/manetfwd.h>
#include <net/cfg80211.h>
#include <net/sock.h>

#include "departure.h"
#include "wifi.h"

/* Reports that may queue up before the work item runs. One that finds no room is a timeout. */
#define REPORT_BYTES	(2 << 20)

static const struct wireless_dev *wireless_of(const struct net_device *dev)
{
#if IS_ENABLED(CONFIG_CFG80211)
	return dev->ieee80211_ptr;
#else
	return NULL;
#endif
}

bool dff_wifi_has_status(const struct net_device *dev, u8 radio)
{
	const struct wireless_dev *wdev = wireless_of(dev);

	/* If that guess is wrong, the port falls back once its first frames get no report. */
	if (!wdev)
		return IS_ENABLED(CONFIG_WIRELESS) && radio != MANETFWD_RADIO_UNKNOWN;
	return wdev->wiphy->features & NL80211_FEATURE_SK_TX_STATUS;
}

/* Through an access point or an 802.11s mesh, the station that answers is not the next hop. */
bool dff_wifi_is_direct(const struct net_device *dev, u8 radio)
{
	const struct wireless_dev *wdev = wireless_of(dev);

	if (!wdev)
		return radio == MANETFWD_RADIO_AD_HOC;
	return wdev->iftype == NL80211_IFTYPE_ADHOC || wdev->iftype == NL80211_IFTYPE_OCB;
}

static void wifi_work(struct work_struct *work)
{
	struct dff_wifi *wifi = container_of(work, struct dff_wifi, work);
	struct sk_buff *skb;

	while ((skb = skb_dequeue(&wifi->socket->sk->sk_error_queue))) {
		local_bh_disable();
		rcu_read_lock();
#ifdef CONFIG_WIRELESS
		if (skb->wifi_acked_valid)
			wifi->report(wifi, skb_shinfo(skb)->tskey, skb->wifi_acked);
#endif
		rcu_read_unlock();
		local_bh_enable();
		consume_skb(skb);
		cond_resched();
	}
}

/* mac80211 may hold locks here that transmitting needs, so the report is put off. */
static void wifi_error_report(struct sock *sk)
{
	struct dff_wifi *wifi;

	rcu_read_lock();
	wifi = rcu_dereference_sk_user_data(sk);
	if (wifi)
		queue_work(system_highpri_wq, &wifi->work);
	rcu_read_unlock();
}

int dff_wifi_init(struct dff_wifi *wifi, dff_wifi_report_fn *report)
{
	struct sock *sk;
	int err;

	BUILD_BUG_ON(~SK_USER_DATA_PTRMASK >= __alignof__(*wifi));

	err = dff_departure_socket(&wifi->socket);
	if (err)
		return err;

	INIT_WORK(&wifi->work, wifi_work);
	wifi->report = report;
	sk = wifi->socket->sk;
	sock_set_flag(sk, SOCK_WIFI_STATUS);
	sk->sk_rcvbuf = REPORT_BYTES;
	rcu_assign_sk_user_data(sk, wifi);
	wifi->saved_error_report = sk->sk_error_report;
	sk->sk_error_report = wifi_error_report;
	return 0;
}

/* A grace period must pass between this and dff_wifi_destroy(). */
void dff_wifi_stop(struct dff_wifi *wifi)
{
	struct sock *sk = wifi->socket->sk;

	WRITE_ONCE(sk->sk_error_report, wifi->saved_error_report);
	rcu_assign_sk_user_data(sk, NULL);
}

void dff_wifi_destroy(struct dff_wifi *wifi)
{
	cancel_work_sync(&wifi->work);
	sock_release(wifi->socket);
}

/* Asks for the status of @frame. The report is a clone of it, and so shares the cookie. */
int dff_wifi_request(struct dff_wifi *wifi, struct sk_buff *frame, u32 cookie)
{
	int err = skb_unclone(frame, GFP_ATOMIC);

	if (err)
		return err;
	skb_set_owner_w(frame, wifi->socket->sk);
	mf_skb_want_wifi_status(frame);
	skb_shinfo(frame)->tskey = cookie;
	return 0;
}
