// SPDX-License-Identifier: GPL-2.0-only
// Where routers stand on the map, in units of one good link. Routers have no coordinates, so each
// pair is put as far apart as the path between them is long. A router that has a place keeps it.

const PASSES = 80;
// Nearer than this, two routers would hide each other.
const ELBOW_ROOM = 0.45;

const lengthOf = link => link.former || link.one_way ? 1.6 : 1 + (100 - link.percent) / 100;

// Floyd and Warshall's. The parts of a split mesh end up side by side.
function pathLengths(ids, links) {
  const index = new Map(ids.map((id, at) => [id, at]));
  const table = ids.map((_, a) => Float32Array.from(ids, (_, b) => a === b ? 0 : Infinity));
  for (const link of links) {
    const a = index.get(link.from), b = index.get(link.to);
    table[a][b] = table[b][a] = Math.min(table[a][b], lengthOf(link));
  }
  table.forEach((through, via) => {
    for (const row of table.filter(each => each[via] < Infinity)) {
      for (let to = 0; to < row.length; to++) {
        row[to] = Math.min(row[to], row[via] + through[to]);
      }
    }
  });
  const apart = 1 + 0.6 * d3.max(table, row => d3.max(row.filter(Number.isFinite)));
  return table.map(row => row.map(length => length < Infinity ? length : apart));
}

// A first guess that is not folded: the two longest directions through the mesh are the axes.
function guess(lengths) {
  const best = score => d3.range(lengths.length).reduce((a, b) => score(b) > score(a) ? b : a);
  const west = best(at => lengths[0][at]);
  const east = best(at => lengths[west][at]);
  const north = best(at => Math.min(lengths[west][at], lengths[east][at]));
  const south = best(at => lengths[north][at] - Math.abs(lengths[west][at] - lengths[east][at]));
  return lengths.map(row => ({x: (row[west] - row[east]) / 2, y: (row[north] - row[south]) / 2}));
}

// One step of stress majorization. It returns how badly the point fitted before.
function relax(points, at, lengths) {
  const point = points[at];
  let x = 0, y = 0, weights = 0, stress = 0;
  points.forEach((other, index) => {
    if (other && index !== at) {
      const distance = Math.hypot(point.x - other.x, point.y - other.y) || 1e-3;
      const weight = (distance < ELBOW_ROOM ? 8 : 1) / lengths[index] ** 2;
      x += weight * (other.x + lengths[index] * (point.x - other.x) / distance);
      y += weight * (other.y + lengths[index] * (point.y - other.y) / distance);
      weights += weight;
      stress += weight * (distance - lengths[index]) ** 2;
    }
  });
  if (weights > 0) {
    points[at] = {x: x / weights, y: y / weights};
  }
  return stress;
}

// Tries each side of the nearest router that has a place.
function insert(points, at, lengths) {
  const near = points[d3.range(points.length).filter(index => points[index])
    .reduce((a, b) => lengths[b] < lengths[a] ? b : a)];
  const tries = d3.range(6).map(side => {
    points[at] = {x: near.x + Math.cos(side), y: near.y + Math.sin(side)};
    const stress = d3.range(20).map(() => relax(points, at, lengths)).pop();
    return {stress, point: points[at]};
  });
  points[at] = tries.reduce((a, b) => b.stress < a.stress ? b : a).point;
}

// Adds to `places` the routers that it lacks. With `tall`, a new map runs from top to bottom.
export function place(places, ids, links, tall) {
  if (ids.every(id => places.has(id))) {
    return;
  }
  const lengths = pathLengths(ids, links);
  let points = ids.map(id => places.get(id));
  if (points.some(Boolean)) {
    ids.forEach((_, at) => points[at] || insert(points, at, lengths[at]));
  } else {
    // Routers with the same neighbours must start apart.
    points = guess(lengths).map(({x, y}, at) => ({x: x + Math.cos(at) / 9, y: y + Math.sin(at) / 9}));
    for (let pass = 0; pass < PASSES; pass++) {
      ids.forEach((_, at) => relax(points, at, lengths[at]));
    }
    points = tall ? points.map(({x, y}) => ({x: y, y: x})) : points;
  }
  ids.forEach((id, at) => places.set(id, points[at]));
}
