# SPDX-License-Identifier: GPL-2.0-only
"""The report's figures, as SVG in which every name is text."""

import io
import itertools
import math
import re
import textwrap
import warnings
from typing import Any, Callable

import matplotlib
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

Results = dict[str, Any]

BLUE, ORANGE, GREEN, GREY, PALE = "#0072b2", "#e69f00", "#009e73", "#666666", "#d4d4d4"
PALETTE = (GREY, ORANGE, BLUE, GREEN, "#cc79a7", "#d55e00", "#56b4e9")
KIND_COLORS = {"voice": BLUE, "presence": GREEN, "video": ORANGE, "bulk": "#cc79a7",
               "steady": "#56b4e9", "control": GREY}
WIDTH = 9
STYLE = {"svg.fonttype": "none", "svg.hashsalt": "lab", "text.parse_math": False, "font.size": 10,
         "font.family": "sans-serif", "font.sans-serif": ["DejaVu Sans", "Verdana"],
         "axes.spines.top": False, "axes.spines.right": False, "axes.titlesize": 10,
         "legend.frameon": False, "figure.constrained_layout.use": True}


def kinds_of(results: Results) -> set[str]:
    return {flow["kind"] for flow in results["flows"]}


def is_mission(results: Results) -> bool:
    return kinds_of(results) != {"steady"}


def label(mode: dict[str, Any]) -> str:
    name = textwrap.fill(mode["name"], 22, max_lines=2, placeholder="…", break_on_hyphens=False)
    return name if mode["counts"] else f"{name} (void)"


def bar_panels(results: Results, count: int) -> tuple[Any, Any]:
    modes = results["modes"]
    figure = Figure((WIDTH, 1.1 + 0.36 * len(modes)))
    panels = figure.subplots(1, count, sharey=True)
    panels[0].set_yticks(range(len(modes)), [label(mode) for mode in modes])
    panels[0].invert_yaxis()
    return figure, panels


def bars(panel: Any, title: str, values: list[float], form: str, color: str = BLUE) -> None:
    panel.bar_label(panel.barh(range(len(values)), values, 0.65, color=color),
                    [form.format(value) for value in values], padding=3)
    panel.set_title(title, loc="left")
    panel.set_xlim(0, max(values) * 1.2 or 1)


def airtime(results: Results) -> Any:
    figure = Figure((WIDTH, 4.6))
    panel = figure.subplots()
    markers = itertools.cycle("osD^vP")
    for mode, color in zip(results["modes"], itertools.cycle(PALETTE)):
        x, y = mode["airtime_ms"], 100 * mode["delivery"]
        panel.plot(mode["ranges"]["airtime_ms"], [y, y], color=color, linewidth=1)
        panel.plot([x, x], [100 * share for share in mode["ranges"]["delivery"]], color=color,
                   linewidth=1)
        panel.plot(x, y, next(markers), color=color, markersize=9, clip_on=False, label=label(mode))
    panel.set(xlabel="Airtime for each packet, ms", ylabel="Delivered, %", xlim=(0, None),
              ylim=(min(90, panel.get_ylim()[0]), 100.5))
    panel.grid(color=PALE, linewidth=0.5)
    panel.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def timeline(results: Results) -> Any:
    """For each mode, what came in time, above what was on the air."""
    modes, kinds = results["modes"], kinds_of(results)
    lines = [line for line in (("voice", "voice", BLUE, "-"),
                               ("voice_worst", "voice, worst listener", BLUE, ":"),
                               ("video", "video", ORANGE, "-")) if line[0].split("_")[0] in kinds]
    figure = Figure((WIDTH, 0.5 + 2.2 * len(modes)))
    rows = figure.subplots(2 * len(modes), sharex=True)
    for mode, above, below in zip(modes, rows[::2], rows[1::2]):
        series, air = mode["timeline"], mode["air_by_kind"]
        edges = [step * series["step_s"] for step in range(len(series["voice"]) + 1)]
        for name, text, color, style in reversed(lines):
            shares = [math.nan if share is None else 100 * share for share in series[name]]
            above.plot(edges, shares + shares[-1:], style, color=color, label=text, linewidth=1.3,
                       drawstyle="steps-post")
        above.set(ylabel="In time, %", ylim=(-4, 104), xlim=(0, results["duration_s"]))
        above.set_title(label(mode), loc="left", fontweight="bold")
        below.stackplot(edges, [each + each[-1:] for each in air.values()], step="post",
                        labels=list(air), colors=[KIND_COLORS[kind] for kind in air], linewidth=0)
        below.set_ylabel("Air")
    most = max(panel.get_ylim()[1] for panel in rows[1::2])
    for panel in rows[1::2]:
        panel.set_ylim(0, most)
    for panel in rows[0 if lines else 1:2]:
        panel.legend(loc="upper left", bbox_to_anchor=(1, 1.1), fontsize=8)
    rows[-1].set_xlabel("Seconds of traffic")
    return figure


def cost(results: Results) -> Any:
    figure, (left, right) = bar_panels(results, 2)
    data, control, delivery = ([mode[name] for mode in results["modes"]] for name in
                               ("data_per_packet", "control_per_packet", "delivery"))
    totals = [a + b for a, b in zip(data, control)]
    bars(left, "Transmissions for each packet", totals, "{:.1f}", ORANGE)
    left.barh(range(len(data)), data, 0.65, color=BLUE)
    left.legend([Line2D([], [], color=color, linewidth=8) for color in (BLUE, ORANGE)],
                ["data", "control"], ncols=2, loc="upper left", borderaxespad=0,
                bbox_to_anchor=(0, -0.8 / len(data)))
    bars(right, "Delivered, %", [100 * share for share in delivery], "{:.1f}", GREEN)
    right.set_xlim(0, 115)
    return figure


