# SPDX-License-Identifier: GPL-2.0-only
"""What the routers of a scenario run: its modes and variants."""

import json
import os
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Optional

from .radio import MAC80211_LINKS, Wifi
from .reader import Table

RELAY_MODES = ("cover", "e-cds", "s-mpr", "mpr-cds")
# Other programs, each with the variable that names it.
PEERS = {"nrlsmf": "NRLSMF", "nrlsmf-elastic": "NRLSMF_ELASTIC", "previous": "MANETD_PREVIOUS"}
PRUNED_MODES = ("odmrp", "elastic", "elastic-advertise", "auto")
MULTICAST_MODES = ("plain", "flood", *RELAY_MODES, "survey", *PRUNED_MODES, "manetfwd", *PEERS)
UNICAST_MODES = ("routed", "dff", "babeld", "babeld-dff")
# Meshes below IP, which carry both, each with the links that it runs on. batman-adv repeats its
# broadcasts only on a Wi-Fi device, so taps would be unfair to it.
LINK_LAYER_MODES = {"batman-adv": MAC80211_LINKS, "beside-batman-adv": MAC80211_LINKS,
                    "802.11s": ("802.11s",)}
PACKAGING = Path(__file__).resolve().parents[2] / "packaging"
INSTALLED_CONFIGS = {"manetfwd": PACKAGING / "manetd.toml",
                     "beside-batman-adv": PACKAGING / "examples/batman-adv/manetd.toml"}


@dataclass
class Setup:
    """What one router runs."""
    kind: str
    agent: Optional[str] = None     # manetd's configuration, if it runs today's
    rule: dict[str, Any] = field(default_factory=dict)      # without it, the interface's rule
    program: Optional[str] = None   # a peer's binary
    config: Optional[str] = None    # and its configuration, if that is another release's manetd


@dataclass
class Mode:
    name: str
    setup: Setup
    place: str                      # the file and line to blame if manetd refuses its settings
    # In a mixed fleet, what this share of the routers runs instead.
    others: Optional[Setup] = None
    share: float = 0

    @property
    def agent(self) -> Optional[str]:
        return self.setup.agent


def merged(base: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    return base | {name: merged(base[name], value)
                   if isinstance(value, dict) and isinstance(base.get(name), dict) else value
                   for name, value in over.items()}


def toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{toml(name)} = {toml(each)}" for name, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False, default=str)


def make_setup(kind: str, groups: list[str], settings: dict[str, Any],
               wifi: Optional[Wifi]) -> Setup:
    # An operator whose radio is behind an Ethernet port says how fast it is.
    kbits = round(wifi.rate * 1000) if wifi and wifi.rate != 6 else 0
    if kind in PEERS:
        return Setup(kind, program=os.path.abspath(os.environ[PEERS[kind]]))
    if kind in ("batman-adv", "802.11s"):
        return Setup(kind)
    if kind in ("plain", "flood", "routed", "babeld"):
        return Setup(kind, rule={"jitter_us": 0} if kind == "plain" else {"bitrate": kbits})
    config: dict[str, Any] = {
        "interface": [{"name": "wlan0"} | ({"bitrate": f"{kbits}kbit"} if kbits else {})]}
    if kind in INSTALLED_CONFIGS:
        config = tomllib.loads(INSTALLED_CONFIGS[kind].read_text(encoding="utf-8"))
    elif kind in RELAY_MODES:
        config["relay"] = kind
    elif kind in UNICAST_MODES:
        config["dff"] = {"prefixes": ["fd00::/64", "10.0.0.0/15"]}
    elif kind in PRUNED_MODES:
        policy = {"mode": "elastic", "advertise": True} if "advertise" in kind else {"mode": kind}
        config["group"] = [{"prefix": group, **policy} for group in groups]
    return Setup(kind, "".join(f"{toml(name)} = {toml(value)}\n"
                               for name, value in merged(config, settings).items()))


def read_modes(top: Table, groups: list[str], wifi: Optional[Wifi],
               skip_other_links: bool) -> list[Mode]:
    """`groups` is empty if all flows are unicast."""
    suitable = (*(MULTICAST_MODES if groups else UNICAST_MODES), *LINK_LAYER_MODES)
    known = (*MULTICAST_MODES, *UNICAST_MODES, *LINK_LAYER_MODES)
    common = top.table("agent").values

    def needs_other_link(kind: str) -> bool:
        return kind in LINK_LAYER_MODES and not (wifi and wifi.link in LINK_LAYER_MODES[kind])

    def setup(table: Table, key: str, word: object, settings: dict[str, Any]) -> Setup:
        kind = table.choose(key, word, known)
        if needs_other_link(kind):
            table.fail(key, f"{kind} needs radio.link = "
                       + " or ".join(map(toml, LINK_LAYER_MODES[kind])))
        if kind not in suitable:
            table.fail(key, f"{kind} is not for flows {'with' if groups else 'without'} a "
                       f"group; choose from {', '.join(suitable)}")
        if kind.startswith("babeld") and not wifi:
            table.fail(key, f'{kind} needs an 802.11 radio, such as model = "802.11a"')
        if kind in PEERS and not os.access(os.environ.get(PEERS[kind], ""), os.X_OK):
            table.fail(key, f"{kind} needs its program; name that in ${PEERS[kind]}")
        return make_setup(kind, groups, settings, wifi)

    words = top.items("modes", 'a list like ["flood", "e-cds"]') \
        if "modes" in top or "variant" not in top else []
    setups = [setup(top, "modes", word, common) for word in words
              if not (skip_other_links and needs_other_link(top.choose("modes", word, known)))]
    if len({each.kind for each in setups}) != len(setups):
        top.fail("modes", "a mode is listed twice")
    if wifi and groups:
        setups += [setup(top, "modes", kind, {}) for kind in ("nrlsmf", "nrlsmf-elastic")
                   if os.environ.get(PEERS[kind]) and all(each.kind != kind for each in setups)]
    modes = [Mode(each.kind, each, top.place("agent")) for each in setups]

    for table in top.tables("variant"):
        name = table.allow("name", "mode", "agent", "mixed_with", "share").text("name").strip()
        if not name or name in [mode.name for mode in modes]:
            table.refuse("name", "unlike that of any other mode or variant", name)
        mode = Mode(name, setup(table, "mode", table.text("mode"),
                                merged(common, table.table("agent").values)), table.place("agent"))
        if "mixed_with" in table:
            mode.others = setup(table, "mixed_with", table.text("mixed_with"), common)
            if {mode.setup.kind, mode.others.kind} & set(LINK_LAYER_MODES):
                table.fail("mixed_with", "batman-adv and 802.11s cannot be mixed with other modes")
            if mode.others.kind == "previous" and mode.setup.kind in PRUNED_MODES:
                mode.others.config = make_setup(mode.setup.kind.replace("auto", "elastic"), groups,
                                                {}, None).agent
            mode.share = table.number("share", 0, 1, 0.5)
        elif "share" in table:
            table.fail("share", "share says how many routers run mixed_with, so it needs that")
        elif not mode.agent:
            table.fail("mode", "this mode runs without the agent, so there is nothing to vary")
        modes.append(mode)
    if not modes:
        top.fail("modes", "none of these modes runs on that link")
    return modes
