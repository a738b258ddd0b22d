# SPDX-License-Identifier: GPL-2.0-only
"""Three agents that share one CPU, under thousands of flows."""

import json
import subprocess
import sys
import time

from lib import Scope, artifact
from lib.load import PERIOD, Load

FLOW_LIMIT = 16384
# The sources, the packets from each, and the seconds between those.
ROWS = {"10,000": (10000, 4, PERIOD), "10 x flow_limit": (10 * FLOW_LIMIT, 1, 4 * PERIOD)}
COLUMNS = {"delivered": "{:.2%}", "stream": "{:.2%}", "leases_lost": "{}", "times_late": "{}",
           "show_flows_s": "{:.2f}", "show_flows_json_s": "{:.2f}", "peak_mb": "{:.1f}",
           "cpu": "{:.0%}"}


def idle_seconds() -> float:
    with open("/proc/uptime") as file:
        return float(file.read().split()[1])


def measure(mode: str, sources: int, rounds: int, period: float) -> dict[str, float]:
    load = Load(mode)
    start, idle = time.monotonic(), idle_seconds()
    sender = load.start(sources, rounds, period)
    time.sleep(rounds * period / 2)
    row = {"cpu": 1 - (idle_seconds() - idle) / (time.monotonic() - start)}
    for name, options in (("show_flows_s", ""), ("show_flows_json_s", "--json")):
        with load.mesh[1]:
            start = time.monotonic()
            subprocess.run(["manetctl", *options.split(), "show", "flows"], check=True,
                           stdout=subprocess.DEVNULL)
        row[name] = time.monotonic() - start
    sender.wait(10 * rounds * period)
    counters = load.counters()
    return row | {"delivered": load.crowd.delivered(), "stream": load.stream.delivered(),
                  "leases_lost": counters["lease_expired"], "times_late": counters["times_late"],
                  "peak_mb": load.peak_megabytes()}


def main() -> None:
    print("\n| flows | " + " | ".join(COLUMNS) + " |\n|---" + "|--:" * len(COLUMNS) + "|")
    results = {}
    for name, row in ROWS.items():
        for mode in sys.argv[1:] or ("odmrp", "elastic"):
            with Scope("bench"):
                found = results[f"{name}, {mode}"] = measure(mode, *row)
            print(f"| {name}, {mode} | "
                  + " | ".join(form.format(found[key]) for key, form in COLUMNS.items()) + " |")
    with Scope("flows"):
        artifact("json").write_text(json.dumps(results, indent=2))


if __name__ == "__main__":
    main()
