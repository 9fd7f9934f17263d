// SPDX-License-Identifier: GPL-2.0-or-later
// The panel beside the map: an overview, or whatever is chosen.
import { send } from "./api.js";
import { chart } from "./chart.js";
import { $, button, clock, confirmed, duration, facts, h, patch, rate, share, state, table, way } from "./dom.js";
import { openServiceForm } from "./forms.js";
import { SHORT_LIMIT, changed, choose, chosenItem, mayChange, model, named, portsOf, refresh, suppose } from "./model.js";
import { linkState, linkTo, show, titleOf } from "./tables.js";

const MEP_STATES = { loc: "no CCMs", rdi: "far end fails" };

const EFFECTS = {
  switches: ["switches", "switch"],
  unprotected: ["loses its standby path", "lose their standby path"],
  down: ["goes down", "go down"],
};

const list = (items) => h("ul", {}, items.slice(0, SHORT_LIMIT).map((item) => h("li", {}, item)),
  items.length > SHORT_LIMIT && h("li", { class: "hint" }, "and more"));
const section = (title, ...content) => [h("h3", {}, title), content];
const withState = (kind, item, word = item.state) => [linkTo(kind, item), " ", state(word)];

const byName = (kind, name) => name && button(name, async () => {
  const item = await named(kind, name).catch(() => null);
  if (item) show(kind, item);
}, "link");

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
  const troubles = ["trunks", "services", "nodes", "links"].flatMap((kind) => (model.troubled[kind] ?? model[kind])
    .map((item) => [kind, item, kind === "links" ? linkState(item) : item.state])
    .filter(([, , word]) => !["up", "online"].includes(word)));
  const lsps = (kind) => {
    const [all, bad] = [model.status[kind] ?? 0, model.troubled[kind].length];
    return bad > SHORT_LIMIT ? tile(`${kind}, many not up`, all) : tile(`${kind} up`, Math.max(0, all - bad), all);
  };
  return [
    h("h2", {}, "Network"),
    h("div", { class: "tiles" },
      tile("nodes online", count("nodes", "online"), model.nodes.length),
      tile("links up", count("links", "up"), model.links.length),
      lsps("trunks"), lsps("services")),
    section("Needs attention", troubles.length ? list(troubles.slice(0, SHORT_LIMIT + 1).map((trouble) => withState(...trouble)))
      : h("p", { class: "hint" }, model.nodes.length ? "Nothing." : "No router has connected yet. Name this broker in gtop.brokers on each.")),
    section("Latest events", list(model.events.slice(0, 6).map((event) =>
      [h("span", { class: "hint" }, `${clock(event.time)} `), event.text]))),
  ];
}

function outcome(trunk) {
  if (trunk.effect === "down") return [state("down"), ` It is left without a path${trunk.reason ? `: ${trunk.reason}` : ""}.`];
  const first = trunk.effect === "switches" ? "Switches to its other path" : "Loses its standby path";
  return trunk.replacement ? `${first}, and can be protected again by ${way(trunk.replacement)}.`
    : [state("unprotected"), ` ${first}, and no third is to be had.`];
}

function whatIf(what, place) {
  const failure = model.supposed && model.detail.failure;
  const gravity = (trunk) => (trunk.effect === "down") * 2 + !trunk.replacement;
  const toggle = h("button", { "aria-pressed": String(Boolean(model.supposed)), onclick: () => suppose(model.supposed ? null : place) },
    `What if this ${what} fails?`);
  return h("div", {}, h("div", { class: "actions" }, toggle), failure && h("div", { class: "supposition" },
    h("p", {}, Object.entries(EFFECTS).filter(([effect]) => failure[effect]).map(([effect, [one, many]]) =>
      `${failure[effect]} ${failure[effect] === 1 ? `trunk ${one}` : `trunks ${many}`}.`).join(" ") || "No trunk is affected."),
    h("ul", {}, [...failure.trunks].sort((a, b) => gravity(b) - gravity(a)).map((trunk) =>
      h("li", {}, byName("trunks", trunk.name), h("br", {}), outcome(trunk))))));
}

