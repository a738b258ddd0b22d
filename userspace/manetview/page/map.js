// SPDX-License-Identifier: GPL-2.0-only
// The map. It moves only when its user moves it, or to bring a new router into view.
import {place} from "./layout.js";
import {element, hasProblem, nameOf} from "./words.js";

const STORE = "manetview.places", MOST_STORED = 2000;
const MARGIN = 42, KEY_STEP = 12, CROWD = 40, LONGEST_LABEL = 18;
// In pixels, as style.css makes them: a letter's width, a line's height, and a router's radius.
const TYPE = {letter: 7.4, height: 12, radius: 8}, SMALL_TYPE = {letter: 6.2, height: 9.5, radius: 4};
const DIRECTIONS = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1]};

const circle = r => `M${-r},0a${r},${r} 0 1 0 ${2 * r},0a${r},${r} 0 1 0 ${-2 * r},0`;
// By role, in the order in which they get room for their labels.
const ROLES = {
  stop: {shape: "M-5,-12H5L12,-5V5L5,12H-5L-12,5V-5Z", glyph: "━", words: "group stops", note: true},
  gone: {shape: "M-10,-6L-6,-10L0,-4L6,-10L10,-6L4,0L10,6L6,10L0,4L-6,10L-10,6L-4,0Z", words: "gone",
         note: true},
  silent: {shape: circle(9), glyph: "?", words: "no answer", note: true},
  unreached: {shape: circle(9), glyph: "L", words: "not reached", note: true},
  problem: {shape: "M0,-13L11,7H-11Z", glyph: "!", words: "problem"},
  sender: {shape: "M-9,-9H9V9H-9Z", glyph: "S", words: "sends"},
  listener: {shape: circle(8.5), glyph: "L", words: "listens"},
  base: {shape: "M0,-10L10,0L0,10L-10,0Z", words: "this router"},
  heard: {shape: circle(8), glyph: "?", words: "only heard"},
  up: {shape: circle(6.5), words: "router"},
};
const QUALITIES = {good: "link of 80% or more", fair: "50% or more", poor: "less", "one-way": "one-way"};

const svg = d3.select("#map");
const zoom = d3.behavior.zoom().scaleExtent([5, 2000]).on("zoom", draw);
const places = loadPlaces();
let shown, choice, onChoose, nodes = [], pairs = [], hops = [], tabStop;

function loadPlaces() {
  try {
    return new Map(JSON.parse(localStorage.getItem(STORE))
      .filter(([, point]) => Number.isFinite(point.x) && Number.isFinite(point.y)));
  } catch {
    return new Map();
  }
}

function savePlaces() {
  try {
    localStorage.setItem(STORE, JSON.stringify([...places].slice(-MOST_STORED)));
  } catch {
    // Without storage, the shape lasts until the page is loaded again.
  }
}

const size = () => svg.node().getBoundingClientRect();

function onScreen(id) {
  const {x, y} = places.get(id), [left, top] = zoom.translate();
  return {x: left + x * zoom.scale(), y: top + y * zoom.scale()};
}

function isInView(id) {
  const {x, y} = onScreen(id), {width, height} = size();
  return x > 0 && y > 0 && x < width && y < height;
}

function moveTo(id, x, y) {
  const [left, top] = zoom.translate();
  places.set(id, {x: (x - left) / zoom.scale(), y: (y - top) / zoom.scale()});
  draw();
}

function fit() {
  if (nodes.length === 0) {
    return;
  }
  const {width, height} = size(), points = nodes.map(node => places.get(node.id));
  const [left, right] = d3.extent(points, point => point.x), [top, bottom] = d3.extent(points, point => point.y);
  const scale = Math.min((width - 2 * MARGIN) / (right - left), (height - 2 * MARGIN) / (bottom - top), 170);
  zoom.scale(scale).translate([(width - scale * (left + right)) / 2, (height - scale * (top + bottom)) / 2 - 6]);
  draw();
}

function zoomBy(factor) {
  const {width, height} = size(), [left, top] = zoom.translate();
  if (zoom.scale() * factor >= zoom.scaleExtent()[0] && zoom.scale() * factor <= zoom.scaleExtent()[1]) {
    zoom.scale(zoom.scale() * factor)
      .translate([width / 2 + (left - width / 2) * factor, height / 2 + (top - height / 2) * factor]);
    draw();
  }
}

function line(a, b, withArrow) {
  const x = 0.42 * a.x + 0.58 * b.x, y = 0.42 * a.y + 0.58 * b.y, angle = Math.atan2(b.y - a.y, b.x - a.x);
  const wing = turn => `${x - 9 * Math.cos(angle + turn)},${y - 9 * Math.sin(angle + turn)}`;
  return `M${a.x},${a.y}L${b.x},${b.y}` + (withArrow ? `M${wing(0.55)}L${x},${y}L${wing(-0.55)}` : "");
}

