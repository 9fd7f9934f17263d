// SPDX-License-Identifier: GPL-2.0-or-later
// The picture of the network. All links share a few paths, which keeps a thousand of
// them cheap; so what the pointer is on is found by distance.
import { at, frame, isFitted, isNear, paintWith, pointer, repaint, wasDragged } from "./camera.js";
import { $, h, patch, rate, svg } from "./dom.js";
import { arrange, places } from "./layout.js";
import { choose, chosenItem, isChosen, model } from "./model.js";

const CROWD = 150;
const LETTER_WIDTH = 7;
const NAME_LENGTH = 22;
const PARALLEL_GAP = 16;
const NOTCHED = 60; // from this length, a link shows where its halves meet
const NODE_REACH = 12;
const LINK_REACH = 8;
const CROSS = "m-6-6l12 12m0-12l-12 12";
const TRIANGLE = "m0-10l10 17h-20z";

const map = $("#map");
const tip = $("#tip");
const [linkLayer, nodeLayer, markLayer] = map.querySelectorAll("g");
let shape = "";
let steps = 0; // of the layout
let nodesDrawn = [];

const xy = ({ x, y }) => `${x.toFixed(1)} ${y.toFixed(1)}`;
const distance = (a, b) => Math.hypot(b.x - a.x, b.y - a.y);
const between = (a, b, share) => ({ x: a.x + (b.x - a.x) * share, y: a.y + (b.y - a.y) * share });
const line = ({ a, b }) => `M${xy(a)}L${xy(b)}`;
const middle = ({ a, b }) => `M${xy(between(a, b, 0.5))}`;
const path = (kind, pieces) => svg("path", { class: kind, d: pieces.join("") });
const portKey = (node, port) => `${node} ${port}`;

// The links in the picture, each with its ends on the screen. Parallel ones lie side by side.
function segments() {
  const twins = new Map();
  return model.links.flatMap((link) => {
    const [a, b] = [at(link.a.node), at(link.b.node)];
    if (!isNear(a, b)) return [];
    const pair = [link.a.node, link.b.node].sort();
    const twin = twins.get(pair.join()) ?? 0;
    twins.set(pair.join(), twin + 1);
    const length = distance(a, b) || 1;
    const side = (-1) ** (twin + (pair[0] === link.a.node));
    const shift = (side * Math.ceil(twin / 2) * Math.min(PARALLEL_GAP, length / 6)) / length;
    const aside = ({ x, y }) => ({ x: x + (a.y - b.y) * shift, y: y + (b.x - a.x) * shift });
    return [{ link, length, a: aside(a), b: aside(b) }];
  });
}

// Each half of a link is a gauge of what that end sends, full at the middle.
const gauges = (key, r) => ({ link, length, a, b }) => [[link.a, a, b], [link.b, b, a]].map(([end, near, far]) => {
  const share = key === "capacity" ? 1 : Math.min(1, end[key] / end.capacity || 0);
  const [empty, full] = [Math.min(0.2, r / length), length > NOTCHED ? 0.5 - 1 / length : 0.5];
  return share ? line({ a: near, b: between(near, far, empty + (full - empty) * share) }) : "";
}).join("");

function shownTrunk() {
  return model.preview ?? { trunks: chosenItem(), services: model.detail.trunk }[model.chosen?.kind];
}

// A path is a band beneath its links, so that their gauges stay in sight.
function drawRoutes(trunk, all) {
  return ["backup", "working"].filter((name) => trunk?.[name]).map((name) => {
    const ports = new Set(trunk[name].hops.map((hop) => portKey(hop.node, hop.on?.port)));
    const role = trunk[name].failed ? "failed" : name === (trunk.active ?? "working") ? "active" : "standby";
    return path(`route ${role}`, all.filter(({ link }) => [link.a, link.b].some((end) => ports.has(portKey(end.node, end.port)))).map(line));
  });
}

function drawLinks(all, trunk, r) {
  const down = all.filter(({ link }) => link.state === "down");
  const up = all.filter(({ link }) => link.state !== "down");
  const chosen = model.chosen?.kind === "links" ? all.filter(({ link }) => isChosen("links", link)) : [];
  const supposed = model.supposed ? (chosen.length ? chosen.map((it) => between(it.a, it.b, 0.5)) : [at(model.supposed.node)]) : [];
  patch(linkLayer, path("halo", chosen.map(line)), path("broken", down.map(line)), drawRoutes(trunk, up),
    ["capacity", "reserved", "used"].map((key) => path(key, up.map(gauges(key, r)))));
  patch(markLayer,
    up.filter(({ link }) => link.a.congested || link.b.congested).map((it) => path("congested", [middle(it), TRIANGLE])),
    down.map((it) => path("cross", [middle(it), CROSS])),
    supposed.filter(Boolean).map((point) => path("supposed", [circle(point, 12), `M${xy(point)}`, CROSS])));
}

