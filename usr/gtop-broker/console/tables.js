// SPDX-License-Identifier: GPL-2.0-or-later
// The tabs beneath the map.
import { $, button, clock, h, patch, rate, state, table, way } from "./dom.js";
import { reveal } from "./map.js";
import { LIST_LIMIT, changed, choose, isChosen, model, refresh } from "./model.js";

const MAX_ROWS = 200;

export function show(kind, item) {
  const hops = [...(item.working?.hops ?? []), ...(item.backup?.hops ?? [])];
  choose(kind, item);
  reveal([item.id, item.from, item.to, item.a?.node, item.b?.node, ...hops.map((hop) => hop.node)]);
  $("#panel").focus();
}

export const titleOf = (kind, item) => (kind === "links" ? `${item.a.name} – ${item.b.name}` : item.name);
export const linkTo = (kind, item) => button(titleOf(kind, item), () => show(kind, item), "link");
export const linkState = (link) => (link.state === "up" && (link.a.congested || link.b.congested) ? "congested" : link.state);

const busier = (link, key) => rate(Math.max(link.a[key], link.b[key]));

// A row is plain text, which is what the filter reads. The first cell becomes a link.
const LISTS = {
  trunks: {
    title: "Trunks",
    headings: ["Name", "State", "Bandwidth", "Protection", "Active", "Path in use"],
    row: (t) => [t.name, t.state, rate(t.bandwidth), t.protection,
      t.order ? `${t.active} (${t.order})` : t.active, way(t[t.active ?? "working"]?.hops ?? [])],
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
      rate(Math.min(l.a.capacity, l.b.capacity)), busier(l, "reserved"), busier(l, "used")],
  },
  events: {
    title: "Events",
    headings: ["Time", "Event", "By"],
    row: (e) => [`${new Date(e.time).toLocaleDateString()} ${clock(e.time)}`, e.text, e.who],
  },
};
const KINDS = Object.keys(LISTS);
const filter = $("#filter");
let current = KINDS[0];

const countOf = (kind) => Math.max(model[kind].length, model.status[kind] ?? 0);

function open(kind) {
  current = kind;
  filter.value = "";
  $("#table").scrollTop = 0;
  filter.oninput();
}

export function drawTables() {
  const list = LISTS[current];
  const wanted = filter.value.trim().toLowerCase();
  const found = model[current]
    .map((item) => ({ item, cells: list.row(item) }))
    .filter(({ cells }) => cells.join(" ").toLowerCase().includes(wanted));
  const shown = found.slice(0, MAX_ROWS);
  const total = wanted ? found.length : countOf(current);
  const rows = shown.map(({ item, cells }) =>
    current === "events" ? cells : [linkTo(current, item), state(cells[1]), ...cells.slice(2)]);
  patch($("#tabs"), KINDS.map((kind) => h("button", {
    role: "tab", "aria-selected": String(kind === current), tabindex: kind === current ? 0 : -1, onclick: () => open(kind),
  }, LISTS[kind].title, kind !== "events" && ` ${countOf(kind)}`)));
  $("#table").ariaLabel = list.title;
  patch($("#table"),
    rows.length ? table(list.headings, rows, (index) => isChosen(current, shown[index].item))
      : h("p", { class: "hint" }, wanted ? "Nothing matches." : `There are no ${current} yet.`),
    total > shown.length && h("p", { class: "hint" }, `These are the first ${shown.length} of ${total}. Filter to find others.`));
}

filter.oninput = () => {
  const match = model.status[current] > LIST_LIMIT && ["trunks", "services"].includes(current) ? filter.value.trim() : "";
  if (match !== model.match) {
    model.match = match;
    refresh("trunks", "services");
  }
  changed();
};
$("#tabs").onkeydown = (event) => {
  const step = { ArrowLeft: KINDS.length - 1, ArrowRight: 1 }[event.key];
  if (!step) return;
  open(KINDS[(KINDS.indexOf(current) + step) % KINDS.length]);
  $("#tabs").children[KINDS.indexOf(current)].focus();
};
