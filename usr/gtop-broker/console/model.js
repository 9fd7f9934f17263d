// SPDX-License-Identifier: GPL-2.0-or-later
// What the page knows, and what the user has chosen. Everything is drawn from this.
import { get } from "./api.js";

export const LIST_LIMIT = 1000;
const EVENT_LIMIT = 500;
const RETRY_MS = 1000;

export const model = {
  nodes: [], links: [], trunks: [], services: [], events: [],
  status: {},
  user: null,
  match: "", // narrows trunks and services, where there are more than a list holds
  chosen: null, // { kind, key }, where the kind is the name of a list
  detail: {}, // what was fetched about it
  supposed: null, // the place whose failure is being looked at
  refusal: "",
  form: null, // { pick(node) } while one is open
  preview: null,
};

const listeners = [];
let drawing = false;

export const onChange = (listener) => listeners.push(listener);

export function changed() {
  if (drawing) return;
  drawing = true;
  requestAnimationFrame(() => {
    drawing = false;
    for (const listener of listeners) listener();
  });
}

export const mayChange = () => model.user?.role === "administrator";

export function keyOf(kind, item) {
  if (kind !== "links") return item.id;
  return JSON.stringify([item.a.node, item.a.port, item.b.node, item.b.port]);
}

export const isChosen = (kind, item) => model.chosen?.kind === kind && model.chosen.key === keyOf(kind, item);

export function chosenItem() {
  const kind = model.chosen?.kind;
  return kind && (model[kind].find((item) => isChosen(kind, item)) ?? model.detail.item);
}

export function choose(kind, item) {
  const chosen = item ? { kind, key: keyOf(kind, item) } : null;
  Object.assign(model, { chosen, detail: { item }, supposed: null, refusal: "", form: null, preview: null });
  refresh("detail");
  changed();
}

export function suppose(place) {
  model.supposed = place;
  refresh("detail");
}

export function addEvents(events) {
  const known = new Map([...model.events, ...events].map((event) => [event.id, event]));
  model.events = [...known.values()].sort((a, b) => b.id - a.id).slice(0, EVENT_LIMIT);
  changed();
}

// The ports whose traffic belongs with an item.
export function portsOf(kind, item) {
  if (kind === "links") return item.source === "lldp" ? [item.a, item.b] : [];
  const first = kind === "trunks" && item[item.active]?.hops[0];
  return first ? [{ ...first, port: first.on.port }] : [];
}

async function loadDetail() {
  const { chosen, supposed } = model;
  const item = chosenItem();
  if (!item) return;
  const absent = (error) => (error.status === 404 ? null : Promise.reject(error));
  const name = encodeURIComponent(chosen.kind === "nodes" ? item.id : item.name);
  const fetched = chosen.kind !== "links" && item.source !== "isis";
  const [full, failure, ...traffic] = await Promise.all([
    fetched ? get(`/${chosen.kind}/${name}`).catch(absent) : model[chosen.kind].find((it) => isChosen(chosen.kind, it)),
    supposed && get("/what-if", supposed).catch(absent),
    ...portsOf(chosen.kind, item).map(({ node, port }) => get("/traffic", { node, port }).catch(absent)),
  ]);
  if (model.chosen === chosen) model.detail = { item: full, failure, traffic };
}

async function load(subject) {
  const query = ["trunks", "services"].includes(subject) ? { limit: LIST_LIMIT, match: model.match } : {};
  if (subject === "events") addEvents(await get("/events", { limit: EVENT_LIMIT }));
  else model[subject] = await get(`/${subject}`, query);
}

const stale = new Set();
let loading = false;

// One round of requests at a time; what changes meanwhile waits for the next.
export async function refresh(...subjects) {
  for (const subject of subjects) stale.add(subject);
  if (loading) return;
  loading = true;
  while (stale.size) {
    const round = [...stale].filter((subject) => subject !== "detail");
    stale.clear();
    try {
      await Promise.all([...round, ...(round.length ? ["status"] : [])].map(load));
      await loadDetail();
    } catch (error) {
      if (error.status) break;
      for (const subject of round) stale.add(subject);
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
    changed();
  }
  loading = false;
}
