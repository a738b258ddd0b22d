// SPDX-License-Identifier: GPL-2.0-only
/*
 * The files that packets pass through, built as one unit so that the compiler can join their
 * steps: see MF_JOINED. Calls between them were a tenth of a relay's cost.
 */
#include "mcast/cover.c"
#include "mcast/digest.c"
#include "mcast/dpd.c"
#include "mcast/flow.c"
#include "mcast/forward.c"
#include "mcast/gate.c"
#include "mcast/identify.c"
#include "mcast/input.c"
#include "mcast/jitter.c"
#include "mcast/local.c"
#include "mcast/mark.c"
#include "mcast/output.c"
#include "mcast/parse.c"
#include "mcast/policy.c"
#include "mcast/relay.c"
#include "mcast/transmit.c"
