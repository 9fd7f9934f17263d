// SPDX-License-Identifier: GPL-2.0-or-later
// Elements and formats. Strings only ever become text nodes or attribute values.

export const $ = (selector) => document.querySelector(selector);

// With these a name could turn the text after it around.
const UNSAFE = /\p{Bidi_Control}/gu;

function fill(element, properties, children) {
  for (const [key, value] of Object.entries(properties)) {
    if (key.startsWith("on")) element[key] = value;
    else if (![false, null, undefined].includes(value)) element.setAttribute(key, value);
  }
  if (children.length) element.append(...nodes(children));
  return element;
}

function nodes(children) {
  return children
    .flat(Infinity)
    .filter((child) => child || child === 0)
    .map((child) => (child instanceof Node ? child : new Text(String(child).replace(UNSAFE, "\ufffd"))));
}

export const h = (tag, properties, ...children) =>
  fill(document.createElement(tag), properties, children);

export const svg = (tag, properties, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), properties, children);

// Makes an element's children like these, in place, so that focus and scrolling stay.
export function patch(parent, ...children) {
  const wanted = nodes(children);
  const present = [...parent.childNodes];
  wanted.forEach((next, index) => {
    const old = present[index];
    if (!old) parent.append(next);
    else if (old.nodeName !== next.nodeName) old.replaceWith(next);
    else if (old instanceof Element) adopt(old, next);
    else if (old.data !== next.data) old.data = next.data;
  });
  for (const old of present.slice(wanted.length)) old.remove();
}

function adopt(old, next) {
  for (const name of old.getAttributeNames()) if (!next.hasAttribute(name)) old.removeAttribute(name);
  for (const name of next.getAttributeNames()) {
    const value = next.getAttribute(name);
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  old.onclick = next.onclick;
  if (old.firstChild || next.firstChild) patch(old, [...next.childNodes]);
}

export const button = (text, onclick, kind) => h("button", { type: "button", class: kind, onclick }, text);

export const table = (headings, rows, isChosen = () => false) =>
  h("table", {},
    h("thead", {}, h("tr", {}, headings.map((text) => h("th", { scope: "col" }, text)))),
    h("tbody", {}, rows.map((cells, index) =>
      h("tr", { class: isChosen(index) && "chosen" }, cells.map((cell) => h("td", {}, cell))))));

export const facts = (pairs) =>
  h("dl", {}, Object.entries(pairs).filter(([, value]) => value || value === 0)
    .map(([term, value]) => [h("dt", {}, term), h("dd", {}, value)]));

const GOOD = ["up", "online"];
const BAD = ["down", "offline", "failed", "incomplete", "no CCMs", "misconnected"];
const QUIET = ["unknown", "none", "starting", "pending"];

// A sign as well as a colour.
export function state(word) {
  const [kind, sign] = GOOD.includes(word) ? ["good", "●"] : BAD.includes(word) ? ["bad", "✕"]
    : QUIET.includes(word) ? ["hint", "○"] : ["warn", "▲"];
  return h("span", { class: `state ${kind}` }, h("span", { "aria-hidden": "true" }, `${sign} `), word);
}

function scaled(value, units) {
  let step = 0;
  for (; value >= 999.5 && step < units.length - 1; step++) value /= 1000;
  return `${Number(value.toPrecision(3))} ${units[step]}`;
}

export const rate = (bits) => (bits ? scaled(bits, ["bit/s", "kbit/s", "Mbit/s", "Gbit/s", "Tbit/s"]) : "0");
export const share = (bits, capacity) => (bits && capacity ? `${rate(bits)} (${Math.round((100 * bits) / capacity) || "<1"} %)` : rate(bits));
export const duration = (nanoseconds) => scaled(nanoseconds, ["ns", "µs", "ms", "s"]);
export const clock = new Intl.DateTimeFormat([], { timeStyle: "medium", hourCycle: "h23" }).format;
export const day = new Intl.DateTimeFormat().format;
export const way = (hops) => hops.map((hop) => hop.name).join(" › ");

// Resolves to whether the user agreed.
export function confirmed(title, consequence, verb) {
  const dialog = $("#confirm");
  patch(dialog.querySelector("h2"), title);
  patch(dialog.querySelector("p"), consequence);
  patch(dialog.querySelector(".danger"), verb);
  for (const choice of dialog.querySelectorAll("button")) choice.onclick = () => dialog.close(choice.value);
  dialog.returnValue = "no";
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue === "yes")));
}
