# SPDX-License-Identifier: GPL-2.0-only
"""Turns what the guest recorded into results.json.

Its top level has format (1), the scenario's facts, reachable (the share of deliveries for which a
path existed), map and modes. Each mode has:

voice, presence, video, bulk   the share of that kind that came in time; null if there is none
voice_worst, voice_late        the worst listener's share; the share that came too late
video_whole                    the share of whole seconds
timeline                       voice, voice_worst and video for each step_s seconds of sending
air, air_by_kind               seconds of sending in each second; the same for each kind and step,
                               with all other frames as "control"
counts, doubts, guest_busy     whether the run counts, why not, and its share of the guest's CPU
delivery, delivered            packets that reached a receiver: as a share, and as a number
delivery_by_second             that share, by the second of sending
worst_delivery, reordered      the worst receiver's share; the share that came after a later packet
duplicates                     further copies that reached a receiver's socket
latency_ms                     median, p95 and max, from socket to socket
airtime_ms                     for each packet sent; null on the perfect radio
data_per_packet, data_by_router                 transmissions of data, the sender's included
control_per_packet, control_bytes_per_second    all other frames while traffic ran
relays                         routers that forwarded half of a flow's packets in the last 2 s
counters, agent_counters       the module's and the agent's, summed over the routers
surveys                        in mode survey, for each seed: its duration, and the routers listed
watches                        with --watch, for each seed: manetview's air, lost_after_s for each
                               router that failed, false_losses, and its last report
agent_config, pcap             manetd's configuration, and the capture's file name; or null
ranges, runs                   with several seeds, shares, costs and delays are means. These have
                               their extremes, and each seed's. All else is the first seed's.
"""

import bisect
import functools
import json
import math
from collections import Counter
from pathlib import Path
from typing import Any, Iterable, Optional

from lib import sequence_of
from lib.traffic import HEADER

from . import quality, watch
from .frames import Transmission, read_transmissions
from .network import search, two_way
from .scenario import Scenario

RESULTS_FORMAT = 1
MAX_BUSY, MAX_LATENESS = 0.7, 0.25
# The map shows who relayed at least half of some flow's packets in these last seconds.
RELAY_WINDOW = 2.0
# Airtime is counted this long past the last packet, which must have time to get through.
AIRTIME_TAIL = 0.25
AVERAGED = ("delivery", "worst_delivery", "airtime_ms", "reordered", "data_per_packet",
            "control_per_packet", "control_bytes_per_second", "air", *quality.FIGURES)

Packet = tuple[int, int]  # the flow's index, and the sequence number


def percentile(ordered: list[float], share: float) -> Optional[float]:
    return round(ordered[math.ceil(share * len(ordered)) - 1], 3) if ordered else None


def by_second(plan: dict[str, Any], counts: Counter[Packet]) -> list[Optional[float]]:
    """For each second, the share of the copies due from its packets that `counts` has."""
    have, due = Counter[int](), Counter[int]()
    for index, flow in enumerate(plan["flows"]):
        for sequence, when in enumerate(flow["times"]):
            second = int(when - plan["warm_up"] + 1e-9)
            have[second] += counts[index, sequence]
            due[second] += len(flow["receivers"])
    return [round(have[second] / due[second], 4) if due[second] else None
            for second in range(math.ceil(plan["duration"]))]


def packets_sent(plan: dict[str, Any]) -> int:
    return sum(len(flow["times"]) for flow in plan["flows"])


def copies_due(plan: dict[str, Any]) -> int:
    return sum(len(flow["times"]) * len(flow["receivers"]) for flow in plan["flows"])


def reachable(plan: dict[str, Any]) -> Counter[Packet]:
    """How many of each packet's receivers had a path from the sender when it was sent."""
    moments = [when for when, _ in plan["timeline"]]

    @functools.cache
    def reached(step: int, sender: int) -> set[int]:
        return set(search(((a, b) for a, b, _ in plan["timeline"][step][1]), sender))

    return Counter({(index, sequence): len(reached(bisect.bisect(moments, when) - 1, flow["sender"])
                                           & set(flow["receivers"]))
                    for index, flow in enumerate(plan["flows"])
                    for sequence, when in enumerate(flow["times"])})


def missing_originators(plan: dict[str, Any], record: dict[str, Any]) -> int:
    """The paths that batman-adv lacked when traffic began, of those that good links allow."""
    links = two_way((a, b) for a, b, _ in plan["timeline"][0][1])
    return sum(len(set(search(links, router)) - {router, *known})
               for router, known in enumerate(record["originators"], 1))


