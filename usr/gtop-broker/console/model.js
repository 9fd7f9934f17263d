// SPDX-License-Identifier: GPL-2.0-or-later
// What the page knows, and what the user has chosen. Everything is drawn from this.
import { get, sleep } from "./api.js";

export const LIST_LIMIT = 200;
export const SHORT_LIMIT = 12;
const EVENT_LIMIT = 500;
const RETRY_MS = 1000;

export const model = {
  nodes: [], links: [], trunks: [], services: [], events: [],
  troubled: { trunks: [], services: [] }, // the first of those that are not up, wherever in the list
  status: {},
  faults: new Map(), // why the broker would not give something
  user: null,
  match: {}, // narrows trunks or services, where there are more than a list holds
  chosen: null, // { kind, key }, where the kind is the name of a list
  detail: {}, // what was fetched about it
  supposed: null, // the place whose failure is being looked at
  refusal: "",
  form: null, // { pick(node), picked } while one is open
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
  refreshDetail();
  changed();
}

export function suppose(place) {
  model.supposed = place;
  model.detail.failure = null;
  refreshDetail();
  changed();
}

export function addEvents(events) {
  const known = new Map([...model.events, ...events].map((event) => [event.id, event]));
  model.events = [...known.values()].sort((a, b) => b.id - a.id).slice(0, EVENT_LIMIT);
  changed();
}

export const routersOf = (trunk) => [trunk.working, trunk.backup].flatMap((path) => path?.hops ?? []).map((hop) => hop.node);

// The ports whose traffic belongs with an item.
export function portsOf(kind, item) {
  if (kind === "links") return item.source === "lldp" ? [item.a, item.b] : [];
  const first = kind === "trunks" && item[item.active]?.hops[0];
  return first ? [{ ...first, port: first.on.port }] : [];
}

// One run at a time, and then a rest as long as the run: in a large network there is
// always news, and neither the broker nor the page should do nothing else.
function paced(work) {
  let running = false;
  let wanted = false;
  return async () => {
    wanted = true;
    if (running) return;
    running = true;
    while (wanted) {
      const began = performance.now();
      wanted = false;
      const failure = await work().catch((error) => error);
      model.faults.set(work, failure?.status && failure.message);
      wanted ||= Boolean(failure) && failure.status !== 401 && !document.hidden;
      changed();
      if (wanted) await sleep(failure ? RETRY_MS : performance.now() - began);
    }
    running = false;
  };
}

const absent = (error) => ([400, 404].includes(error.status) ? null : Promise.reject(error));
const ask = (path, query) => get(path, query).catch(absent);
const askFor = (kind, name) => ask(`/${kind}/${encodeURIComponent(name)}`);
const few = (kind, query) => ask(`/${kind}`, { ...query, limit: SHORT_LIMIT + 1 });

export const lookUp = async (kind, match, limit = LIST_LIMIT) => (await ask(`/${kind}`, { match, limit })) ?? [];
export const named = async (kind, name) => model[kind].find((item) => item.name === name) ?? askFor(kind, name);

// What is fetched about an item of each kind.
const DETAILS = {
  nodes: (node) => (node.source === "isis" ? { item: node } : { item: askFor("nodes", node.id), trunks: few("trunks", { node: node.id }) }),
  links: ({ source, a }) => ({ trunks: source === "lldp" && few("trunks", { node: a.node, port: a.port }) }),
  trunks: ({ name }) => ({ item: askFor("trunks", name), services: few("services", { trunk: name }) }),
  services: ({ name, trunk }) => ({ item: askFor("services", name), trunk: trunk && askFor("trunks", trunk) }),
};

export const refreshDetail = paced(async () => {
  const { chosen, supposed } = model;
  const item = chosenItem();
  if (!item) return;
  const parts = Object.entries({
    ...DETAILS[chosen.kind](item),
    failure: supposed && ask("/what-if", supposed),
    traffic: Promise.all(portsOf(chosen.kind, item).map(({ node, port }) => ask("/traffic", { node, port }))),
  });
  const detail = Object.fromEntries(await Promise.all(parts.map(async ([key, part]) => [key, await part])));
  if (model.chosen === chosen) model.detail = detail;
});

async function loadLsps(kind) {
  const [all, down, others] = await Promise.all([
    lookUp(kind, model.match[kind] ?? ""), few(kind, { state: "down" }), few(kind, { except: "up" })]);
  model[kind] = all;
  model.troubled[kind] = [...down, ...others.filter((item) => item.state !== "down")];
}

async function load(subject) {
  if (subject === "events") addEvents(await get("/events", { limit: EVENT_LIMIT }));
  else if (subject in model.troubled) await loadLsps(subject);
  else model[subject] = await get(`/${subject}`);
}

const stale = new Set();

const refreshLists = paced(async () => {
  const round = [...stale];
  stale.clear();
  // The map need not wait for the trunks, which take longer.
  const loads = new Map([...round, "status"].map((subject) => [subject, load(subject)]));
  const mapped = Promise.all([loads.get("nodes"), loads.get("links")]).then(changed);
  await Promise.all([mapped, ...loads.values()]).catch((error) => {
    for (const subject of round) stale.add(subject);
    throw error;
  });
  refreshDetail();
});

export function refresh(...subjects) {
  for (const subject of subjects) stale.add(subject);
  refreshLists();
}
