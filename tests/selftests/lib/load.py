# SPDX-License-Identifier: GPL-2.0-only
"""Many slow sources behind a gateway, and one healthy stream beside them, on three routers."""

import json
from typing import Any

from .case import wait_for
from .node import Node
from .process import Process
from .pruning import SETTLING, agent_stats
from .topology import cable, line, new_node

CROWD, STREAM = "239.1.0.1", "239.1.0.2"
STREAM_RATE = 50
# The seconds between two packets of a slow source.
PERIOD = 4


class Traffic:
    """From a host to a listener, counted by mftraffic at both ends."""

    def __init__(self, host: Node, listener: Node, group: str) -> None:
        self.host, self.group = host, group
        self.receiver = listener.spawn(["mftraffic", "receive", listener.first.name, group])
        wait_for(lambda: group in json.dumps(listener.show("members")), "the join", interval=0.5)

    def start(self, *options: object) -> None:
        self.sender = self.host.spawn(["mftraffic", "send", self.host.first.name, self.group,
                                       *options])

    def delivered(self) -> float:
        """Ends it, and returns the share of its packets that arrived."""
        def report(process: Process) -> Any:
            process.stop()
            return json.loads(process.log().splitlines()[-1])
        sent = report(self.sender)["sent"]
        return float(report(self.receiver)["received"] / sent)


class Load:
    """host - 0 - 1 - 2. A slow source has one token, so its later packets need open gates."""

    def __init__(self, mode: str, keys: str = "") -> None:
        self.mesh, host = line(3, attach=False, families=[4]), new_node("host")
        cable(self.mesh[0], host, families=[4])
        self.agents = self.mesh.agents(f"""relay = "e-cds"
            {keys}
            [[interface]]
            name = "wlan0"
            [[interface]]
            name = "eth0"
            role = "edge"
            [[group]]
            prefix = "{CROWD}/32"
            mode = "{mode}"
            trickle_rate = 0
            trickle_depth = 1
            [[group]]
            prefix = "{STREAM}/32"
            mode = "{mode}"
            [elastic]
            gate_timeout = "9s"
            """)
        self.crowd, self.stream = (Traffic(host, self.mesh[2], group) for group in (CROWD, STREAM))
        wait_for(lambda: [row["relay"] for router in self.mesh
                          for row in router.show("relays")["relays"] if row["family"] == "ipv4"]
                 == [False, True, False], "the election", 4 * SETTLING, interval=2)
        self.stream.start("--rate", STREAM_RATE)
        wait_for(lambda: [flow["state"] for flow in self.mesh[1].show("flows")["flows"]]
                 == ["forwarded"], "the stream's gate", interval=1)

    def start(self, sources: int, rounds: int, period: float = PERIOD) -> Process:
        self.crowd.start("--sources", sources, "--rate", sources / period,
                         "--count", sources * rounds)
        return self.crowd.sender

    def counters(self) -> dict[str, int]:
        """The module's and the agent's, summed over the routers."""
        each = [agent_stats(router) for router in self.mesh]
        return {name: sum(stats[name] for stats in each) for name in each[0]}

    def peak_megabytes(self) -> float:
        """Of the largest agent."""
        return max(agent.peak_megabytes() for agent in self.agents)
