# SPDX-License-Identifier: GPL-2.0-only
"""The memory of module and agent on a router of a mission. scripts/footprint.sh starts this.

The mission is played as the lab plays it. A second before its traffic ends, the agents are stopped
and their pages are read. Then the module is unloaded, and what the kernel gets back was its own.
"""

import json
import os
import re
import signal
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

from .plan import make_plan
from .scenario import read_scenario

TOP = Path(__file__).resolve().parents[2]
# The guest has 1 GB. This is what the module chooses on any router with 256 MB or less.
SMALL_ROUTER = "dpd_entries = 32768\n"
# Every image has these in memory already, and other programs share them.
STOCK_LIBRARIES = re.compile(r"/(ld-linux|libc\.|libm\.|libgcc_s\.)")
# Seconds for RCU to free what waits for it.
SETTLE = 3


def agents_of(player: int) -> list[int]:
    found = []
    for status in Path("/proc").glob("[0-9]*/status"):
        text = status.read_text()
        if text.startswith("Name:\tmanetd\n") and f"\nPPid:\t{player}\n" in text:
            found.append(int(status.parent.name))
    return found


def pages_of(pid: int) -> Counter[str]:
    """Bytes by kind. The guest's agents share their files' pages, which a router's one cannot."""
    used: Counter[str] = Counter()
    program = os.readlink(f"/proc/{pid}/exe")
    for heading, resident, anonymous in re.findall(
            r"^([0-9a-f]+-[^\n]*)\n.*?^Rss: +(\d+).*?^Anonymous: +(\d+)",
            Path(f"/proc/{pid}/smaps").read_text(), re.M | re.S):
        used["Agent: heap, stack and data"] += int(anonymous) * 1024
        clean = (int(resident) - int(anonymous)) * 1024
        if heading.endswith(program):
            used["Agent: its file's pages"] += clean
        elif ".so" in heading and not STOCK_LIBRARIES.search(heading):
            used["Agent: pages of libraries other than libc"] += clean
    tables = re.findall(r"VmPTE:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())
    used["Agent: page tables"] = int(tables[0]) * 1024
    return used


def slab_bytes() -> int:
    """Of the objects in use. Until a cache is shrunk, it counts each CPU's slabs as full."""
    for cache in Path("/sys/kernel/slab").iterdir():
        if not cache.is_symlink():
            (cache / "shrink").write_text("1")
    rows = [line.split() for line in Path("/proc/slabinfo").read_text().splitlines()[2:]]
    # Reading /sys and /proc fills the caches of file names.
    return sum(int(row[1]) * int(row[3]) for row in rows if not re.search("dentry|inode", row[0]))


def vmalloc_bytes() -> int:
    pages = re.findall(r"\[manetfwd\].* pages=(\d+)", Path("/proc/vmallocinfo").read_text())
    return sum(map(int, pages)) * os.sysconf("SC_PAGE_SIZE")


def stop(pids: list[int]) -> None:
    for pid in pids:
        os.kill(pid, signal.SIGSTOP)


def measure(plan_file: Path) -> None:
    """In the guest."""
    plan = json.loads(plan_file.read_text())
    player = subprocess.Popen([sys.executable, "-m", "lab.guest", plan_file],
                              stdout=subprocess.PIPE, text=True)
    assert player.stdout
    progress = next(found for line in player.stdout if (found := re.search(r"(\d+) of ", line)))
    time.sleep(plan["warm_up"] + plan["duration"] - int(progress[1]) - 1)
    agents = agents_of(player.pid)
    assert len(agents) == plan["routers"], f"only {len(agents)} agents are running"
    stop([player.pid, *agents])

    slab = slab_bytes()
    module = {"Module: code and data": int(Path("/sys/module/manetfwd/coresize").read_text()),
              "Module: duplicate table and archive": vmalloc_bytes() // len(agents)}
    routers = list(map(pages_of, agents))
    subprocess.run(["rmmod", "manetfwd"], check=True)
    time.sleep(SETTLE)
    module["Module: other tables and frames (a mean)"] = (slab - slab_bytes()) // len(agents)

    for router in routers:
        router.update(module)
        router["Together"] = sum(router.values())
    print(f"| {'Bytes on a router':42} |      Mean |      Most |")
    print(f"| {'-' * 42} | --------: | --------: |")
    for name in sorted(routers[0]):
        sizes = [router[name] for router in routers]
        print(f"| {name:42} | {sum(sizes) // len(sizes):9,} | {max(sizes):9,} |")


def main(mission: str, programs: str, out: Path) -> None:
    scenario = read_scenario(TOP / f"scripts/lab/scenarios/{mission}.toml", 1)
    scenario.modes = [mode for mode in scenario.modes if mode.name == "manetfwd"]
    setup = scenario.modes[0].setup
    setup.agent = f"{SMALL_ROUTER}{setup.agent}"
    out.mkdir(parents=True, exist_ok=True)
    (out / "plan.json").write_text(json.dumps(make_plan(scenario)))
    sys.exit(subprocess.call(
        [TOP / "scripts/uml.sh", out, "sh", "-c",
         'PATH=$0:$PATH exec python3 -m lab.memory /run/out/plan.json', programs],
        cwd=TOP / "scripts"))


if __name__ == "__main__":
    if len(sys.argv) == 2:
        measure(Path(sys.argv[1]))
    else:
        main(sys.argv[1], sys.argv[2], Path(sys.argv[3]))
