// SPDX-License-Identifier: GPL-2.0-or-later
// The map. While it is moved or zoomed only one transform changes; it is drawn anew after.
import { $, patch, rate, svg } from "./dom.js";
import { arrange, places } from "./layout.js";
import { choose, chosenItem, isChosen, model } from "./model.js";

const MARGIN = 48;
const SETTLE_MS = 90;
const CROWD = 150;
const LETTER_WIDTH = 7;
const NAME_LENGTH = 22;
const PARALLEL_GAP = 12;
const ROUTE_GAP = 8;
const CROSS = "m-6-6l12 12m0-12l-12 12";
const TRIANGLE = "m0-9l9 15h-18z";

const map = $("#map");
const world = svg("g", {});
let view = { x: 0, y: 0, scale: 1 };
let drawn = view;
let fitted = true;
let shape = "";
let settling;
let dragged = false;

const at = (id) => {
  const place = places.get(id);
  return place && { x: place.x * view.scale + view.x, y: place.y * view.scale + view.y };
};
const xy = ({ x, y }) => `${x.toFixed(1)} ${y.toFixed(1)}`;
const between = (a, b, share) => ({ x: a.x + (b.x - a.x) * share, y: a.y + (b.y - a.y) * share });
const path = (kind, d) => d && svg("path", { class: kind, d });

function aside(a, b, distance) {
  const length = Math.hypot(b.x - a.x, b.y - a.y) || 1;
  const [dx, dy] = [((a.y - b.y) / length) * distance, ((b.x - a.x) / length) * distance];
  return [a, b].map(({ x, y }) => ({ x: x + dx, y: y + dy }));
}

// Each half of a link is a gauge of what that end sends, full at the middle.
function gauge(ends, points, key) {
  return ends.map((end, side) => {
    if (!end[key] || !end.capacity) return "";
    const [near, far] = [points[side], points[1 - side]];
    const hidden = Math.min(0.4, 10 / Math.hypot(far.x - near.x, far.y - near.y));
    const share = hidden + (0.5 - hidden) * Math.min(1, end[key] / end.capacity);
    return `M${xy(near)}L${xy(between(near, far, share))}`;
  }).join("");
}

function drawLink(link, twin, marks) {
  const ends = [link.a, link.b];
  const [a, b] = [at(link.a.node), at(link.b.node)];
  const gap = Math.min(PARALLEL_GAP, Math.hypot(b.x - a.x, b.y - a.y) / 12);
  const points = aside(a, b, gap * Math.ceil(twin / 2) * (-1) ** twin);
  const line = `M${xy(points[0])}L${xy(points[1])}`;
  const middle = `M${xy(between(...points, 0.5))}`;
  const onclick = () => dragged || choose("links", link);
  const title = ends.map((end) => `${end.name} ${end.port}: ${rate(end.used)} used, ` +
    `${rate(end.reserved)} reserved of ${rate(end.capacity)}`).join("\n");
  if (link.state === "down") marks.push(path("cross", middle + CROSS));
  else if (link.a.congested || link.b.congested) marks.push(path("congested", middle + TRIANGLE));
  return svg("g", { class: `link ${link.state} ${isChosen("links", link) ? "chosen" : ""}`, onclick },
    svg("title", {}, title), path("reserved", gauge(ends, points, "reserved")), path("wire", line),
    path("used", gauge(ends, points, "used")), path("grip", line));
}

function drawLinks(marks, isVisible) {
  const twins = new Map();
  return model.links.map((link) => {
    const pair = `${link.a.node} ${link.b.node}`;
    twins.set(pair, (twins.get(pair) ?? -1) + 1);
    return isVisible(at(link.a.node), at(link.b.node)) && drawLink(link, twins.get(pair), marks);
  });
}

function shownTrunk() {
  const item = chosenItem();
  if (model.chosen?.kind === "services") return model.trunks.find((trunk) => trunk.name === item?.trunk);
  return model.preview ?? (model.chosen?.kind === "trunks" ? item : null);
}

// Beside the links, so that their gauges stay in sight.
function drawRoutes(trunk, gap) {
  return ["backup", "working"].filter((name) => trunk?.[name]).map((name) => {
    const points = trunk[name].hops.map((hop) => at(hop.node)).filter(Boolean);
    const role = trunk[name].failed ? "failed" : name === (trunk.active ?? "working") ? "active" : "standby";
    const corners = points.slice(1).flatMap((point, index) => aside(points[index], point, name === "working" ? -gap : gap));
    return corners.length > 0 && path(`route ${role}`, `M${corners.map(xy).join("L")}`);
  });
}

// A circle speaks G-TOP and a square does not; one that is offline is struck through.
function drawNode(node, r, marked) {
  const outline = node.source === "gtop" ? `m${-r} 0a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`
    : `m${-r} ${-r}h${2 * r}v${2 * r}h${-2 * r}z`;
  const centre = `M${xy(at(node.id))}`;
  const stroke = node.state === "online" ? "" : `${centre}m${-1.4 * r} ${1.4 * r}l${2.8 * r} ${-2.8 * r}`;
  const onclick = () => dragged || (model.form?.pick ? model.form.pick(node) : choose("nodes", node));
  return svg("g", { class: `node ${node.state} ${marked ? "chosen" : ""}`, onclick },
    svg("title", {}, node.name), svg("path", { d: centre + outline + stroke }));
}

