// SPDX-License-Identifier: GPL-2.0-only
// Figures as people read them, and elements. Whatever came from the air enters the page as a text
// node, here or through d3's text(), and never as markup.

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(child => child || child === 0));
  return made;
}

// A live region is read aloud again whenever it is written.
export function setText(target, text) {
  if (target.textContent !== text) {
    target.textContent = text;
  }
}

// Makes `fresh` the children of `parent`, and leaves alone those that have not changed, so that the
// keyboard's focus and any selected text stay where they are.
export function replaceChildren(parent, fresh) {
  const focused = parent.contains(document.activeElement) && document.activeElement.dataset.key;
  const old = new Map([...parent.children].map(child => [child.outerHTML, child]));
  const wanted = fresh.map(child => {
    const same = old.get(child.outerHTML);
    old.delete(child.outerHTML);
    return same ?? child;
  });
  const kept = new Set(wanted);
  [...parent.children].filter(child => !kept.has(child)).forEach(child => child.remove());
  wanted.forEach((child, index) => {
    if (parent.children[index] !== child) {
      parent.insertBefore(child, parent.children[index] ?? null);
    }
  });
  if (focused) {
    [...parent.querySelectorAll("button")].find(each => each.dataset.key === focused)
      ?.focus({preventScroll: true});
  }
}

// Routers that share a name, as those fresh from one image do, go by their addresses.
export function withTitles(routers) {
  const uses = new Map();
  routers.forEach(({name}) => uses.set(name, (uses.get(name) ?? 0) + 1));
  return routers.map(router => router.name && uses.get(router.name) === 1
    ? {...router, title: router.name, subtitle: router.id} : {...router, title: router.id, subtitle: router.name});
}

export const nameOf = router => router.title;

export const byName = new Intl.Collator(undefined, {numeric: true}).compare;

export const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;

export const rate = kbps =>
  kbps < 1 ? "<1 kbit/s" : kbps < 1000 ? `${Math.round(kbps)} kbit/s` : `${(kbps / 1000).toFixed(1)} Mbit/s`;

export const share = percent =>
  percent < 0.1 ? "<0.1%" : `${percent.toFixed(percent < 10 ? 1 : 0)}%`;

export function span(ms) {
  const seconds = Math.max(0, Math.round(ms / 1000));
  return seconds < 120 ? `${seconds} s`
    : seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds / 3600)} h`;
}

// With the date, unless it is that of `now`.
export function clock(ms, now) {
  const today = new Date(ms).toDateString() === new Date(now).toDateString();
  return d3.time.format(today ? "%H:%M:%S" : "%b %-d, %H:%M")(new Date(ms));
}

export function list(names, most) {
  const sorted = [...names].sort(byName);
  return names.length <= most ? sorted.join(", ")
    : `${sorted.slice(0, most - 1).join(", ")} and ${names.length - most + 1} more`;
}

export const hasProblem = router => router.findings.some(each => each.severity === "problem");
