// SPDX-License-Identifier: GPL-2.0-or-later
// The tabs beneath the map.
import { $, button, clock, day, h, patch, rate, share, state, table, way } from "./dom.js";
import { reveal } from "./map.js";
import { LIST_LIMIT, changed, choose, isChosen, model, refresh, routersOf } from "./model.js";

const MAX_ROWS = 200;

export function show(kind, item) {
  choose(kind, item);
  reveal([item.id, item.from, item.to, item.a?.node, item.b?.node, ...routersOf(item)]);
  $("#panel").focus();
}

export const titleOf = (kind, item) => (kind === "links" ? `${item.a.name} – ${item.b.name}` : item.name);
export const linkTo = (kind, item) => button(titleOf(kind, item), () => show(kind, item), "link");
export const linkState = (link) => (link.state === "up" && (link.a.congested || link.b.congested) ? "congested" : link.state);

const capacityOf = (link) => Math.min(link.a.capacity, link.b.capacity);
const busier = (link, key) => Math.max(link.a[key], link.b[key]);
const load = (key) => (link) => busier(link, key) / capacityOf(link) || 0;
const PATHS = { working: "working", backup: "protection" };

// A row is plain text, which is what the filter reads. The first cell becomes a link.
// A column sorts by its text, or else by its number in "by", the greatest first.
const LISTS = {
  trunks: {
    title: "Trunks",
    headings: ["Name", "State", "Bandwidth", "Protection", "Active", "Path in use"],
    row: (t) => [t.name, t.state, rate(t.bandwidth), t.protection,
      t.order ? `${PATHS[t.active]} (${t.order})` : PATHS[t.active], way(t[t.active ?? "working"]?.hops ?? [])],
    by: { Bandwidth: (t) => t.bandwidth },
  },
  services: {
    title: "Services",
    headings: ["Name", "State", "From", "To", "Trunk"],
    row: (s) => [s.name, s.state, `${s["from-name"]} ${s["from-port"] ?? ""}`, `${s["to-name"]} ${s["to-port"] ?? ""}`, s.trunk],
  },
  nodes: {
    title: "Nodes",
    headings: ["Name", "State", "Router ID", "Known by", "Address"],
    row: (n) => [n.name, n.state, n.id, { gtop: "G-TOP", snmp: "SNMP", isis: "IS-IS" }[n.source], n.address],
  },
  links: {
    title: "Links",
    headings: ["Between", "State", "Ports", "Capacity", "Reserved", "Used"],
    row: (l) => [titleOf("links", l), linkState(l), `${l.a.port} – ${l.b.port}`,
      rate(capacityOf(l)), ...["reserved", "used"].map((key) => share(busier(l, key), capacityOf(l)))],
    by: { Capacity: capacityOf, Reserved: load("reserved"), Used: load("used") },
  },
  events: {
    title: "Events",
    headings: ["Time", "Event", "By"],
    row: (e) => [`${day(e.time)} ${clock(e.time)}`, e.text, e.who],
    by: { Time: (e) => e.id },
  },
};
const KINDS = Object.keys(LISTS);
const filter = $("#filter");
const collator = new Intl.Collator([], { numeric: true });
let current = KINDS[0];
let order = {}; // { heading, sign }

const countOf = (kind) => Math.max(model[kind].length, model.status[kind] ?? 0);

function open(kind) {
  current = kind;
  order = {};
  filter.value = "";
  $("#table").scrollTop = 0;
  filter.oninput();
}

function sorted(list, rows) {
  const column = list.headings.indexOf(order.heading);
  const number = list.by?.[order.heading];
  const compare = (a, b) => (number ? number(b.item) - number(a.item) : collator.compare(a.cells[column], b.cells[column]));
  return column < 0 ? rows : rows.sort((a, b) => order.sign * compare(a, b));
}

function sorter(heading) {
  const sign = heading === order.heading ? order.sign : 0;
  const falls = sign > 0 === Boolean(LISTS[current].by?.[heading]);
  return button([heading, sign !== 0 && (falls ? " ↓" : " ↑")], () => {
    order = { heading, sign: -sign || 1 };
    changed();
  }, "plain");
}

export function drawTables() {
  const list = LISTS[current];
  const wanted = filter.value.trim().toLowerCase();
  const found = model[current]
    .map((item) => ({ item, cells: list.row(item) }))
    .filter(({ cells }) => cells.join(" ").toLowerCase().includes(wanted));
  const shown = sorted(list, found).slice(0, MAX_ROWS);
  const total = wanted ? found.length : countOf(current);
  const more = total > shown.length ? `of ${total}` : model.match[current] && total === LIST_LIMIT && "that match";
  const rows = shown.map(({ item, cells }) =>
    current === "events" ? cells : [linkTo(current, item), state(cells[1]), ...cells.slice(2)]);
  patch($("#tabs"), KINDS.map((kind) => h("button", {
    role: "tab", "aria-selected": String(kind === current), tabindex: kind === current ? 0 : -1, onclick: () => open(kind),
  }, LISTS[kind].title, kind !== "events" && ` ${countOf(kind)}`)));
  $("#table").ariaLabel = list.title;
  patch($("#table"),
    rows.length ? table(list.headings.map(sorter), rows, (index) => isChosen(current, shown[index].item))
      : h("p", { class: "hint" }, wanted ? "Nothing matches." : `There are no ${current} yet.`),
    more && h("p", { class: "hint" }, `These are the first ${shown.length} ${more}. Filter to find others.`));
}

filter.oninput = () => {
  for (const kind of ["trunks", "services"]) {
    const match = kind === current && model.status[kind] > LIST_LIMIT ? filter.value.trim() : "";
    if (match === (model.match[kind] ?? "")) continue;
    model.match[kind] = match;
    refresh(kind);
  }
  changed();
};
$("#tabs").onkeydown = (event) => {
  const step = { ArrowLeft: KINDS.length - 1, ArrowRight: 1 }[event.key];
  if (!step) return;
  open(KINDS[(KINDS.indexOf(current) + step) % KINDS.length]);
  $("#tabs").children[KINDS.indexOf(current)].focus();
};