def doubts(record: dict[str, Any]) -> list[str]:
    """Why the run does not count."""
    dead = record["dead"]
    found = [f"{len(dead)} of the agents ended, among them {dead[0]}"] if dead else []
    if record["busy"] > MAX_BUSY:
        found.append(f"the guest's CPU was {record['busy']:.0%} busy")
    if record["lateness"] > MAX_LATENESS:
        found.append(f"a packet or a movement came {record['lateness']:.2f} s late")
    if record["drops"]:
        found.append(f"the guest had no room for {record['drops']} frames")
    if missing := record.get("missing_originators"):
        found.append(f"batman-adv had not settled, and lacked {missing} paths")
    return found


def deliveries(plan: dict[str, Any], record: dict[str, Any]) -> dict[str, Any]:
    delivered, duplicates, reordered = Counter[Packet](), 0, 0
    copies: list[quality.Copy] = []
    for index, listeners in enumerate(record["arrivals"]):
        flow = plan["flows"][index]
        for receiver, arrivals in zip(flow["receivers"], listeners):
            delays: dict[int, float] = {}
            latest = 0
            for header, when in arrivals:
                _, sequence, sent = HEADER.unpack(bytes.fromhex(header))
                if sequence in delays:
                    duplicates += 1
                else:
                    delays[sequence] = when - sent / 1e9
                    reordered += sequence < latest
                    latest = max(latest, sequence)
                    delivered[index, sequence] += 1
            copies += [quality.Copy(flow["kind"], index, receiver, when - plan["warm_up"] + 1e-9,
                                    delays.get(sequence))
                       for sequence, when in enumerate(flow["times"])]
    due = Counter(copy.listener for copy in copies)
    got = Counter(copy.listener for copy in copies if copy.delay is not None)
    latencies = sorted(1000 * copy.delay for copy in copies if copy.delay is not None)
    return {"delivery": round(delivered.total() / copies_due(plan), 4),
            "delivered": delivered.total(),
            "worst_delivery": round(min(got[each] / due[each] for each in due), 4),
            "duplicates": duplicates,
            "reordered": round(reordered / (delivered.total() or 1), 4),
            "latency_ms": {"median": percentile(latencies, 0.5), "p95": percentile(latencies, 0.95),
                           "max": percentile(latencies, 1)},
            "delivery_by_second": by_second(plan, delivered),
            **quality.judge(copies),
            "timeline": {"step_s": quality.STEP, **quality.over_time(copies, plan["duration"])}}


def late_relays(plan: dict[str, Any], sent: Iterable[tuple[int, Packet]]) -> list[int]:
    since = plan["warm_up"] + plan["duration"] - RELAY_WINDOW
    firsts = [min(bisect.bisect_left(flow["times"], since), len(flow["times"]) - 1)
              for flow in plan["flows"]]
    counts = Counter((router, index) for router, (index, sequence) in set(sent)
                     if sequence >= firsts[index] and router != plan["flows"][index]["sender"])
    return sorted({router for (router, index), count in counts.items()
                   if 2 * count >= len(plan["flows"][index]["times"]) - firsts[index]})


def transmissions(plan: dict[str, Any], sent: list[Transmission]) -> dict[str, Any]:
    ports = {flow["port"]: index for index, flow in enumerate(plan["flows"])}
    data = [(each.router, (ports[each.frame.port], sequence_of(each.frame.payload)))
            for each in sent if each.frame.port in ports]
    control = [each.size for each in sent
               if each.frame.port not in ports and 0 <= each.time < plan["duration"]]
    packets = packets_sent(plan)
    by_router = Counter(router for router, _ in data)
    return {"data_per_packet": round(len(data) / packets, 3),
            "control_per_packet": round(len(control) / packets, 3),
            "control_bytes_per_second": round(sum(control) / plan["duration"]),
            "data_by_router": [by_router[router] for router in range(1, plan["routers"] + 1)],
            "relays": late_relays(plan, data)}


