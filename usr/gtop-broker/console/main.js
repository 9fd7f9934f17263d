// SPDX-License-Identifier: GPL-2.0-or-later
// Signing in, the stream of changes, and the header.
import { follow, hasToken, setToken } from "./api.js";
import { drawDetails } from "./details.js";
import { $, h, patch, state } from "./dom.js";
import { openServiceForm, openTrunkForm } from "./forms.js";
import { drawMap } from "./map.js";
import { addEvents, changed, choose, mayChange, model, onChange, refresh } from "./model.js";
import { drawTables, show } from "./tables.js";

const SEARCHED = ["nodes", "trunks", "services"];
const search = $("#search").elements.text;

function setConnected(connected) {
  patch($("#connection"), state(connected ? "online" : "offline"));
  $("#outage").hidden = connected;
  document.body.classList.toggle("stale", !connected);
}

function onMessage(name, data) {
  if (name === "hello") {
    Object.assign(model, { user: data, events: [] });
    setConnected(true);
    refresh("nodes", "links", "trunks", "services", "events");
  } else if (name === "event") {
    addEvents([data]);
  } else if (data.length || model.chosen) {
    refresh(...data, "detail");
  }
}

function offer(datalist, items) {
  const names = items.map((item) => item.name);
  if (names.join("\n") === [...datalist.options].map((option) => option.value).join("\n")) return;
  patch(datalist, names.map((value) => h("option", { value })));
}

function drawHeader() {
  patch($("#who"), model.user && `${model.user.name}, ${model.user.role}`);
  $("#new-trunk").hidden = $("#new-service").hidden = !mayChange();
  offer($("#everything"), SEARCHED.flatMap((kind) => model[kind]));
  offer($("#routers"), model.nodes.filter((node) => node.source === "gtop"));
}

function find(event) {
  const text = search.value.trim().toLowerCase();
  const all = SEARCHED.flatMap((kind) => model[kind].map((item) => [kind, item]));
  const found = all.find(([, item]) => item.name.toLowerCase() === text || item.id === text) ??
    all.find(([, item]) => item.name.toLowerCase().includes(text));
  event.preventDefault();
  search.setCustomValidity(found ? "" : "Nothing has that name.");
  if (!search.reportValidity() || !text) return;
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
      setToken(form.elements.token.value.trim().replace(/[^!-~]/g, "?"));
      dialog.close();
    };
  });
}

// A token in the address's fragment never reaches a server's log; nor should it stay.
function takeTokenFromAddress() {
  if (!location.hash.startsWith("#token=")) return;
  setToken(location.hash.slice("#token=".length));
  history.replaceState(null, "", location.pathname);
}

for (const draw of [drawHeader, drawMap, drawTables, drawDetails]) onChange(draw);
$("#new-trunk").onclick = openTrunkForm;
$("#new-service").onclick = () => openServiceForm();
$("#search").onsubmit = find;
search.oninput = () => search.setCustomValidity("");
$("#sign-out").onclick = () => {
  setToken("");
  location.reload();
};
document.onkeydown = onKey;
takeTokenFromAddress();
changed();
for (;;) {
  const tried = hasToken();
  if (tried) await follow(onMessage, () => setConnected(false));
  setToken("");
  await askForToken(tried && "The broker does not know that token.");
}
