// SPDX-License-Identifier: GPL-2.0-or-later
// New trunks and services. A form takes the panel's place, and is not redrawn.
import { get, send } from "./api.js";
import { $, button, facts, h, patch, way } from "./dom.js";
import { changed, choose, model, refresh } from "./model.js";

const TYPING_MS = 200;

const field = (title, control) => h("label", {}, title, control);
const input = (name, more) => h("input", { name, required: "", autocomplete: "off", spellcheck: "false", ...more });
const option = (value, text = value, disabled = false) => h("option", { value, disabled: disabled && "" }, text);
const valuesOf = (form) => Object.fromEntries([...new FormData(form)].map(([key, value]) => [key, value.trim()]).filter(([, value]) => value));

function open(title, kind, verb, ...fields) {
  const refusal = h("p", { class: "refusal", role: "alert" });
  const submit = h("button", { class: "primary" }, verb);
  const form = h("form", { "aria-label": title }, h("h2", {}, title), fields, refusal,
    h("div", { class: "actions" }, submit, button("Cancel", () => choose())));
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (submit.ariaBusy) return;
    submit.ariaBusy = "true";
    try {
      choose(kind, await send("POST", `/${kind}`, valuesOf(form)));
      refresh(kind);
      $("#panel").focus();
    } catch (error) {
      patch(refusal, error.message);
    }
    submit.ariaBusy = null;
  };
  choose();
  model.form = {};
  $("#panel").replaceChildren(form);
  form.elements[0].focus();
  return { form, refuse: (text) => patch(refusal, text) };
}

export function openTrunkForm() {
  const paths = h("div", { role: "status" });
  const { form, refuse } = open("New trunk", "trunks", "Create trunk",
    h("p", { class: "hint" }, "Type two routers, or click them on the map."),
    h("div", { class: "pair" },
      field("From", input("from", { list: "routers" })),
      field("To", input("to", { list: "routers" })),
      field("Bandwidth", input("bandwidth", { required: false, placeholder: "100M" })),
      field("Protection", h("select", { name: "protection" }, option("1:1"), option("1+1"), option("none", "None")))),
    field("Name", input("name", { maxlength: 29 })),
    paths);
  const { from, to } = form.elements;
  let latest;

  async function preview(turn) {
    const { name, ...wishes } = valuesOf(form);
    const found = wishes.from && wishes.to ? await get("/preview", wishes).catch((error) => error) : {};
    if (turn !== latest || !form.isConnected) return;
    refuse(found.message);
    model.preview = found.working ? found : null;
    patch(paths, found.working && facts({ Working: way(found.working.hops), Protection: found.backup && way(found.backup.hops) }));
    changed();
  }

  form.oninput = (event) => {
    if (event?.target.name === "name") return;
    clearTimeout(latest);
    const turn = setTimeout(() => preview(turn), event ? TYPING_MS : 0);
    latest = turn;
  };
  model.form.pick = (node) => {
    const unique = model.nodes.filter((other) => other.name === node.name).length === 1;
    if (from.value && to.value) from.value = to.value = "";
    (from.value ? to : from).value = unique ? node.name : node.id;
    form.oninput();
  };
}

export function openServiceForm(preferred) {
  const trunks = model.trunks.filter((trunk) => ["up", "degraded", "down"].includes(trunk.state));
  const ends = ["from", "to"].map((side) => ({ side, title: h("span", {}, "Port"), select: h("select", { name: `${side}-port`, required: "" }) }));
  const choice = h("select", { name: "trunk", required: "" },
    trunks.map((trunk) => option(trunk.name, `${trunk.name}: ${trunk["from-name"]} – ${trunk["to-name"]}`)));
  const { form, refuse } = open("New service", "services", "Create service",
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
    if (ports.every((port) => port.lsps)) refuse(`${node.name} has no free customer port; see gtop.customer-ports there.`);
  }

  choice.value = preferred?.name ?? trunks[0]?.name;
  choice.onchange = () => {
    const trunk = trunks.find(({ name }) => name === choice.value);
    refuse(trunk ? "" : "A service rides on a trunk, and there is none to use.");
    if (!trunk || !form.isConnected) return;
    model.preview = trunk;
    changed();
    for (const end of ends) offerPorts(trunk, end).catch((error) => refuse(error.message));
  };
  choice.onchange();
}
