// SPDX-License-Identifier: GPL-2.0-or-later
// Where the routers go: by their coordinates, and the rest by d3's force layout.

const LINK_LENGTH = 40;
const FRAME_BUDGET_MS = 10;

export const places = new Map();
let force;

// Scaled so that a typical link is as long as the force layout would make it.
function project(nodes, links) {
  const located = nodes.filter((node) => "latitude" in node);
  const middle = located.reduce((sum, node) => sum + node.latitude, 0) / located.length;
  const squeeze = Math.max(0.3, Math.cos((middle * Math.PI) / 180));
  const points = new Map(located.map((node) => [node.id, { x: node.longitude * squeeze, y: -node.latitude }]));
  const lengths = links
    .map(({ a, b }) => [points.get(a.node), points.get(b.node)])
    .map(([a, b]) => a && b && Math.hypot(a.x - b.x, a.y - b.y))
    .filter(Boolean)
    .sort((a, b) => a - b);
  const scale = LINK_LENGTH / (lengths[lengths.length >> 1] ?? 1);
  for (const point of points.values()) Object.assign(point, { x: point.x * scale, y: point.y * scale, fixed: true });
  separate([...points.values()]);
  return points;
}

// Routers of one site stand in a ring around it, or one would hide the rest.
function separate(points) {
  const sites = new Map();
  for (const point of points) {
    const key = `${point.x} ${point.y}`;
    if (!sites.has(key)) sites.set(key, []);
    sites.get(key).push(point);
  }
  for (const site of sites.values()) {
    const radius = site.length > 1 ? (LINK_LENGTH / 12) * Math.sqrt(site.length) : 0;
    site.forEach((point, index) => {
      point.x += radius * Math.cos((2 * Math.PI * index) / site.length);
      point.y += radius * Math.sin((2 * Math.PI * index) / site.length);
    });
  }
}

// A newcomer starts beside a neighbour, which keeps the layout from tangling.
function seed(points, nodes, links) {
  const around = new Map(nodes.map((node) => [node.id, []]));
  for (const { a, b } of links) {
    around.get(a.node).push(b.node);
    around.get(b.node).push(a.node);
  }
  const queue = [...points.keys()];
  const put = (id, near) => {
    const angle = points.size * 2.4;
    const x = near.x + LINK_LENGTH * Math.cos(angle);
    const y = near.y + LINK_LENGTH * Math.sin(angle);
    points.set(id, { x: places.get(id)?.x ?? x, y: places.get(id)?.y ?? y });
    queue.push(id);
  };
  const spread = () => {
    for (const id of queue) for (const next of around.get(id)) if (!points.has(next)) put(next, points.get(id));
    queue.length = 0;
  };
  spread();
  for (const { id } of nodes) {
    if (points.has(id)) continue;
    put(id, points.values().next().value ?? { x: 0, y: 0 });
    spread();
  }
}

// Calls back after each step, until the places have settled.
export function arrange(nodes, allLinks, moved) {
  const ids = new Set(nodes.map((node) => node.id));
  const links = allLinks.filter(({ a, b }) => ids.has(a.node) && ids.has(b.node));
  const points = project(nodes, links);
  const anchors = [...points.values()];
  seed(points, nodes, links);
  places.clear();
  for (const [id, point] of points) places.set(id, point);
  force?.stop();
  force = null;
  moved();
  if (anchors.length === nodes.length || !window.d3) return;

  const mine = window.d3.layout.force().nodes([...points.values()])
    .links(links.map(({ a, b }) => ({ source: points.get(a.node), target: points.get(b.node) })))
    .size([0, 0]).gravity(anchors.length ? 0 : 0.06).linkDistance(LINK_LENGTH)
    .charge(anchors.length ? -40 : -300).chargeDistance(LINK_LENGTH * (anchors.length ? 3 : 40));
  force = mine.start();
  const step = () => {
    const until = performance.now() + FRAME_BUDGET_MS;
    while (force === mine && mine.alpha() && performance.now() < until) mine.tick();
    moved();
    if (force === mine && mine.alpha()) requestAnimationFrame(step);
  };
  step();
}
