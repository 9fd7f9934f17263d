// SPDX-License-Identifier: GPL-2.0-or-later
// The panel beside the map: an overview, or whatever is chosen.
import { send } from "./api.js";
import { chart } from "./chart.js";
import { $, button, clock, confirmed, duration, facts, h, patch, rate, state, table, way } from "./dom.js";
import { openServiceForm } from "./forms.js";
import { changed, choose, chosenItem, mayChange, model, portsOf, refresh, suppose } from "./model.js";
import { linkState, linkTo, titleOf } from "./tables.js";

const MAX_ITEMS = 12;
const MEP_STATES = { loc: "no CCMs", rdi: "far end fails" };

const EFFECTS = {
  switches: ["switches", "switch"],
  unprotected: ["loses its standby path", "lose their standby path"],
  down: ["goes down", "go down"],
};

const list = (items) => h("ul", {}, items.slice(0, MAX_ITEMS).map((item) => h("li", {}, item)),
  items.length > MAX_ITEMS && h("li", { class: "hint" }, `and ${items.length - MAX_ITEMS} more`));
const section = (title, ...content) => [h("h3", {}, title), content];
const withState = (kind, item, word = item.state) => [linkTo(kind, item), " ", state(word)];

function byName(kind, name) {
  const item = model[kind].find((candidate) => candidate.name === name);
  return item ? linkTo(kind, item) : name;
}

async function change(method, path, body) {
  model.refusal = "";
  const done = await send(method, path, body).catch((error) => void (model.refusal = error.message));
  refresh("trunks", "services");
  changed();
  return done;
}

async function remove(kind, item, consequence) {
  if (!(await confirmed(`Delete ${item.name}?`, consequence, "Delete"))) return;
  if (await change("DELETE", `/${kind}/${encodeURIComponent(item.name)}`)) choose();
  $("#panel").focus();
}

function actions(...buttons) {
  return [mayChange() && h("div", { class: "actions" }, buttons), h("p", { class: "refusal", role: "alert" }, model.refusal)];
}

function overview() {
  const tile = (title, count, of = count) => h("div", {}, h("b", {}, count === of ? count : `${count} of ${of}`), title);
  const count = (kind, word) => model[kind].filter((item) => item.state === word).length;
  const troubles = ["trunks", "services", "nodes", "links"].flatMap((kind) => model[kind]
    .map((item) => [kind, item, kind === "links" ? linkState(item) : item.state])
    .filter(([, , word]) => !["up", "online"].includes(word)));
  return [
    h("h2", {}, "Network"),
    h("div", { class: "tiles" },
      tile("nodes online", count("nodes", "online"), model.nodes.length),
      tile("links up", count("links", "up"), model.links.length),
      tile("trunks", model.status.trunks ?? 0), tile("services", model.status.services ?? 0)),
    section("Needs attention", troubles.length ? list(troubles.map((trouble) => withState(...trouble)))
      : h("p", { class: "hint" }, model.nodes.length ? "Nothing." : "No router has connected yet. Name this broker in gtop.brokers on each.")),
    section("Latest events", list(model.events.slice(0, 6).map((event) =>
      [h("span", { class: "hint" }, `${clock(event.time)} `), event.text]))),
  ];
}

function outcome(trunk) {
  if (trunk.effect === "down") return [state("down"), " It is left without a path."];
  const first = trunk.effect === "switches" ? "Switches to its other path" : "Loses its standby path";
  return trunk.replacement ? `${first}, and can be protected again by ${way(trunk.replacement)}.`
    : [state("unprotected"), ` ${first}, and there is no third.`];
}

function whatIf(what, place) {
  const failure = model.supposed && model.detail.failure;
  if (!failure) return h("div", { class: "actions" }, button(`What if this ${what} fails?`, () => suppose(place)));
  return section(`If this ${what} fails`,
    h("p", {}, Object.entries(EFFECTS).filter(([effect]) => failure[effect]).map(([effect, [one, many]]) =>
      `${failure[effect]} ${failure[effect] === 1 ? `trunk ${one}` : `trunks ${many}`}.`).join(" ") || "No trunk is affected."),
    h("ul", {}, failure.trunks.map((trunk) => h("li", {}, byName("trunks", trunk.name), h("br", {}), outcome(trunk)))));
}