// A label that would cover another, or a router, is left out until there is room. Trouble never is.
function placeLabels() {
  const order = Object.keys(ROLES), {width} = size();
  const rank = node => node.id === choice.router ? -1 : order.indexOf(node.role);
  const {letter, height, radius} = nodes.length > CROWD ? SMALL_TYPE : TYPE;
  const taken = nodes.map(node => ({...onScreen(node.id), half: radius}));
  for (const node of [...nodes].sort((a, b) => rank(a) - rank(b))) {
    const {x, y} = onScreen(node.id), isGrave = rank(node) <= order.indexOf("problem");
    const half = letter * (isGrave ? 1.1 : 1) * node.label.length / 2 + 2;
    const dx = x > 0 && x < width ? Math.max(half - x, Math.min(0, width - half - x)) : 0;
    const gap = isGrave || node.role === "base" ? 21 : radius + height;
    const isFree = dy => taken.every(
      box => Math.abs(box.x - x - dx) > box.half + half || Math.abs(box.y - y - dy) > height);
    const dy = [gap, -gap].find(isFree) ?? (isGrave ? gap : null);
    node.labelAt = dy === null ? null : {dx, dy};
    if (dy !== null) {
      taken.push({x: x + dx, y: y + dy, half});
    }
  }
}

function draw() {
  const between = (link, part) => {
    const a = onScreen(link.from), b = onScreen(link.to);
    return `translate(${a.x + part * (b.x - a.x)},${a.y + part * (b.y - a.y)})`;
  };
  placeLabels();
  svg.selectAll(".link").attr("d", pair => line(onScreen(pair.from), onScreen(pair.to), pair.quality === "one-way"));
  svg.selectAll(".hop").attr("d", hop => line(onScreen(hop.from), onScreen(hop.to), true));
  svg.selectAll(".share").attr("transform", pair => between(pair, 0.5));
  svg.selectAll(".node").attr("transform", node => between({from: node.id, to: node.id}, 0))
    .select(".label").attr("x", node => node.labelAt?.dx).attr("y", node => (node.labelAt?.dy ?? 0) + 4)
    .attr("visibility", node => node.labelAt === null ? "hidden" : null);
}

function roleOf(router, group) {
  const {id} = router;
  return router.state === "gone" ? "gone"
    : group?.stops.some(stop => stop.stops_at === id) ? "stop"
    : router.state !== "up" ? router.state
    : group?.stops.some(stop => stop.listener === id) ? "unreached"
    : group?.senders.includes(id) ? "sender"
    : group?.listeners.includes(id) ? "listener"
    : hasProblem(router) ? "problem" : router.hops === 0 ? "base" : "up";
}

// One line stands for both directions, and shows the worse.
function pairUp(mesh) {
  const found = new Map();
  for (const link of mesh.links) {
    const key = [link.from, link.to].sort().join(" ");
    found.set(key, [...found.get(key) ?? [], link]);
  }
  return [...found].map(([key, both]) => {
    const current = both.filter(link => !link.former), oneWay = both.find(link => link.one_way);
    const percent = d3.min(current, link => link.percent);
    const quality = oneWay ? "one-way" : current.length === 0 ? "former"
      : percent >= 80 ? "good" : percent >= 50 ? "fair" : "poor";
    const title = current.map(link => `${mesh.name(link.to)} hears ${link.percent}% of ${mesh.name(link.from)}`
      + (link.signal_dbm === null ? "" : ` at ${link.signal_dbm} dBm`)).join("\n");
    const {from, to} = oneWay ?? both[0];
    return {key, from, to, quality, percent: oneWay?.percent ?? percent, title};
  });
}

function focusOn(id) {
  tabStop = id;
  svg.selectAll(".node").attr("tabindex", node => node.id === id ? 0 : -1)
    .filter(node => node.id === id).node().focus({preventScroll: true});
  if (!isInView(id)) {
    fit();
  }
}

// The nearest router in that direction, where one straight ahead counts as nearer.
function nextNode(from, [dx, dy]) {
  const here = onScreen(from.id);
  const cost = node => {
    const there = onScreen(node.id), x = there.x - here.x, y = there.y - here.y;
    return x * dx + y * dy > 0 ? x * dx + y * dy + 2 * Math.abs(x * dy - y * dx) : Infinity;
  };
  return nodes.reduce((a, b) => cost(b) < cost(a) ? b : a, from);
}

function onKey(node) {
  const {key, shiftKey} = d3.event, direction = DIRECTIONS[key];
  if (key === "Enter" || key === " ") {
    onChoose(node.id);
  } else if (direction && shiftKey) {
    const {x, y} = onScreen(node.id);
    moveTo(node.id, x + KEY_STEP * direction[0], y + KEY_STEP * direction[1]);
    savePlaces();
  } else if (direction) {
    focusOn(nextNode(node, direction).id);
  } else {
    return;
  }
  d3.event.preventDefault();
}

const drag = d3.behavior.drag().origin(node => onScreen(node.id))
  .on("dragstart", () => d3.event.sourceEvent.stopPropagation())
  .on("drag", node => moveTo(node.id, d3.event.x, d3.event.y))
  .on("dragend", savePlaces);

function join(layer, tag, data, key) {
  const all = svg.select(layer).selectAll(function () { return this.children; }).data(data, key);
  all.exit().remove();
  return [all.enter().append(tag), all];
}

