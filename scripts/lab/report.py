# SPDX-License-Identifier: GPL-2.0-only
"""The results as a table for the terminal, and as one HTML page that needs no other file."""

import itertools
from html import escape
from typing import Any

from .plots import Results, figures_of, is_mission, svg
from .traffic import KINDS

SHOWN_FLOWS = 6
COLUMNS = ("Mode", "Delivered", "Duplicates", "Data/packet", "Control/packet", "Total/packet",
           "Control B/s", "Latency ms", "Guest CPU")
# On 802.11: each figure's heading, factor and format.
RADIO_COLUMNS = {"delivery": ("Delivered %", 100, ".1f"), "worst_delivery": ("Worst %", 100, ".0f"),
                 "airtime_ms": ("Airtime ms", 1, ".2f"),
                 "latency_p95_ms": ("p95 delay ms", 1, ".0f"),
                 "reordered": ("Reordered %", 100, ".1f"), "data_per_packet": ("Frames", 1, ".1f")}
MISSION_COLUMNS = {"voice": ("Voice %", 100, ".1f"),
                   "voice_worst": ("Worst listener %", 100, ".0f"),
                   "presence": ("Presence %", 100, ".1f"), "video": ("Video %", 100, ".1f"),
                   "video_whole": ("Whole seconds %", 100, ".0f"), "bulk": ("Bulk %", 100, ".1f"),
                   "air": ("Air", 1, ".2f")}
MISSION_NOTE = (
    f"Voice counts if it comes within {KINDS['voice'].deadline * 1000:g} ms, video within "
    f"{KINDS['video'].deadline * 1000:g} ms, and presence within {KINDS['presence'].deadline:g} s. "
    "A second of video is whole if all of its packets count. Air is the seconds of sending in "
    "each second, summed over all radios. Brackets hold the range over the seeds.")
SECTIONS = {
    "timeline": ("When voice broke up, and what was on the air",
                 "The first seed. A line has a gap where nothing was sent. Air can exceed 1, since "
                 "radios that are far apart send at the same time."),
    "airtime": ("Delivery against airtime",
                "Simulated 802.11. A point is the mean over the seeds, and its lines their range. "
                "Airtime is what all radios spend sending, control frames included. Up and to the "
                "left is better."),
    "cost": ("Cost and delivery",
             "A transmission is one frame on the channel, however many routers hear it. Control "
             "is every frame that is not the scenario's data."),
    "map": ("Relays",
            "The mesh at the end of the run. A relay forwarded at least half of a flow's packets "
            "in the last two seconds."),
    "time": ("Delivery over time", "Packets are counted in the second in which they were sent."),
    "latency": ("Latency and duplicates",
                "From socket to socket. A perfect radio takes no time, so on one latency is only "
                "what the routers add."),
}
STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 60rem;
       margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
h2 { margin: 2rem 0 0; font-size: 1.2rem; }
p { margin: .4rem 0; }
svg { width: 100%; height: auto; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; width: 100%; margin: 1rem 0; overflow-wrap: normal;
        font-size: .875rem; }
th, td { padding: .3rem .6rem; border-bottom: 1px solid #ddd; text-align: right;
         font-variant-numeric: tabular-nums; }
th:first-child, td:first-child { text-align: left; min-width: 9rem; }
.void { background: #fdecea; border-left: 4px solid #c0392b; padding: .5rem 1rem;
        white-space: pre-wrap; }
