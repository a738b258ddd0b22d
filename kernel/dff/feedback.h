/* SPDX-License-Identifier: GPL-2.0-only */
/* Acknowledgments, transmit status and timeouts. */
#ifndef _MANETFWD_DFF_FEEDBACK_H
#define _MANETFWD_DFF_FEEDBACK_H

#include "engine.h"

void dff_feedback_expire(struct work_struct *work);
dff_wifi_report_fn dff_feedback_wifi;
void dff_ack_send(struct dff_port *port, const struct dff_packet *pkt);
void dff_ack_receive(struct dff_port *port, const struct dff_packet *ack);

#endif /* _MANETFWD_DFF_FEEDBACK_H */
