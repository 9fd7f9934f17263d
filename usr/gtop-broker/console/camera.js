// SPDX-License-Identifier: GPL-2.0-or-later
// Which part of the map is in view. While that changes, the browser only moves the
// picture that it has; a new one is drawn when it rests, or has strayed too far.
import { $ } from "./dom.js";
import { places } from "./layout.js";

const MARGIN = 40;
const SETTLE_MS = 120;
const STEP = 60;
// How far the picture reaches beyond each edge, as a share of what is seen.
const OVERSCAN = 0.5;

const map = $("#map");
let width = 0;
let height = 0;
let view = { x: 0, y: 0, scale: 1 };
let drawn = view;
let fitted = true;
let settling;
let dragged = false;
let paint = () => {};

export const isFitted = () => fitted;
export const wasDragged = () => dragged;

// Where a router is on the screen.
export function at(id) {
  const place = places.get(id);
  return place && { x: place.x * view.scale + view.x, y: place.y * view.scale + view.y };
}

// Whether a point, or the line between two, may be in the picture.
export const isNear = (a, b = a, share = OVERSCAN) => a && b &&
  Math.max(a.x, b.x) > -share * width && Math.min(a.x, b.x) < (1 + share) * width &&
  Math.max(a.y, b.y) > -share * height && Math.min(a.y, b.y) < (1 + share) * height;

export function pointer(event) {
  const box = map.getBoundingClientRect();
  return { x: event.clientX - box.x, y: event.clientY - box.y };
}

function framing(points, room = 0) {
  const span = (key) => [Math.min(...points.map((p) => p[key])) - room, Math.max(...points.map((p) => p[key])) + room];
  const [[left, right], [top, bottom]] = [span("x"), span("y")];
  const scale = Math.max(1e-4, Math.min((width - 5 * MARGIN) / (right - left), (height - 2 * MARGIN) / (bottom - top), 8));
  return { scale, x: (width - (left + right) * scale) / 2, y: (height - (top + bottom) * scale) / 2 };
}

function redraw() {
  clearTimeout(settling);
  settling = null;
  if (fitted && places.size) view = framing([...places.values()]);
  drawn = view;
  map.firstElementChild.style.transform = "";
  paint(`${view.x} ${view.y} ${view.scale} ${width} ${height}`);
}

// While the map moves, news waits for the picture that is due when it rests.
export const repaint = () => settling || redraw();

// The painter is given a text that differs whenever the view does.
export function paintWith(painter) {
  paint = painter;
}

function look(next) {
  const ratio = next.scale / drawn.scale;
  const [dx, dy] = [next.x - drawn.x * ratio, next.y - drawn.y * ratio];
  const covers = (shift, size) => shift - OVERSCAN * size * ratio <= 0 && shift + (1 + OVERSCAN) * size * ratio >= size;
  view = next;
  fitted = false;
  if (ratio > 2 || !covers(dx, width) || !covers(dy, height)) return redraw();
  map.firstElementChild.style.transform = `translate(${dx}px, ${dy}px) scale(${ratio})`;
  clearTimeout(settling);
  settling = setTimeout(redraw, SETTLE_MS);
}

export const frame = (points) => look(framing(points, 120));

function fit() {
  fitted = true;
  redraw();
}

function zoom(factor, { x, y } = { x: width / 2, y: height / 2 }) {
  const scale = Math.min(200, Math.max(0.005, view.scale * factor));
  const ratio = scale / view.scale;
  look({ scale, x: x - (x - view.x) * ratio, y: y - (y - view.y) * ratio });
}

const pan = (dx, dy) => look({ ...view, x: view.x + dx, y: view.y + dy });

const KEYS = {
  ArrowLeft: () => pan(STEP, 0), ArrowRight: () => pan(-STEP, 0), ArrowUp: () => pan(0, STEP), ArrowDown: () => pan(0, -STEP),
  "+": () => zoom(1.5), "=": () => zoom(1.5), "-": () => zoom(1 / 1.5), 0: fit,
};

map.onkeydown = (event) => {
  if (!KEYS[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  KEYS[event.key]();
};
map.addEventListener("wheel", (event) => {
  event.preventDefault();
  zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), pointer(event));
}, { passive: false });
map.onpointerdown = (start) => {
  let last = start;
  dragged = false;
  map.onpointermove = (event) => {
    if (!event.buttons) return;
    dragged ||= Math.hypot(event.clientX - start.clientX, event.clientY - start.clientY) > 4;
    if (!dragged) return;
    map.setPointerCapture(event.pointerId);
    pan(event.clientX - last.clientX, event.clientY - last.clientY);
    last = event;
  };
};
map.onpointerup = map.onpointercancel = () => (map.onpointermove = null);
$("#zoom-in").onclick = KEYS["+"];
$("#zoom-out").onclick = KEYS["-"];
$("#zoom-fit").onclick = fit;
new ResizeObserver(([entry]) => {
  ({ width, height } = entry.contentRect);
  redraw();
}).observe(map);
