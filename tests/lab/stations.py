# SPDX-License-Identifier: GPL-2.0-only
"""In the guest: router 1 sends frames to each other. Prints what mac80211 then knows of them."""

import json
import re
import sys
import time
from pathlib import Path

from lab.media import Wifi
from lab.routers import install_routes
from lib import Scope, Sender

plan = json.loads(Path(sys.argv[1]).read_text())
with Scope("stations"):
    medium = Wifi(plan, plan["modes"][0], Path("/run/air.pcap"))
    first, *others = medium.routers
    install_routes(medium.routers, [(1, each.number, each.number) for each in others], 4)
    time.sleep(plan["warm_up"])
    for other in others:
        Sender(first, other.ip4, size=1000).send(200, rate=50)
    print(json.dumps([dict(re.findall(r"\t([a-z ]+):\s*(-?\d+)", router.run(
        f"iw dev wlan0 station get {peer.mac}").stdout))
        for other in others for router, peer in ((first, other), (other, first))]))
