// SPDX-License-Identifier: GPL-2.0-or-later
// A port's traffic over time, stacked by class.
import { clock, h, rate, svg } from "./dom.js";

const CLASSES = ["be", "af1", "af2", "af3", "af4", "ef", "control"];
const [WIDTH, TOP, BOTTOM] = [408, 16, 76];

export function chart(samples) {
  if (!(samples?.length > 1)) return h("p", { class: "hint" }, "No traffic has been measured yet.");
  const [first, last] = [samples[0], samples.at(-1)];
  const total = (sample, classes) => classes.reduce((sum, name) => sum + sample[name], 0);
  const seen = CLASSES.filter((name) => samples.some((sample) => sample[name]));
  const peak = Math.max(...samples.map((sample) => total(sample, seen)));
  const edge = (classes) => samples.map((sample) => [
    ((sample.time - first.time) / (last.time - first.time || 1)) * WIDTH,
    BOTTOM - (total(sample, classes) / peak) * (BOTTOM - TOP),
  ].map((value) => value.toFixed(1)).join(" "));
  const bands = seen.map((name, index) => svg("path", {
    class: name,
    d: `M${[...edge(seen.slice(0, index + 1)), ...edge(seen.slice(0, index)).reverse()].join("L")}Z`,
  }));
  return [
    svg("svg", { class: "chart", viewBox: `0 0 ${WIDTH} ${BOTTOM + 16}`, role: "img", "aria-label": "Traffic by class" },
      svg("path", { class: "axis", d: `M0 ${TOP}H${WIDTH}M0 ${BOTTOM}H${WIDTH}` }), bands,
      svg("text", { y: TOP - 4 }, `peak ${rate(peak)}`),
      svg("text", { y: BOTTOM + 13 }, clock(first.time)),
      svg("text", { x: WIDTH, y: BOTTOM + 13, "text-anchor": "end" }, clock(last.time))),
    h("div", { class: "key" }, seen.map((name) => h("span", {},
      svg("svg", { viewBox: "0 0 1 1" }, svg("rect", { class: name, width: 1, height: 1 })),
      `${name === "control" ? name : name.toUpperCase()} ${rate(last[name])}`))),
  ];
}