def latency(results: Results) -> Any:
    figure, (left, middle, right) = bar_panels(results, 3)
    for panel, title, name in ((left, "Median latency, ms", "median"),
                               (middle, "95th percentile, ms", "p95")):
        bars(panel, title, [mode["latency_ms"][name] or 0 for mode in results["modes"]], "{:.2f}")
    bars(right, "Duplicates delivered", [mode["duplicates"] for mode in results["modes"]], "{}")
    right.xaxis.get_major_locator().set_params(integer=True)
    return figure


def mode_panels(results: Results, height: float, **options: Any) -> tuple[Any, list[Any]]:
    count = len(results["modes"])
    columns = count if count <= 4 else 3 if count <= 6 else 4
    rows = math.ceil(count / columns)
    figure = Figure((WIDTH, 0.5 + rows * height * WIDTH / max(columns, 2)))
    panels = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
    for panel in panels[count:]:
        panel.remove()
    for panel, mode in zip(panels, results["modes"]):
        panel.set_title(label(mode), loc="left")
    return figure, panels[:count]


def over_time(results: Results) -> Any:
    def points(shares: list[Any]) -> tuple[list[float], list[float]]:
        seconds = [second for second, share in enumerate(shares) if share is not None]
        return [second + 0.5 for second in seconds], [100 * shares[second] for second in seconds]

    figure, panels = mode_panels(results, 0.55, sharey=True)
    for panel, mode in zip(panels, results["modes"]):
        panel.fill_between(*points(results["reachable_by_second"]), color=PALE, linewidth=0)
        panel.plot(*points(mode["delivery_by_second"]), color=GREEN)
        panel.set(xlim=(0, results["duration_s"]), ylim=(0, 104))
    figure.supxlabel("Seconds of traffic. Line: delivered. Grey: had a path.", fontsize=10)
    figure.supylabel("%", fontsize=10)
    return figure


def mesh_map(results: Results) -> Any:
    places = dict(enumerate(results["map"]["positions"], 1))
    senders = {flow["from"] for flow in results["flows"]}
    receivers = {router for flow in results["flows"] for router in flow["to"]}
    lines = [(places[a], places[b])
             for a, b in sorted({tuple(sorted(pair)) for pair in results["map"]["links"]})]
    spans = [max(axis) - min(axis) for axis in zip(*places.values())]
    figure, panels = mode_panels(results, min(1, max(0.35, 0.15 + spans[1] / (spans[0] or 1))))
    for panel, mode in zip(panels, results["modes"]):
        panel.add_collection(LineCollection(lines, colors=PALE, linewidths=0.7, zorder=1))
        for router, (x, y) in places.items():
            relays = router in mode["relays"]
            layer = 2 + relays + router / len(places)
            panel.plot(x, y, "s" if router in senders else "o", markersize=11, clip_on=False,
                       zorder=layer,
                       markerfacecolor=ORANGE if router in senders else BLUE if relays else "white",
                       markeredgecolor=GREEN if router in receivers else GREY,
                       markeredgewidth=2 if router in receivers else 0.7)
            panel.text(x, y, str(router), fontsize=6, ha="center", va="center_baseline",
                       zorder=layer,
                       color="white" if relays and router not in senders else "black")
        count = len(mode["relays"])
        panel.set_title(f"{label(mode)}: {count} relay{'s' * (count != 1)}", loc="left")
        panel.set_aspect("equal", adjustable="datalim")
        panel.margins(0.1)
        panel.set_axis_off()
    keys = {"sender": ("s", ORANGE, GREY, 0.7), "relay": ("o", BLUE, GREY, 0.7),
            "silent": ("o", "white", GREY, 0.7), "receiver": ("o", "white", GREEN, 2)}
    figure.get_layout_engine().set(rect=(0, 0.35 / figure.get_figheight(), 1,
                                         1 - 0.35 / figure.get_figheight()))
    figure.legend([Line2D([], [], linestyle="", marker=marker, markersize=9, markerfacecolor=face,
                          markeredgecolor=edge, markeredgewidth=width)
                   for marker, face, edge, width in keys.values()], list(keys), ncols=4,
                  loc="lower center")
    return figure


FIGURES: dict[str, Callable[[Results], Any]] = {
    "timeline": timeline, "airtime": airtime, "cost": cost, "map": mesh_map, "time": over_time,
    "latency": latency}


def figures_of(results: Results) -> list[str]:
    """The perfect radio has no airtime. On 802.11, one figure with it comes first."""
    first = "timeline" if is_mission(results) else "airtime"
    return [first] * bool(results["radio"]) + ["cost", "map", "time", "latency"]


def svg(name: str, results: Results) -> str:
    text = io.StringIO()
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        # The browser draws the text, so a glyph that matplotlib lacks does no harm.
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        FIGURES[name](results).savefig(text, format="svg", metadata={"Date": None})
    return re.sub(r"\A.*?(?=<svg)| *<metadata>.*?</metadata>\n", "", text.getvalue(), flags=re.S)