const circle = (centre, r) => `M${xy(centre)}m${-r} 0a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;

// A circle speaks G-TOP and a square does not; one that is offline is struck through.
function drawNode(node, radius, marked) {
  const r = marked || node.state !== "online" ? 7 : radius;
  const { x, y } = at(node.id);
  const properties = { class: `node ${node.state}${marked ? " chosen" : ""}`, "aria-label": node.name };
  if (node.source === "gtop" && node.state === "online") return svg("circle", { ...properties, cx: x.toFixed(1), cy: y.toFixed(1), r });
  const outline = node.source === "gtop" ? circle({ x, y }, r) : `M${xy({ x: x - r, y: y - r })}h${2 * r}v${2 * r}h${-2 * r}z`;
  const stroke = node.state === "online" ? "" : line({ a: { x: x - 10, y: y + 10 }, b: { x: x + 10, y: y - 10 } });
  return svg("path", { ...properties, d: outline + stroke });
}

// The directions in which each router's links leave it.
function bearings(all) {
  const result = new Map();
  const add = (id, from, to, length) => result.set(id, [...(result.get(id) ?? []), [(to.x - from.x) / length, (to.y - from.y) / length]]);
  for (const { link, length, a, b } of all) {
    add(link.a.node, a, b, length);
    add(link.b.node, b, a, length);
  }
  return result;
}

// Names take their room in turn, away from the router's links. One that finds none is left out.
function drawNames(nodes, all, r, air) {
  const leaving = bearings(all);
  const taken = [];
  return nodes.map((node) => {
    const text = node.name.length > NAME_LENGTH ? `${node.name.slice(0, NAME_LENGTH - 1)}…` : node.name;
    const half = (text.length * LETTER_WIDTH) / 2;
    const centre = at(node.id);
    const spot = ([dx, dy]) => ({ x: centre.x + dx * (r + 7 + half), y: centre.y + dy * (r + 13) + 4, half, dx });
    const isFree = ({ x, y }) => !taken.some((other) => Math.abs(other.y - y) < 14 + air && Math.abs(other.x - x) < other.half + half + 8 + air);
    // A name above or below is wide, so links at a slant cross it too. Right wins a tie.
    const clash = ([dx, dy]) => Math.max(-1, ...(leaving.get(node.id) ?? []).map(([x, y]) => (x * dx + y * dy) * (dy ? 2 : 1))) - dx / 20;
    const free = [[0, 1], [0, -1], [1, 0], [-1, 0]].filter((side) => isFree(spot(side)));
    if (!free.length) return null;
    const best = spot(free.sort((a, b) => clash(a) - clash(b))[0]);
    taken.push(best);
    const anchor = ["end", "middle", "start"][best.dx + 1];
    return svg("text", { class: "name", x: (best.x - best.dx * half).toFixed(1), y: best.y.toFixed(1), "text-anchor": anchor }, text);
  });
}

paintWith((view) => {
  const trunk = shownTrunk();
  const hops = trunk?.working?.hops ?? [];
  const marked = [model.chosen?.kind === "nodes" && model.chosen.key, hops[0]?.node, hops.at(-1)?.node, model.form?.picked];
  const rank = (node) => 2 * marked.includes(node.id) + (node.state !== "online");
  const nodes = model.nodes.filter((node) => isNear(at(node.id)));
  const crowded = nodes.filter((node) => isNear(at(node.id), undefined, 0)).length > CROWD;
  const r = crowded ? 1.8 : 7;
  const all = segments();
  map.classList.toggle("crowded", crowded);
  drawLinks(all, trunk, r);

  // Most changes are of the links' load, and leave the routers as they are.
  const inputs = [view, steps, model.nodes, ...marked];
  if (inputs.every((input, index) => input === nodesDrawn[index])) return;
  nodesDrawn = inputs;
  nodes.sort((a, b) => rank(b) - rank(a));
  patch(nodeLayer, nodes.map((node) => drawNode(node, r, marked.includes(node.id))).reverse(),
    drawNames(nodes, all, r, crowded ? 44 : 0));
});

function nearest(items, reach, measure) {
  let best;
  for (const item of items) {
    const gap = measure(item);
    if (gap < reach) [best, reach] = [item, gap];
  }
  return best;
}

function under(point) {
  const node = nearest(model.nodes, NODE_REACH, ({ id }) => (at(id) ? distance(at(id), point) : Infinity));
  const segment = !node && nearest(segments(), LINK_REACH, ({ a, b, length }) => {
    const along = ((point.x - a.x) * (b.x - a.x) + (point.y - a.y) * (b.y - a.y)) / length ** 2;
    return distance(between(a, b, Math.min(1, Math.max(0, along))), point);
  });
  return { node, link: segment?.link };
}

function onHover(event) {
  const point = pointer(event);
  const { node, link } = event.buttons ? {} : under(point);
  const way = (from, to) => h("div", {}, h("b", {}, `${from.name} › ${to.name}`),
    ` ${rate(from.used)} used, ${rate(from.reserved)} reserved of ${rate(from.capacity)}`);
  tip.hidden = !node && !link;
  map.classList.toggle("pointing", !tip.hidden);
  if (tip.hidden) return;
  patch(tip, node ? [h("b", {}, node.name), ` ${node.id}, ${node.state}`] : [way(link.a, link.b), way(link.b, link.a)]);
  tip.style.left = `${Math.max(0, Math.min(point.x + 12, map.clientWidth - tip.offsetWidth))}px`;
  tip.style.top = `${point.y + 18}px`;
}

// Brings routers into view, unless they are easy to find as it is.
export function reveal(ids) {
  const points = ids.map((id) => places.get(id)).filter(Boolean);
  if (points.length && !(isFitted() && model.nodes.length <= CROWD)) frame(points);
}

export function drawMap() {
  const now = `${model.nodes.map((node) => [node.id, node.latitude, node.longitude])} ${model.links.length}`;
  if (now === shape) return repaint();
  shape = now;
  arrange(model.nodes, model.links, () => {
    steps++;
    repaint();
  });
}

map.addEventListener("pointermove", onHover);
for (const name of ["pointerleave", "wheel"]) map.addEventListener(name, () => (tip.hidden = true), { passive: true });
map.onclick = (event) => {
  const { node, link } = wasDragged() ? {} : under(pointer(event));
  // A click that misses must not throw a form away.
  if (model.form) node && model.form.pick?.(node);
  else if (node || link) choose(node ? "nodes" : "links", node ?? link);
};
