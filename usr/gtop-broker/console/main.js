// SPDX-License-Identifier: GPL-2.0-or-later
// Signing in, the stream of changes, and the header.
import { follow, hasToken, setToken } from "./api.js";
import { drawDetails } from "./details.js";
import { $, clock, h, patch, state } from "./dom.js";
import { openServiceForm, openTrunkForm } from "./forms.js";
import { drawMap } from "./map.js";
import { addEvents, changed, choose, lookUp, mayChange, model, onChange, refresh, refreshDetail } from "./model.js";
import { drawTables, show } from "./tables.js";

const SEARCHED = ["nodes", "trunks", "services"];
const search = $("#search").elements.text;

let heard; // when the broker last spoke
let outage = "";

function onOutage(refusal) {
  const since = heard ? ` This is how things stood at ${clock(heard)}.` : "";
  outage = `${refusal ? `The broker refuses: ${refusal}.` : "The broker cannot be reached."}${since} Trying again.`;
  changed();
}

function onMessage(name, data) {
  heard = Date.now();
  if (name === "hello") {
    Object.assign(model, { user: data, events: [] });
    outage = "";
    refresh("nodes", "links", "trunks", "services", "events");
  } else if (name === "event") {
    addEvents([data]);
  } else if (data.length) {
    refresh(...data);
  } else if (model.chosen) {
    refreshDetail();
  }
}

function drawConnection() {
  const fault = [...model.faults.values()].find(Boolean);
  const warning = outage || (fault && `This may be out of date. The broker refuses: ${fault}.`);
  patch($("#connection"), model.user && state(outage ? "offline" : "online"));
  patch($("#outage"), warning);
  $("#outage").hidden = !warning;
  document.body.classList.toggle("stale", Boolean(outage));
}

const offered = new Map();

function offer(datalist, items) {
  const names = items.map((item) => item.name);
  if (offered.get(datalist) === names.join("\n")) return;
  offered.set(datalist, names.join("\n"));
  patch(datalist, names.map((value) => h("option", { value })));
}

function drawHeader() {
  patch($("#who"), model.user && `${model.user.name}, ${model.user.role}`);
  $("#new-trunk").hidden = $("#new-service").hidden = !mayChange();
  offer($("#everything"), SEARCHED.flatMap((kind) => model[kind]));
  offer($("#routers"), model.nodes.filter((node) => node.source === "gtop"));
}

async function find(event) {
  event.preventDefault();
  const text = search.value.trim().toLowerCase();
  if (!text) return;
  // The page may not hold them all.
  const listed = async (kind) => (model.status[kind] > model[kind].length && kind !== "nodes" ? lookUp(kind, text).catch(() => []) : model[kind]);
  const all = (await Promise.all(SEARCHED.map(async (kind) => (await listed(kind)).map((item) => [kind, item])))).flat();
  const found = all.find(([, item]) => item.name.toLowerCase() === text || item.id === text) ??
    all.find(([, item]) => item.name.toLowerCase().includes(text));
  search.setCustomValidity(found ? "" : "Nothing has that name.");
  if (!search.reportValidity()) return;
  search.value = "";
  show(...found);
}

function onKey(event) {
  if ($("dialog[open]")) return;
  if (event.key === "Escape") choose();
  if (event.key === "/" && !event.target.matches("input")) {
    event.preventDefault();
    search.focus();
  }
}

function askForToken(complaint) {
  const dialog = $("#sign-in");
  const form = dialog.querySelector("form");
  patch(dialog.querySelector(".refusal"), complaint);
  form.reset();
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = resolve;
    form.onsubmit = (event) => {
      event.preventDefault();
      setToken(form.elements.token.value);
      dialog.close();
    };
  });
}

// A token in the address's fragment never reaches a server's log; nor should it stay.
function takeTokenFromAddress() {
  if (!location.hash.startsWith("#token=")) return false;
  setToken(location.hash.slice("#token=".length));
  history.replaceState(null, "", location.pathname);
  return true;
}

for (const draw of [drawConnection, drawHeader, drawMap, drawTables, drawDetails]) onChange(draw);
$("#new-trunk").onclick = openTrunkForm;
$("#new-service").onclick = () => openServiceForm();
$("#search").onsubmit = find;
search.oninput = () => search.setCustomValidity("");
$("#sign-out").onclick = () => {
  setToken("");
  location.reload();
};
document.onkeydown = onKey;
window.onhashchange = () => takeTokenFromAddress() && location.reload();
takeTokenFromAddress();
changed();
for (;;) {
  const tried = hasToken();
  if (tried) await follow(onMessage, onOutage);
  setToken("");
  await askForToken(tried && "The broker does not know that token.");
}