const related = (title, kind) => model.detail[kind]?.length > 0 && section(title, list(model.detail[kind].map((item) => withState(kind, item))));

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
    related("Trunks", "trunks"),
  ];
}

function link(item) {
  const { node: id, port } = item.a;
  const both = (title, cell) => [title, cell(item.a), cell(item.b)];
  return [
    table(both("From", (end) => end.name), [
      both("Port", (end) => end.port),
      both("Capacity", (end) => rate(end.capacity)),
      both("Reserved", (end) => share(end.reserved, end.capacity)),
      both("Used", (end) => share(end.used, end.capacity)),
      both("Congested", (end) => (end.congested ? "yes" : "no")),
    ]),
    item.source === "lldp" && whatIf("link", { node: id, port }),
    traffic("links", item),
    related("Trunks", "trunks"),
  ];
}

function trunkPath(trunk, name, title) {
  const path = trunk[name];
  return path && section([title, name === trunk.active && ", active", path.failed && [" ", state("failed")]],
    h("div", { class: "meps" }, table(["MEP at", "State", "Round trip", "Frames lost"], path.meps.map((mep) =>
      [mep.name, state(MEP_STATES[mep.state] ?? mep.state),
        mep.delay ? duration(mep.delay) : "–", mep.sent ? `${mep.lost} of ${mep.sent}` : "–"]))));
}

const labels = (path, title) => path && section(title,
  table(["From", "By", "To", "Label", "Back"], path.hops.slice(0, -1).map((hop, index) =>
    [hop.name, hop.on.port, path.hops[index + 1].name, hop.on.out, hop.on.in])));

// These two hold the traffic on a path even if that has failed.
const ORDERS = {
  force: { verb: "Force switch", path: "backup", words: "protection" },
  lockout: { verb: "Lock out", path: "working", words: "working" },
};

async function order(item, action) {
  const { verb, path, words } = ORDERS[action] ?? {};
  const consequence = item[path]?.failed ? `Its ${words} path has failed. All its traffic will be lost until you clear the order.`
    : `Its traffic will stay on the ${words} path, even if that fails, until you clear the order.`;
  if (verb && !(await confirmed(`${verb} ${item.name}?`, consequence, verb))) return;
  await change("POST", `/trunks/${encodeURIComponent(item.name)}/orders`, { action });
}

function trunk(item) {
  const orders = [...Object.entries(ORDERS), ["clear", { verb: "Clear" }]].map(([action, { verb }]) => button(verb, () => order(item, action)));
  return [
    facts({
      Between: `${item["from-name"]} and ${item["to-name"]}`,
      Bandwidth: rate(item.bandwidth),
      Protection: `${item.protection}, CCMs every ${duration(item.interval)}`,
      Order: item.order && state(item.order),
      "Switch-overs": item.switchovers,
      Trouble: item.reason,
    }),
    actions(item.protection !== "none" && orders, button("Add service", () => openServiceForm(item)),
      button("Delete", () => remove("trunks", item, "Its labels and bandwidth are released on every router."), "danger")),
    trunkPath(item, "working", "Working path"),
    trunkPath(item, "backup", "Protection path"),
    traffic("trunks", item),
    related("Services", "services"),
    labels(item.working, "Labels of the working path"),
    labels(item.backup, "Labels of the protection path"),
  ];
}

function service(item) {
  const end = (side) => item[`${side}-port`] && `${item[`${side}-name`]} ${item[`${side}-port`]}, label ${item[`${side}-label`]}`;
  const { trunk: carrier } = model.detail;
  return [
    facts({
      From: end("from"),
      To: end("to"),
      Trunk: carrier ? withState("trunks", carrier) : item.trunk,
      "Path in use": way(carrier?.[carrier.active]?.hops ?? []),
      Trouble: item.reason,
    }),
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
