// SPDX-License-Identifier: GPL-2.0-only
// The channel's load over the last hour.

const HOUR = 3600e3, LEAST_SPAN = 300e3;
const LEFT = 38, RIGHT = 16, TOP = 8, BOTTOM = 20;

export function showChart(mesh) {
  const svg = d3.select("#chart").text(""), {width, height} = svg.node().getBoundingClientRect();
  const loads = mesh.history, peak = d3.max(loads, load => load.highest_percent) ?? 0;
  const span = Math.min(HOUR, Math.max(LEAST_SPAN, mesh.time_ms - (loads[0]?.time_ms ?? Infinity)));
  const x = d3.time.scale().domain([mesh.time_ms - span, mesh.time_ms]).range([LEFT, width - RIGHT]);
  const y = d3.scale.linear().domain([0, peak > 50 ? 100 : 50]).range([height - BOTTOM, TOP]);
  svg.attr("aria-label", loads.length === 0 ? "No load is known yet"
    : `The busiest router's load is ${loads.at(-1).highest_percent}%, and was at most ${peak}%`);
  svg.append("g").attr("transform", `translate(${LEFT},0)`).call(
    d3.svg.axis().scale(y).orient("left").tickValues([0, y.domain()[1] / 2, y.domain()[1]])
      .tickSize(LEFT + RIGHT - width).tickFormat(percent => `${percent}%`));
  svg.append("g").attr("transform", `translate(0,${height - BOTTOM})`).call(
    d3.svg.axis().scale(x).ticks(4).tickSize(4).tickFormat(d3.time.format("%H:%M")));

  // Where the agent told nothing for a while, the line has a gap.
  const step = index => index > 0 && index < loads.length ? loads[index].time_ms - loads[index - 1].time_ms : 0;
  const points = loads.flatMap((load, index) =>
    step(index) > 2.5 * Math.max(step(index - 1), step(index + 1), mesh.interval_ms) ? [null, load] : [load]);
  for (const series of ["highest", "median"]) {
    svg.append("path").attr("class", series).attr("d", d3.svg.line()
      .defined(load => load && load.time_ms >= mesh.time_ms - span)
      .x(load => x(load.time_ms)).y(load => y(load[`${series}_percent`]))(points));
  }
}
