# SPDX-License-Identifier: GPL-2.0-only
"""In the guest: starts what each router runs in a mode."""

import json
from pathlib import Path
from typing import Any, Optional

from lib import TOP, Agent, Node, Process

from . import phones

# batman-adv puts up to 60 bytes before a frame, and would fragment what then exceeds the MTU.
BATMAN_MTU = 1560
# It measures a link over 64 announcements, one a second. Traffic waits so long for that.
BATMAN_SETTLES = 75


def runs(mode: dict[str, Any], kind: str) -> bool:
    """For the modes that cannot be mixed with others."""
    return bool(mode["fleet"][0]["kind"] == kind)


def add_batman(router: Node) -> str:
    """With its defaults: BATMAN_IV and the multicast optimisations. Returns its device."""
    router.ip("link add bat0 type batadv", f"link set wlan0 mtu {BATMAN_MTU} master bat0 up")
    return "bat0"


def batman_originators(router: Node) -> list[int]:
    """The routers that it has a path to."""
    entries = json.loads(router.run("batctl meshif bat0 originators_json").stdout)
    return sorted({int(entry["orig_address"][-2:], 16) for entry in entries if entry.get("best")})


def enable_forwarding(router: Node, family: int) -> None:
    router.sysctl(f"net.ipv{family}.conf.all.forwarding", 1)
    for device in ("all", "wlan0"):
        router.sysctl(f"net.ipv4.conf.{device}.send_redirects", 0)


def install_routes(mesh: list[Node], routes: list[tuple[int, int, int]], family: int) -> None:
    """With neighbour entries, so that no mode loses packets to neighbour discovery."""
    for router in mesh:
        enable_forwarding(router, family)
        hops = [(mesh[goal - 1], mesh[via - 1]) for at, goal, via in routes if at == router.number]
        router.ip(*(f"route add {goal.address(family)} via {via.address(family)} dev wlan0"
                    for goal, via in hops if goal is not via),
                  *(f"neighbor replace {via.address(family)} lladdr {via.mac} dev wlan0 "
                    "nud permanent" for via in {via for _, via in hops}))


def start_babeld(router: Node, family: int) -> Process:
    """For IPv4, as docs/guides/team.md does."""
    enable_forwarding(router, family)
    words = (["-c", str(TOP / "packaging/examples/routed/babeld.conf")] if family == 4
             else ["-w", "-h", "2", "-c", "/dev/null", "wlan0"])
    return router.spawn(["babeld", "-I", "", "-S", f"/run/babeld{router.number}", *words])


def add_hosts(mesh: list[Node], plan: dict[str, Any],
              mode: dict[str, Any]) -> tuple[list[Node], list[Node]]:
    """Who sends and receives for each router: unicast, and multicast."""
    if runs(mode, "beside-batman-adv"):
        return mesh, [phones.on_flat_lan(router, plan["families"]) for router in mesh]
    if plan["unicast_family"] == 4 and all(setup["kind"].startswith("babeld")
                                           for setup in mode["fleet"]):
        return list(map(phones.on_routed_lan, mesh)), mesh
    return mesh, mesh


def set_up(router: Node, setup: dict[str, Any], plan: dict[str, Any]) -> Optional[Process]:
    kind, program = setup["kind"], setup["program"]
    if setup["agent"]:
        return router.agent(setup["agent"])
    if kind == "previous":
        config = Path(f"/run/previous{router.number}.toml")
        config.write_text(setup["config"] or '[[interface]]\nname = "wlan0"\n')
        return router.spawn([program, "-c", config])
    if not program:
        if kind not in ("routed", "babeld"):
            router.attach(**setup["rule"])
        return None
    # nrlsmf would relay an unfinished checksum as it is.
    router.first.offload("tx off")
    words = ["instance", f"/run/nrlsmf{router.number}", "boost", "off", "hash", "MD5",
             "cf", "wlan0"]
    if kind == "nrlsmf-elastic":
        words[-2:] = ["add", "mesh,cf,wlan0", "elastic", "mesh"]
        for group in {flow["group"] for flow in plan["flows"]
                      if flow["group"] and router.number in flow["receivers"]}:
            words += ["join", group]
    return router.spawn([program, *words])


def start_all(mesh: list[Node], plan: dict[str, Any], mode: dict[str, Any]) -> list[Process]:
    """Returns the programs that must last to the end."""
    if runs(mode, "batman-adv") or runs(mode, "802.11s"):
        return []
    programs = [start_babeld(router, plan["unicast_family"])
                for router, setup in zip(mesh, mode["fleet"]) if setup["kind"].startswith("babeld")]
    if plan["routes"] and not programs and not runs(mode, "beside-batman-adv"):
        install_routes(mesh, plan["routes"], plan["unicast_family"])
    programs += [process for router, setup in zip(mesh, mode["fleet"])
                 if (process := set_up(router, setup, plan))]
    for program in programs:
        if isinstance(program, Agent):
            program.wait_ready()
    return programs
