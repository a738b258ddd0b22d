// SPDX-License-Identifier: GPL-2.0-only
// Fetches the mesh again and again, says when that fails, and keeps what the user has chosen.
import {showChart} from "./chart.js";
import {setUpMap, showMap} from "./map.js";
import {showDetails, showEvents, showRouters, showStreams, showTroubles} from "./panels.js";
import {clock, count, nameOf, setText, share, span, withTitles} from "./words.js";

const POLL_MS = 2000, PATIENCE_MS = 6000;

const byId = id => document.getElementById(id);
const choice = {group: new URLSearchParams(location.search).get("group") ?? "", router: ""};
let mesh = null, unreachable = false;

function showStatus() {
  const since = mesh?.updated_ms ? ` What is shown is from ${clock(mesh.updated_ms, Date.now())}.` : "";
  const reason = unreachable ? "manetview does not answer" : mesh.stale;
  const troubles = mesh?.troubles.length ?? 0;
  document.body.classList.toggle("stale", Boolean(reason));
  byId("stale").hidden = !reason;
  setText(byId("stale"), reason ? `Stale: ${reason}.${since} The page will recover by itself.` : "");
  byId("calm").hidden = troubles > 0;
  setText(byId("calm"), reason ? "No trouble was known" : mesh.rounds === 0 ? "Asking the routers…" : "✓ No trouble");
  document.title = `${reason ? "(stale) " : troubles > 0 ? `(${troubles}) ` : ""}manetview`;
  setText(byId("age"), reason || !mesh.updated_ms ? ""
    : `updated ${span(mesh.time_ms - mesh.updated_ms)} ago, every ${span(mesh.interval_ms)}`
      + (mesh.rounds > 0 ? `, for about ${share(mesh.own_airtime_percent)} of the channel` : ""));
}

function showSummary() {
  const known = mesh.routers.filter(router => router.state !== "heard");
  const up = known.filter(router => router.state === "up"), load = d3.max(up, router => router.load_percent);
  setText(byId("summary"), `${up.length} of ${count(known.length, "router")} up`
    + (load === undefined ? "" : `, channel up to ${load}% busy`));
}

function show() {
  if (mesh) {
    for (const part of [showSummary, showTroubles, showMap, showDetails, showStreams, showRouters, showEvents,
                        showChart]) {
      part(mesh, choice);
    }
  }
}

function choose(change) {
  Object.assign(choice, change);
  history.replaceState(null, "", choice.group ? `?group=${encodeURIComponent(choice.group)}` : location.pathname);
  show();
}

const toggle = (what, value) => choose({[what]: choice[what] === value ? "" : value});

async function poll() {
  try {
    const response = await fetch("api/mesh", {signal: AbortSignal.timeout(PATIENCE_MS)});
    const fresh = await response.json(), routers = withTitles(fresh.routers);
    const known = new Map(routers.map(router => [router.id, router]));
    mesh = {...fresh, routers, router: id => known.get(id), name: id => nameOf(known.get(id))};
    unreachable = false;
  } catch {
    unreachable = true;
  }
  setTimeout(poll, POLL_MS);
  showStatus();
  show();
}

setUpMap(id => toggle("router", id));
byId("group").addEventListener("change", event => choose({group: event.target.value}));
byId("find").addEventListener("input", () => mesh && showRouters(mesh, choice));
document.addEventListener("keydown", event => event.key === "Escape" && choose({group: "", router: ""}));
document.addEventListener("click", event => {
  const data = event.target.closest("button")?.dataset ?? {};
  const what = ["group", "router"].find(name => name in data);
  if (what && "reveal" in data) {
    choose({[what]: data[what]});
  } else if (what) {
    toggle(what, data[what]);
  }
  // From the keyboard, the focus would be left out of sight.
  if (what && choice[what] && event.detail > 0) {
    byId("map-part").scrollIntoView({block: "nearest"});
  }
});
poll();
