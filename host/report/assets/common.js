// Users' names only ever go into text nodes.
"use strict";
const [GREY, BLUE, RED, ORANGE, GREEN] = ["#8899a6", "#2f7ed8", "#d43", "#e08a00", "#2a8"];

function add(parent, tag, attributes = {}, text = "") {
  const svg = tag === "svg" || parent instanceof SVGElement;
  const element = svg ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

// `step` is the smallest difference that must still show.
function time(seconds, step = seconds / 100) {
  const [scale, unit] = seconds >= 1 ? [1, "s"] : seconds >= 1e-3 ? [1e3, "ms"] : [1e6, "µs"];
  const digits = Math.min(9, Math.max(0, Math.ceil(-Math.log10(step * scale) - 1e-9)));
  return seconds ? `${Number((seconds * scale).toFixed(digits))} ${unit}` : "0";
}

// The times to mark on an axis, and the step between them.
function ticks(from, length) {
  const decade = 10 ** Math.floor(Math.log10(length / 4));
  const step = decade * [1, 2, 5, 10].find((factor) => length / (decade * factor) <= 8);
  const first = Math.ceil(from / step);
  return [Array.from({ length: Math.floor((from + length) / step) - first + 1 }, (_, n) => (first + n) * step), step];
}