.note { color: #555; }
"""


def cells(mode: dict[str, Any]) -> list[str]:
    data, control = mode["data_per_packet"], mode["control_per_packet"]
    median = mode["latency_ms"]["median"]
    return [mode["name"] + ("" if mode["counts"] else " (void)"), f"{mode['delivery']:.1%}",
            str(mode["duplicates"]), f"{data:.2f}", f"{control:.2f}", f"{data + control:.2f}",
            str(mode["control_bytes_per_second"]), "-" if median is None else f"{median:.2f}",
            f"{mode['guest_busy']:.0%}"]


def ranged_cells(mode: dict[str, Any], columns: dict[str, tuple[str, int, str]]) -> list[str]:
    """Means, with the range where the seeds differ."""
    row = [mode["name"] + ("" if mode["counts"] else " (void)")]
    for name, (_, factor, form) in columns.items():
        if name not in mode["ranges"]:
            row.append("-")
            continue
        mean, least, most = (format(factor * value, form) for value in (
            mode.get(name, mode["latency_ms"]["p95"]), *mode["ranges"][name]))
        row.append(mean if least == most else f"{mean} ({least}-{most})")
    return row


def table(results: Results) -> list[list[str]]:
    modes = results["modes"]
    if is_mission(results):
        columns = {name: column for name, column in MISSION_COLUMNS.items()
                   if name in modes[0]["ranges"]}
    elif results["radio"]:
        columns = RADIO_COLUMNS
    else:
        return [list(COLUMNS), *map(cells, modes)]
    return [["Mode", *(heading for heading, *_ in columns.values())],
            *(ranged_cells(mode, columns) for mode in modes)]


def warnings(results: Results) -> list[str]:
    return [f"The run of {mode['name']} does not count: {'; '.join(mode['doubts'])}."
            for mode in results["modes"] if not mode["counts"]]


def describe(flows: list[dict[str, Any]], routers: int) -> str:
    """Flows of one kind to one group, as one sentence."""
    def listed(numbers: set[int], most: int) -> str:
        return "all" if len(numbers) >= most > 1 else ", ".join(map(str, sorted(numbers)))

    first = flows[0]
    senders = listed({flow["from"] for flow in flows}, routers)
    receivers = listed({router for flow in flows for router in flow["to"]}, routers - 1)
    unit = "pictures/s in packets" if first["kind"] == "video" else "packets/s"
    return (f"{first['kind'].capitalize()}: {first['rate']:g} {unit} of {first['size']} bytes, "
            f"from {senders} to {receivers}"
            + (f", on {first['group']}." if first["group"] else ", by unicast."))


def facts(results: Results) -> list[str]:
    seeds = f"seed{'s' * (len(results['seeds']) > 1)} {', '.join(map(str, results['seeds']))}"
    lines = [f"{results['routers']} routers with {results['mean_degree']:.1f} neighbours on "
             f"average; {results['duration_s']:g} s of traffic after {results['warm_up_s']:g} s; "
             f"{seeds}; Linux {results['kernel']}. A path existed for "
             f"{results['reachable']:.1%} of the deliveries."]
    if radio := results["radio"]:
        lines.append(f"Simulated {radio['standard']}, {radio['width']} MHz, multicast at "
                     f"{radio['rate']:g} Mb/s; link: {radio['link']}; fading: {radio['fading']}.")
    alike = [list(flows) for _, flows in itertools.groupby(results["flows"], lambda flow: (
        flow["kind"], flow["group"] or flow["to"], flow["rate"], flow["size"]))]
    lines += [describe(flows, results["routers"]) for flows in alike[:SHOWN_FLOWS]]
    if len(alike) > SHOWN_FLOWS:
        lines.append(f"There are {sum(map(len, alike[SHOWN_FLOWS:]))} more flows.")
    return lines + [f"A survey listed {survey['routers']} routers in {survey['seconds']:.1f} s."
                    for mode in results["modes"] for survey in mode["surveys"]]


def text(results: Results) -> str:
    rows = table(results)
    widths = [max(map(len, column)) for column in zip(*rows)]
    lines = ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
             for row in rows]
    return "\n".join([results["name"], *facts(results), "", *lines, *warnings(results)])


def html(results: Results) -> str:
    def row(tag: str, values: Any) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(value)}</{tag}>" for value in values) + "</tr>"

    def sections(names: list[str]) -> list[str]:
        return [f'<h2>{SECTIONS[name][0]}</h2>\n<p class="note">{escape(SECTIONS[name][1])}</p>\n'
                + svg(name, results) for name in names]

    head, *rows = table(results)
    notes = [MISSION_NOTE] * is_mission(results) + facts(results)
    return "\n".join([
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(results['name'])}</title>\n<style>{STYLE}</style>\n</head>\n<body>",
        f"<h1>{escape(results['name'])}</h1>\n<p>{escape(results['description'])}</p>",
        *(f'<p class="void">{escape(line)}</p>' for line in warnings(results)),
        '<div class="scroll"><table>', row("th", head),
        *(row("td", each) for each in rows), "</table></div>",
        *(f'<p class="note">{escape(line)}</p>' for line in notes),
        *sections(figures_of(results)),
        "</body>\n</html>\n"])
