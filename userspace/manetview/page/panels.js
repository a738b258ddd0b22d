// SPDX-License-Identifier: GPL-2.0-only
// The lists and tables. A button says what it chooses in its data, and main.js acts on that.
import {byName, clock, count, element, hasProblem, list, nameOf, rate, replaceChildren, setText, share, span}
  from "./words.js";

// Of a group that is not chosen, so many senders are listed, and all that are being shed.
const FEW_SENDERS = 3;
const SIGNS = {router_gone: "✕", router_silent: "?", group_stops: "■"};

const byId = id => document.getElementById(id);
const quiet = (...children) => element("div", {className: "quiet"}, ...children);
const warning = text => element("div", {className: "warning"}, text);
const number = (...children) => element("td", {className: "number"}, ...children);
const time = (ms, mesh, before = "") => element("time", {}, before + clock(ms, mesh.time_ms));

function button(content, data, className, pressed) {
  const made = element("button", {className}, ...[content].flat());
  Object.assign(made.dataset, data, {key: JSON.stringify(data)});
  if (pressed !== undefined) {
    made.setAttribute("aria-pressed", pressed);
  }
  return made;
}

function gauge(percent, text) {
  const meter = element("meter", {max: 100, value: percent});
  meter.setAttribute("aria-hidden", true);
  return number(meter, element("span", {className: "figure"}, text));
}

export function showTroubles(mesh) {
  replaceChildren(byId("troubles"), mesh.troubles.map(trouble => {
    const router = mesh.router(trouble.router), isAbsent = trouble.kind.startsWith("router_");
    const data = trouble.group ? {group: trouble.group, reveal: trouble.kind + trouble.router}
      : {router: router?.id ?? "", reveal: trouble.kind};
    const when = isAbsent ? time(router.last_heard_ms, mesh, "last heard ") : time(trouble.since_ms, mesh, "since ");
    return element("li", {},
      element("span", {className: "sign", ariaHidden: "true"}, SIGNS[trouble.kind] ?? "▲"),
      trouble.group || router ? button([trouble.text, when], data, "plain") : element("span", {}, trouble.text, when));
  }));
  byId("trouble-part").classList.toggle("some", mesh.troubles.length > 0);
  byId("slowed").hidden = !mesh.slowed;
  setText(byId("slowed"), mesh.slowed ? `${mesh.slowed}. A lost router takes longer to show.` : "");
}

function stateOf(router, mesh) {
  const heard = () => `last heard ${clock(router.last_heard_ms, mesh.time_ms)}, `
    + `${span(mesh.time_ms - router.last_heard_ms)} ago`;
  switch (router.state) {
  case "gone": return [warning(`✕ Gone: ${heard()}`)];
  case "silent": return [warning(`? No answer: ${heard()}`), quiet("Its neighbours heard it lately.")];
  case "heard": return [quiet("Its neighbours hear it, but it has never answered. It may run release 0.1.0, "
    + "have answer = false, or be cut off one way.")];
  default: return [];
  }
}

function findingsOf(router) {
  return router.findings.map(({id, severity, cause, remedy}) => element("div", {},
    element("span", {className: severity === "problem" ? "warning" : ""},
            severity === "problem" ? `▲ ${id}` : `Hint: ${id}`),
    cause && cause !== "..." && ` – ${cause}`, quiet(`Remedy: ${remedy}`)));
}

export function showRouters(mesh, choice) {
  const wanted = byId("find").value.trim().toLowerCase();
  const rank = router => ["gone", "silent", "problem", "up", "heard"].indexOf(
    router.state === "up" && hasProblem(router) ? "problem" : router.state);
  const routers = mesh.routers.filter(router => `${router.name} ${router.id}`.toLowerCase().includes(wanted))
    .sort((a, b) => rank(a) - rank(b) || byName(nameOf(a), nameOf(b)) || byName(a.id, b.id));
  replaceChildren(byId("routers").tBodies[0], routers.map(router => {
    const isChosen = router.id === choice.router, isUp = router.state === "up";
    return element("tr", {className: isChosen ? "chosen" : rank(router) < 3 ? "troubled" : ""},
      element("th", {scope: "row"}, button(nameOf(router), {router: router.id}, "plain name", isChosen), " ",
              element("span", {className: "quiet"}, router.subtitle)),
      number(isUp ? router.hops : "–"),
      element("td", {}, router.version ?? "–"),
      isUp && router.load_percent !== null
        ? gauge(router.load_percent, `${router.load_measured ? "" : "≈"}${router.load_percent}%`) : number("–"),
      element("td", {}, ...stateOf(router, mesh), ...findingsOf(router)));
  }));
}

function senderRow(stream, mesh) {
  const name = mesh.name(stream.router), isOwn = stream.source === mesh.router(stream.router).address;
  return element("tr", {className: stream.fit_kbps === null ? "sender" : "sender troubled"},
    element("th", {scope: "row"}, isOwn ? name : `${stream.source} behind ${name}`, " ",
      element("span", {className: "quiet"}, stream.pruned ? "to its listeners" : "flooded"),
      stream.fit_kbps !== null
        && warning(`▲ Being shed: ${rate(stream.fit_kbps)} would fit. ${count(stream.shed, "packet")} so far`)),
    number(rate(stream.kbps)), number(share(stream.airtime_percent)));
}