function trunksThrough(isHere) {
  const trunks = model.trunks.filter((trunk) => [trunk.working, trunk.backup].some((path) => path?.hops.some(isHere)));
  return trunks.length > 0 && section("Trunks", list(trunks.map((trunk) => withState("trunks", trunk))));
}

const traffic = (kind, item) => portsOf(kind, item).map((end, index) =>
  section(`All traffic out of ${end.name} ${end.port}`, chart(model.detail.traffic?.[index])));

function node(item) {
  const neighbours = (port) => port.neighbours.map((n) => `${n.name ?? n.chassis}${n.lost ? " (lost)" : ""}`).join(", ");
  const ports = model.detail.item?.ports ?? [];
  return [
    facts({ "Router ID": item.id, Address: item.address, Chassis: item.chassis }),
    item.source === "gtop" && whatIf("router", { node: item.id }),
    ports.length > 0 && section("Ports", table(["Port", "State", "Capacity", "Leads to"], ports.map((port) =>
      [port.name, state(port.up ? "up" : "down"), rate(port.capacity), port.role === "uni" ? "a customer" : neighbours(port)]))),
    trunksThrough((hop) => hop.node === item.id),
  ];
}

function link(item) {
  const { node: id, port } = item.a;
  const both = (title, cell) => [title, cell(item.a), cell(item.b)];
  return [
    table(both("From", (end) => end.name), [
      both("Port", (end) => end.port),
      ...["Capacity", "Reserved", "Used"].map((title) => both(title, (end) => rate(end[title.toLowerCase()]))),
      both("Congested", (end) => (end.congested ? "yes" : "no")),
    ]),
    item.source === "lldp" && whatIf("link", { node: id, port }),
    traffic("links", item),
    trunksThrough((hop) => hop.node === id && [hop.on?.port, hop.back?.port].includes(port)),
  ];
}

function trunkPath(trunk, name, title) {
  const path = trunk[name];
  return path && section([title, name === trunk.active && ", active", path.failed && [" ", state("failed")]],
    table(["Router", "Leaves by", "Label out", "Label back"], path.hops.map((hop) =>
      [hop.name, hop.on?.port, hop.on?.out, hop.on?.in])),
    table(["MEP at", "State", "Round trip", "Lost"], path.meps.map((mep) =>
      [mep.name, state(MEP_STATES[mep.state] ?? mep.state),
        mep.delay ? duration(mep.delay) : "–", "sent" in mep ? `${mep.lost} of ${mep.sent}` : "–"])));
}

function trunk(item) {
  const order = (title, action) => button(title, () => change("POST", `/trunks/${encodeURIComponent(item.name)}/orders`, { action }));
  const services = model.services.filter((service) => service.trunk === item.name);
  return [
    facts({
      Between: `${item["from-name"]} and ${item["to-name"]}`,
      Bandwidth: rate(item.bandwidth),
      Protection: `${item.protection}, CCMs every ${duration(item.interval)}`,
      Order: item.order,
      "Switch-overs": item.switchovers,
      Services: services.length > 0 && services.map((service) => [linkTo("services", service), " "]),
      Trouble: item.reason,
    }),
    actions(item.protection !== "none" && [order("Force switch", "force"), order("Lock out", "lockout"), order("Clear", "clear")],
      button("Add service", () => openServiceForm(item)),
      button("Delete", () => remove("trunks", item, "Its labels and bandwidth are released on every router."), "danger")),
    trunkPath(item, "working", "Working path"),
    trunkPath(item, "backup", "Protection path"),
    traffic("trunks", item),
  ];
}

function service(item) {
  const end = (side) => item[`${side}-port`] && `${item[`${side}-name`]} ${item[`${side}-port`]}, label ${item[`${side}-label`]}`;
  return [
    facts({ From: end("from"), To: end("to"), Trunk: byName("trunks", item.trunk), Trouble: item.reason }),
    actions(button("Delete", () => remove("services", item, "The customer's traffic stops at once."), "danger")),
  ];
}

const VIEWS = { nodes: node, links: link, trunks: trunk, services: service };

export function drawDetails() {
  if (model.form) return;
  const item = chosenItem();
  const kind = model.chosen?.kind;
  patch($("#panel"), !item ? overview() : [
    h("div", { class: "heading" }, h("h2", {}, titleOf(kind, item)),
      state(kind === "links" ? linkState(item) : item.state), h("button", { class: "plain", "aria-label": "Close", onclick: () => choose() }, "×")),
    VIEWS[kind](item),
  ]);
}