def airtime(plan: dict[str, Any], sent: list[Transmission]) -> dict[str, Any]:
    if not plan["channel"]:
        return {"airtime_ms": None, "air": None, "air_by_kind": None}
    kinds = {flow["port"]: flow["kind"] for flow in plan["flows"]}
    steps = quality.step_count(plan["duration"])
    by_kind = {kind: [0.0] * steps for kind in (*kinds.values(), "control")}
    for each in sent:
        if 0 <= each.time < plan["duration"]:
            step = min(int(each.time / quality.STEP), steps - 1)
            by_kind[kinds.get(each.frame.port, "control")][step] += each.airtime
    total = sum(each.airtime for each in sent if 0 <= each.time < plan["duration"] + AIRTIME_TAIL)
    return {"airtime_ms": round(1000 * total / packets_sent(plan), 3),
            "air": round(sum(sum(each) for each in by_kind.values()) / plan["duration"], 4),
            "air_by_kind": {kind: [round(seconds / quality.STEP, 4) for seconds in each]
                            for kind, each in by_kind.items()}}


def analyse_mode(plan: dict[str, Any], mode: dict[str, Any], folder: Path) -> dict[str, Any]:
    record = json.loads((folder / f"{mode['number']}.json").read_text())
    record["missing_originators"] = missing_originators(plan, record)
    # Times count from the start of traffic.
    sent = [each._replace(time=each.time - record["start"] - plan["warm_up"])
            for each in read_transmissions(folder / f"{mode['number']}.pcap",
                                           plan["channel"] and plan["channel"]["mac80211"])]
    return {"name": mode["name"], "counts": not doubts(record), "doubts": doubts(record),
            "guest_busy": round(record["busy"], 3),
            "counters": record["counters"], "agent_counters": record["agent_counters"],
            "surveys": [record["survey"]] if "survey" in record else [],
            "watches": [watch.analyse(plan, record, sent)] if "watch" in record else [],
            **airtime(plan, sent), **deliveries(plan, record), **transmissions(plan, sent),
            "agent_config": mode["agent"]}


def figures(mode: dict[str, Any]) -> dict[str, Optional[float]]:
    return {name: mode[name] for name in AVERAGED} | {
        f"latency_{name}_ms": value for name, value in mode["latency_ms"].items()}


def over_seeds(runs: list[dict[str, Any]]) -> dict[str, Any]:
    """One mode's runs as one: the first, with the means of its figures, and their ranges."""
    values = {name: [value for run in runs if (value := figures(run)[name]) is not None]
              for name in figures(runs[0])}
    means = {name: round(sum(each) / len(each), 4) if each else None
             for name, each in values.items()}
    means["control_bytes_per_second"] = round(means["control_bytes_per_second"] or 0)
    return runs[0] | {name: means[name] for name in AVERAGED} | {
        "latency_ms": {name: means[f"latency_{name}_ms"] for name in runs[0]["latency_ms"]},
        "counts": all(run["counts"] for run in runs),
        "surveys": [survey for run in runs for survey in run["surveys"]],
        "watches": [each for run in runs for each in run["watches"]],
        "doubts": [doubt for run in runs for doubt in run["doubts"]],
        "ranges": {name: [min(each), max(each)] for name, each in values.items() if each},
        "runs": [figures(run) for run in runs]}


def summarise(scenario: Scenario, plan: dict[str, Any], modes: list[dict[str, Any]],
              kernel: str, seeds: list[int]) -> dict[str, Any]:
    network, end = scenario.network, scenario.warm_up + scenario.duration
    paths, moment = reachable(plan), end - min(RELAY_WINDOW, scenario.duration) / 2
    degrees = [len(network.links_at(scenario.warm_up + second)) / network.routers
               for second in range(math.ceil(scenario.duration))]
    return {
        "format": RESULTS_FORMAT,
        "name": scenario.name,
        "description": scenario.description,
        "seed": scenario.seed,
        "seeds": seeds,
        "radio": vars(scenario.wifi) if scenario.wifi else None,
        "kernel": kernel,
        "routers": network.routers,
        "mean_degree": round(sum(degrees) / len(degrees), 2),
        "warm_up_s": scenario.warm_up,
        "duration_s": scenario.duration,
        "flows": [{"from": flow["sender"], "to": flow["receivers"], "group": flow["group"],
                   "kind": flow["kind"],
                   "rate": flow["rate"], "size": flow["size"], "packets": len(flow["times"])}
                  for flow in plan["flows"]],
        "reachable": round(paths.total() / copies_due(plan), 4),
        "reachable_by_second": by_second(plan, paths),
        "map": {"positions": [[round(x, 2), round(y, 2)] for x, y in network.positions(moment)],
                "links": sorted(network.links_at(moment))},
        "modes": modes,
    }
