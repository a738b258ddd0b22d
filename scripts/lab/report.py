# SPDX-License-Identifier: GPL-2.0-only
"""The results as a table for the terminal, and as one HTML page that needs no other file."""

from html import escape
from typing import Any

from .plots import Results, figures_of, svg

SHOWN_FLOWS = 4
COLUMNS = ("Mode", "Delivered", "Duplicates", "Data/packet", "Control/packet", "Total/packet",
           "Control B/s", "Latency ms", "Guest CPU")
# On 802.11: each figure's heading, factor and format.
RADIO_COLUMNS = {"delivery": ("Delivered %", 100, ".1f"), "worst_delivery": ("Worst %", 100, ".0f"),
                 "airtime_ms": ("Airtime ms", 1, ".2f"),
                 "latency_p95_ms": ("p95 delay ms", 1, ".0f"),
                 "reordered": ("Reordered %", 100, ".1f"), "data_per_packet": ("Frames", 1, ".1f")}
SECTIONS = {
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


def radio_cells(mode: dict[str, Any]) -> list[str]:
    """Means, with the range where the seeds differ."""
    row = [mode["name"] + ("" if mode["counts"] else " (void)")]
    for name, (_, factor, form) in RADIO_COLUMNS.items():
        if name not in mode["ranges"]:
            row.append("-")
            continue
        mean, least, most = (format(factor * value, form) for value in (
            mode.get(name, mode["latency_ms"]["p95"]), *mode["ranges"][name]))
        row.append(mean if least == most else f"{mean} ({least}-{most})")
    return row


def table(results: Results) -> list[list[str]]:
    if results["radio"]:
        return [["Mode", *(heading for heading, *_ in RADIO_COLUMNS.values())],
                *map(radio_cells, results["modes"])]
    return [list(COLUMNS), *map(cells, results["modes"])]


def warnings(results: Results) -> list[str]:
    return [f"The run of {mode['name']} does not count: {'; '.join(mode['doubts'])}."
            for mode in results["modes"] if not mode["counts"]]


def facts(results: Results) -> list[str]:
    seeds = f"seed{'s' * (len(results['seeds']) > 1)} {', '.join(map(str, results['seeds']))}"
    lines = [f"{results['routers']} routers with {results['mean_degree']:.1f} neighbours on "
             f"average; {results['duration_s']:g} s of traffic after {results['warm_up_s']:g} s; "
             f"{seeds}; Linux {results['kernel']}. A path existed for "
             f"{results['reachable']:.1%} of the deliveries."]
    if radio := results["radio"]:
        lines.append(f"Simulated {radio['standard']}, multicast at {radio['rate']:g} Mb/s, fading: "
                     f"{radio['fading']}.")
    for flow in results["flows"][:SHOWN_FLOWS]:
        everyone = len(flow["to"]) == results["routers"] - 1 > 1
        lines.append(f"Router {flow['from']} sends {flow['rate']:g} packets/s of {flow['size']} "
                     f"bytes to {'all others' if everyone else ', '.join(map(str, flow['to']))}"
                     + (f" on {flow['group']}." if flow["group"] else " by unicast."))
    lines += [f"A survey listed {survey['routers']} routers in {survey['seconds']:.1f} s."
              for mode in results["modes"] for survey in mode["surveys"]]
    if len(results["flows"]) > SHOWN_FLOWS:
        lines.append(f"There are {len(results['flows']) - SHOWN_FLOWS} more flows.")
    return lines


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
    opening = [name for name in figures_of(results) if name == "airtime"]
    return "\n".join([
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(results['name'])}</title>\n<style>{STYLE}</style>\n</head>\n<body>",
        f"<h1>{escape(results['name'])}</h1>\n<p>{escape(results['description'])}</p>",
        *sections(opening),
        *(f'<p class="note">{escape(line)}</p>' for line in facts(results)),
        *(f'<p class="void">{escape(line)}</p>' for line in warnings(results)),
        '<div class="scroll"><table>', row("th", head),
        *(row("td", each) for each in rows), "</table></div>",
        *sections(figures_of(results)[len(opening):]),
        "</body>\n</html>\n"])