function showLinks(group) {
  const isNear = pair => pair.from === choice.router || pair.to === choice.router;
  const [added, all] = join("#links", "path", pairs, pair => pair.key);
  added.append("title");
  all.attr("class", pair => `link ${pair.quality}`).classed("near", isNear)
    .classed("faint", pair => Boolean(group || choice.router) && pair.quality !== "one-way")
    .select("title").text(pair => pair.title);
  join("#path", "path", hops, hop => hop.to)[1].attr("class", "hop");
  join("#shares", "text", pairs.filter(pair => isNear(pair) && pair.quality !== "former"), pair => pair.key)[1]
    .attr("class", "share").attr("y", 4).text(pair => `${pair.percent}%`);
}

function showNodes() {
  const [added, all] = join("#nodes", "g", nodes, node => node.id);
  added.attr("role", "button").call(drag).on("keydown", onKey)
    .on("click", node => d3.event.defaultPrevented || onChoose(node.id));
  added.append("title");
  added.append("circle").attr("class", "halo").attr("r", 15);
  added.append("path").attr("class", "shape");
  added.append("text").attr("class", "glyph").attr("y", 4.3);
  added.append("text").attr("class", "label");
  tabStop = nodes.some(node => node.id === tabStop) ? tabStop : nodes[0]?.id;
  all.attr("class", node => `node ${node.role}`).classed("chosen", node => node.id === choice.router)
    .attr("data-id", node => node.id).attr("tabindex", node => node.id === tabStop ? 0 : -1)
    .attr("aria-pressed", node => node.id === choice.router);
  all.select("title").text(node => `${node.name}, ${node.id}: ${ROLES[node.role].words}`);
  all.select(".shape").attr("d", node => ROLES[node.role].shape);
  all.select(".glyph").text(node => ROLES[node.role].glyph ?? "");
  all.select(".label").text(node => node.label);
}

function showLegend(group) {
  const roles = Object.keys(ROLES).reverse().filter(role => nodes.some(node => node.role === role));
  const legend = d3.select("#legend").text("");
  const add = (words, kind) => {
    const item = legend.append("li");
    const picture = item.append("svg").attr("viewBox", "-14 -13 28 26").attr("aria-hidden", true);
    item.node().append(element("span", {}, words));
    return picture.append("g").attr("class", kind);
  };
  const sample = withArrow => line({x: -14, y: 0}, {x: 14, y: 0}, withArrow);
  for (const role of roles) {
    const picture = add(ROLES[role].words, role);
    picture.append("path").attr("class", "shape").attr("d", ROLES[role].shape);
    picture.append("text").attr("class", "glyph").attr("y", 4.3).text(ROLES[role].glyph ?? "");
  }
  if (group) {
    add("path", null).append("path").attr("class", "hop").attr("d", sample(true));
  }
  for (const [quality, words] of Object.entries(QUALITIES)) {
    add(words, null).append("path").attr("class", `link ${quality}`).attr("d", sample(quality === "one-way"));
  }
}

// Until the first round has ended, the links are not all known, and no place is final.
let provisional = false;

export function showMap(mesh, chosen) {
  const ids = mesh.routers.map(router => router.id), before = new Set(nodes.map(node => node.id));
  const isNew = provisional || !ids.some(id => places.has(id));
  const hasNewPlaces = isNew || !ids.every(id => places.has(id));
  if (provisional) {
    before.forEach(id => places.delete(id));
  }
  provisional = isNew && mesh.rounds === 0;
  place(places, ids, mesh.links, size().height > size().width);
  if (hasNewPlaces && !provisional) {
    savePlaces();
  }

  const group = mesh.groups.find(each => each.group === chosen.group);
  [shown, choice, pairs, hops] = [mesh, chosen, pairUp(mesh), group?.path ?? []];
  nodes = mesh.routers.map(router => {
    const role = roleOf(router, group), name = nameOf(router), letters = [...name];
    const short = letters.length > LONGEST_LABEL ? letters.slice(0, LONGEST_LABEL - 1).join("") + "…" : name;
    return {id: router.id, name, role, label: ROLES[role].note ? `${short}: ${ROLES[role].words}` : short};
  });
  svg.classed("crowded", nodes.length > CROWD);
  showLinks(group);
  showNodes();
  showLegend(group);
  if (isNew || before.size === 0 || ids.some(id => !before.has(id) && !isInView(id))) {
    fit();
  }
  draw();
}

export function setUpMap(chooseRouter) {
  onChoose = chooseRouter;
  svg.call(zoom).on("dblclick.zoom", null);
  d3.select("#zoom-in").on("click", () => zoomBy(1.4));
  d3.select("#zoom-out").on("click", () => zoomBy(1 / 1.4));
  d3.select("#fit").on("click", fit);
  d3.select("#arrange").on("click", () => {
    if (shown) {
      places.clear();
      showMap(shown, choice);
    }
  });
  // A phone changes its height as it scrolls, and a scroll bar may come or go.
  let width = window.innerWidth;
  window.addEventListener("resize", () => {
    if (width !== window.innerWidth) {
      width = window.innerWidth;
      fit();
    }
  });
}