// Names take their room in turn, and one that finds none is left out.
function drawNames(nodes, r) {
  const taken = [];
  const air = nodes.length > CROWD ? 22 : 0;
  return nodes.map((node) => {
    const text = node.name.length > NAME_LENGTH ? `${node.name.slice(0, NAME_LENGTH - 1)}…` : node.name;
    const half = (text.length * LETTER_WIDTH) / 2;
    const { x, y: centre } = at(node.id);
    const isFree = (y) => !taken.some((other) => Math.abs(other.x - x) < other.half + half + air && Math.abs(other.y - y) < 14 + air);
    const y = [centre + r + 16, centre - r - 9].find(isFree);
    if (y === undefined) return null;
    taken.push({ x, y, half });
    return svg("text", { class: "name", x: x.toFixed(1), y: y.toFixed(1) }, text);
  });
}

function draw() {
  const { width, height } = map.getBoundingClientRect();
  const isVisible = (a, b = a) => a && b && Math.max(a.x, b.x) > -width / 2 && Math.min(a.x, b.x) < 1.5 * width &&
    Math.max(a.y, b.y) > -height / 2 && Math.min(a.y, b.y) < 1.5 * height;
  const trunk = shownTrunk();
  const hops = trunk?.working?.hops ?? [];
  const isMarked = (node) => isChosen("nodes", node) || node.id === hops[0]?.node || node.id === hops.at(-1)?.node;
  const nodes = model.nodes.filter((node) => isVisible(at(node.id))).sort((a, b) => isMarked(b) - isMarked(a));
  const crowded = nodes.length > CROWD;
  const r = crowded ? 2.5 : 7;
  const marks = [];
  map.classList.toggle("crowded", crowded);
  patch(world,
    svg("g", {}, drawLinks(marks, isVisible)),
    svg("g", {}, drawRoutes(trunk, crowded ? 0 : ROUTE_GAP)),
    svg("g", { class: "marks" }, marks),
    svg("g", {}, nodes.map((node) => drawNode(node, isMarked(node) ? 7 : r, isMarked(node))).reverse()),
    svg("g", {}, drawNames(nodes, r)));
  world.removeAttribute("transform");
  drawn = view;
}

function look(next) {
  const ratio = next.scale / drawn.scale;
  view = next;
  fitted = false;
  world.setAttribute("transform", `translate(${view.x - drawn.x * ratio} ${view.y - drawn.y * ratio}) scale(${ratio})`);
  clearTimeout(settling);
  settling = setTimeout(draw, SETTLE_MS);
}

function framing(points, room = 0) {
  const { width, height } = map.getBoundingClientRect();
  const span = (key) => [Math.min(...points.map((p) => p[key])) - room, Math.max(...points.map((p) => p[key])) + room];
  const [[left, right], [top, bottom]] = [span("x"), span("y")];
  const scale = Math.max(1e-4, Math.min((width - 3 * MARGIN) / (right - left), (height - 2 * MARGIN) / (bottom - top), 8));
  return { scale, x: (width - (left + right) * scale) / 2, y: (height - (top + bottom) * scale) / 2 };
}

function redraw() {
  if (fitted && places.size) view = framing([...places.values()]);
  draw();
}

function fit() {
  fitted = true;
  redraw();
}

function zoom(factor, x = map.clientWidth / 2, y = map.clientHeight / 2) {
  const scale = Math.min(200, Math.max(0.005, view.scale * factor));
  const ratio = scale / view.scale;
  look({ scale, x: x - (x - view.x) * ratio, y: y - (y - view.y) * ratio });
}

const pan = (dx, dy) => look({ ...view, x: view.x + dx, y: view.y + dy });

// Brings routers into view, unless they are easy to find as it is.
export function reveal(ids) {
  const points = ids.map((id) => places.get(id)).filter(Boolean);
  if (points.length && !(fitted && model.nodes.length <= CROWD)) look(framing(points, 120));
}

export function drawMap() {
  const now = JSON.stringify([model.nodes.map((node) => [node.id, node.latitude, node.longitude]), model.links.length]);
  if (now === shape) redraw();
  else arrange(model.nodes, model.links, redraw);
  shape = now;
}

const KEYS = {
  ArrowLeft: () => pan(60, 0), ArrowRight: () => pan(-60, 0), ArrowUp: () => pan(0, 60), ArrowDown: () => pan(0, -60),
  "+": () => zoom(1.5), "=": () => zoom(1.5), "-": () => zoom(1 / 1.5), 0: fit,
};

map.append(world);
map.onkeydown = (event) => {
  if (!KEYS[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  KEYS[event.key]();
};
map.addEventListener("wheel", (event) => {
  const box = map.getBoundingClientRect();
  event.preventDefault();
  zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), event.clientX - box.x, event.clientY - box.y);
}, { passive: false });
map.onpointerdown = (start) => {
  let last = start;
  dragged = false;
  map.onpointermove = (event) => {
    dragged ||= Math.hypot(event.clientX - start.clientX, event.clientY - start.clientY) > 4;
    if (!dragged || !event.buttons) return;
    map.setPointerCapture(event.pointerId);
    pan(event.clientX - last.clientX, event.clientY - last.clientY);
    last = event;
  };
};
map.onpointerup = map.onpointercancel = () => (map.onpointermove = null);
$("#zoom-in").onclick = KEYS["+"];
$("#zoom-out").onclick = KEYS["-"];
$("#zoom-fit").onclick = fit;
new ResizeObserver(redraw).observe(map);
