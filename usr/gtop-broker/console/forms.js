// SPDX-License-Identifier: GPL-2.0-or-later
// New trunks and services. A form takes the panel's place, and is not redrawn.
import { get, send } from "./api.js";
import { $, button, facts, h, patch, rate, way } from "./dom.js";
import { reveal } from "./map.js";
import { changed, choose, model, refresh, routersOf } from "./model.js";

const TYPING_MS = 200;

const field = (title, control) => h("label", {}, title, control);
const input = (name, more) => h("input", { name, required: "", autocomplete: "off", spellcheck: "false", ...more });
const option = (value, text = value, disabled = false) => h("option", { value, disabled: disabled && "" }, text);
const valuesOf = (form) => Object.fromEntries([...new FormData(form)].map(([key, value]) => [key, value.trim()]).filter(([, value]) => value));

function open(title, kind, verb, ...fields) {
  const refusal = h("p", { class: "refusal", role: "alert" });
  const objection = h("p", { class: "refusal", role: "alert" });
  const submit = h("button", { class: "primary" }, verb);
  const form = h("form", { "aria-label": title }, h("h2", {}, title), fields, objection, refusal,
    h("div", { class: "actions" }, submit, button("Cancel", () => choose())));
  // What is seen to be wrong beforehand has a line of its own, lest it wipe a refusal out.
  const object = (text) => {
    if (text === refusal.textContent) patch(refusal);
    patch(objection, text);
  };
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (submit.ariaBusy) return;
    submit.ariaBusy = "true";
    patch(refusal);
    try {
      choose(kind, await send("POST", `/${kind}`, valuesOf(form)));
      refresh(kind);
      $("#panel").focus();
    } catch (error) {
      patch(refusal, error.message !== objection.textContent && error.message);
    }
    submit.ariaBusy = null;
  };
  form.addEventListener("input", () => patch(refusal));
  choose();
  model.form = {};
  $("#panel").replaceChildren(form);
  form.elements[0].focus();
  return { form, object };
}

export function openTrunkForm() {
  const paths = h("div", { role: "status" });
  const { form, object } = open("New trunk", "trunks", "Create trunk",
    h("p", { class: "hint" }, "Type two routers, or click them on the map."),
    h("div", { class: "pair" },
      field("From", input("from", { list: "routers" })),
      field("To", input("to", { list: "routers" })),
      field("Bandwidth", input("bandwidth", { required: false, placeholder: "such as 100M" })),
      field("Protection", h("select", { name: "protection" }, option("1:1"), option("1+1"), option("none", "None")))),
    field("Name", input("name", { maxlength: 29 })),
    paths);
  const { from, to } = form.elements;
  let latest;

  async function preview(turn) {
    const wishes = valuesOf(form);
    delete wishes.name;
    const found = wishes.from && wishes.to ? await get("/preview", wishes).catch((error) => error) : {};
    if (turn !== latest || !form.isConnected) return;
    object(found.message);
    model.preview = found.working ? found : null;
    patch(paths, found.working && facts({
      Reserves: found.bandwidth ? `${rate(found.bandwidth)} each way` : "no bandwidth",
      Working: way(found.working.hops),
      Protection: found.backup && way(found.backup.hops),
    }));
    reveal(routersOf(found));
    changed();
  }

  form.oninput = (event) => {
    if (event.target.name === "name") return;
    clearTimeout(latest);
    const turn = setTimeout(() => preview(turn), event.isTrusted ? TYPING_MS : 0);
    latest = turn;
  };
  model.form.pick = (node) => {
    const unique = model.nodes.filter((other) => other.name === node.name).length === 1;
    if (from.value && to.value) from.value = to.value = "";
    (from.value ? to : from).value = unique ? node.name : node.id;
    model.form.picked = node.id;
    form.dispatchEvent(new Event("input"));
    changed();
  };
}

export function openServiceForm(preferred) {
  const listed = preferred && !model.trunks.some(({ id }) => id === preferred.id) ? [preferred, ...model.trunks] : model.trunks;
  const trunks = listed.filter((trunk) => ["up", "degraded", "down"].includes(trunk.state));
  const ends = ["from", "to"].map((side) => ({ side, title: h("span", {}, "Port"), select: h("select", { name: `${side}-port`, required: "" }) }));
  const choice = h("select", { name: "trunk", required: "" },
    trunks.map((trunk) => option(trunk.name, `${trunk.name}: ${trunk["from-name"]} – ${trunk["to-name"]}`)));
  const { form, object } = open("New service", "services", "Create service",
    h("p", { class: "hint" }, "Joins a customer port at each end of a trunk."),
    field("Trunk", choice),
    h("div", { class: "pair" }, ends.map(({ title, select }) => field(title, select))),
    field("Name", input("name", { maxlength: 29 })));

  async function offerPorts(trunk, { side, title, select }) {
    const node = await get(`/nodes/${trunk[side]}`);
    const ports = node.ports.filter((port) => port.role === "uni");
    if (choice.value !== trunk.name) return;
    patch(title, `Port on ${node.name}`);
    select.replaceChildren(...ports.map((port) => option(port.name, port.name + (port.lsps ? " (in use)" : ""), port.lsps > 0)));
    if (ports.every((port) => port.lsps)) object(`${node.name} has no free customer port; see gtop.customer-ports there.`);
  }

  choice.value = preferred?.name ?? trunks[0]?.name;
  choice.onchange = () => {
    const trunk = trunks.find(({ name }) => name === choice.value);
    object(trunk ? "" : "A service rides on a trunk, and there is none to use.");
    if (!trunk || !form.isConnected) return;
    model.preview = trunk;
    changed();
    for (const end of ends) offerPorts(trunk, end).catch((error) => object(error.message));
  };
  choice.onchange();
}