function groupRows(group, mesh, isChosen) {
  const streams = mesh.streams.filter(stream => stream.group === group.group);
  const isListed = (stream, index) => isChosen || index < FEW_SENDERS || stream.fit_kbps !== null;
  const rest = streams.filter((stream, index) => !isListed(stream, index));
  const total = (some, field) => d3.sum(some, stream => stream[field]);
  const listeners = group.listeners.map(mesh.name), unreached = group.stops.map(stop => mesh.name(stop.listener));
  return [
    element("tr", {className: isChosen ? "group chosen" : "group"},
      element("th", {scope: "row"}, button(group.group, {group: group.group}, "plain name", isChosen), " ",
        element("span", {className: "quiet"}, listeners.length === 0 ? "no listener"
          : `for ${listeners.length > 3 ? count(listeners.length, "router") : list(listeners, 3)}`),
        unreached.length > 0 && warning(`■ Does not reach ${list(unreached, 3)}`)),
      ...streams.length === 0
        ? [element("td", {className: "number quiet", colSpan: 2}, group.untracked ? "senders not known" : "idle")]
        : [number(rate(total(streams, "kbps"))), gauge(group.airtime_percent, share(group.airtime_percent))]),
    ...streams.filter(isListed).map(stream => senderRow(stream, mesh)),
    ...rest.length === 0 ? [] : [element("tr", {className: "sender"},
      element("th", {scope: "row", className: "quiet"}, `and ${rest.length} more`),
      number(rate(total(rest, "kbps"))), number(share(total(rest, "airtime_percent"))))]];
}

function untrackedRows(mesh) {
  const routers = mesh.routers.filter(router => router.state === "up" && router.untracked_packets_per_second)
    .sort((a, b) => b.untracked_packets_per_second - a.untracked_packets_per_second);
  return routers.length === 0 ? [] : [
    element("tr", {className: "group"}, element("th", {scope: "row", colSpan: 3}, "Groups of mode flood ",
      element("span", {className: "quiet"}, "are not told apart; give them mode auto"))),
    ...routers.map(router => element("tr", {className: "sender"}, element("th", {scope: "row"}, nameOf(router)),
      number(`${Math.round(router.untracked_packets_per_second)} packets/s`), number("–")))];
}

export function showStreams(mesh, choice) {
  const groups = [...mesh.groups].sort(
    (a, b) => (b.stops.length > 0) - (a.stops.length > 0) || b.airtime_percent - a.airtime_percent);
  const partial = mesh.routers.filter(router => router.state === "up" && router.streams_left_out).map(nameOf);
  const rows = [...groups.flatMap(group => groupRows(group, mesh, group.group === choice.group)),
                ...untrackedRows(mesh)];
  if (partial.length > 0) {
    rows.push(element("tr", {className: "group"}, element("td", {colSpan: 3, className: "quiet"},
      `Only the heaviest groups and streams are known of ${list(partial, 4)}.`)));
  }
  replaceChildren(byId("streams").tBodies[0], rows);
  byId("no-streams").hidden = rows.length > 0;

  const names = new Set([...mesh.groups.map(group => group.group), choice.group].filter(Boolean).sort());
  replaceChildren(byId("group"), [element("option", {value: ""}, "none"),
                                  ...[...names].map(name => element("option", {value: name}, name))]);
  byId("group").value = choice.group;
}

function describeGroup(address, mesh) {
  const group = mesh.groups.find(each => each.group === address), names = ids => list(ids.map(mesh.name), 6);
  if (!group) {
    return [element("div", {}, `No router sends or listens to ${address} now.`)];
  }
  const senders = group.senders.length > 0 ? `is sent by ${names(group.senders)}`
    : group.untracked ? "has mode flood, so its senders and its path are not known" : "is not being sent";
  const places = d3.nest().key(stop => stop.stops_at ?? "").entries(group.stops);
  return [
    element("div", {}, element("b", {}, address), ` ${senders}. `,
            group.listeners.length > 0 ? `Listening: ${names(group.listeners)}.` : "Nobody listens."),
    ...places.map(({key, values}) => warning(`■ It stops ${key ? `at ${mesh.name(key)}` : "on the way"}, `
      + `and does not reach ${names(values.map(stop => stop.listener))}.`)),
    ...group.obstacles.slice(0, 4).map(({router, obstacle, remedy}) =>
      element("div", {}, `${mesh.name(router)} drops its packets: ${obstacle}. ${remedy}`))];
}

function describeRouter(router, mesh) {
  const heard = mesh.links.filter(link => link.to === router.id && !link.former).map(link =>
    `${mesh.name(link.from)} ${link.percent}%${link.signal_dbm === null ? "" : ` at ${link.signal_dbm} dBm`}`
    + (link.one_way ? " (one-way)" : ""));
  return [element("div", {}, element("b", {}, nameOf(router)), ` ${router.subtitle}`,
                  router.state === "up" && ` hears ${heard.join(", ") || "nobody"}.`),
          ...stateOf(router, mesh), ...findingsOf(router)];
}

export function showDetails(mesh, choice) {
  const router = mesh.router(choice.router);
  replaceChildren(byId("details"), [...choice.group ? describeGroup(choice.group, mesh) : [],
                                    ...router ? describeRouter(router, mesh) : []]);
}

export function showEvents(mesh) {
  replaceChildren(byId("events"), mesh.events.map(event => element("li", {}, time(event.time_ms, mesh),
    element("span", {}, event.trouble && element("span", {className: "warning"}, "▲ "), event.text))));
}
