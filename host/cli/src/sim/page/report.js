// Draws the topology, the timeline and the histograms. Users' names only ever go into text nodes.
"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const pictures = document.getElementById("pictures");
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

function topology() {
  add(pictures, "h2", {}, "Topology");
  const y = (segment) => 26 + 54 * segment;
  const left = 24 + 150 * data.joints.length;
  const width = Math.max(1000, ...data.segments.map((it) => left + 96 * it.stations.length));
  const svg = add(add(pictures, "div", { class: "wide" }), "svg", { id: "topology", width, height: y(data.segments.length) - 24 });
  data.segments.forEach((segment, index) => {
    const dashes = /radio/i.test(segment.medium) ? "7 5" : "none";
    add(svg, "path", { d: `M0 ${y(index)}H${width}`, stroke: GREY, "stroke-width": 3, "stroke-dasharray": dashes });
    add(svg, "text", { x: width, y: y(index) - 8, "text-anchor": "end" }, `${segment.name}: ${segment.medium}`);
    segment.stations.forEach(([kind, address, roams], place) => {
      const x = left + 96 * place;
      add(svg, "circle", { cx: x, cy: y(index), r: 7, fill: roams ? ORANGE : kind === "master" ? BLUE : GREEN });
      add(svg, "text", { x: x - 7, y: y(index) + 22 }, `${kind} ${address}${roams ? " ⇄" : ""}`);
    });
  });
  data.joints.forEach((joint, index) => {
    const [x, [top, bottom]] = [10 + 150 * index, joint.ports.map(y).sort((a, b) => a - b)];
    add(svg, "path", { d: `M${x} ${top}V${bottom}`, stroke: BLUE, "stroke-width": 3 });
    for (const end of [top, bottom]) add(svg, "rect", { x: x - 6, y: end - 6, width: 12, height: 12, fill: BLUE });
    add(svg, "text", { x: x + 9, y: bottom - 20 }, `${joint.bridge ? "bridge" : "repeater"} ${joint.name}`);
  });
}

function timeline() {
  const { telegrams, loads, gaps } = data.timeline;
  const [LEFT, LANE, AXIS] = [110, 34, 22];
  const height = AXIS + LANE * data.segments.length;
  add(pictures, "h2", {}, "Timeline");
  const canvas = add(pictures, "canvas", { id: "timeline", tabindex: 0, role: "img", "aria-label": "Telegrams on each segment" });
  const hover = add(pictures, "p", { id: "hover" });
  const missing = ["tokens and status polls", "other telegrams", "fragments"].flatMap((kind, index) =>
    gaps[index] ? [` From ${time(gaps[index][0])} to ${time(gaps[index][1])}, ${kind} show only as the shaded load.`] : []);
  add(pictures, "p", { class: "hint" },
    "Scroll or press + and − to zoom, drag or use the arrows to move, and point at a telegram to read it. " +
    "Grey is a token or status poll, red a fragment, orange a handoff." + missing.join(""));
  let [from, length] = [0, data.length];
  const width = () => canvas.clientWidth - LEFT;
  const xOf = (at) => LEFT + ((at - from) / length) * width();
  const timeAt = (x) => from + ((x - LEFT) / width()) * length;

  function draw() {
    [canvas.width, canvas.height] = [canvas.clientWidth * devicePixelRatio, height * devicePixelRatio];
    const pen = canvas.getContext("2d");
    const ink = getComputedStyle(canvas).color;
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = "13px system-ui, sans-serif";
    const bar = (colour, lane, start, end, share) => {
      if (end < from || start > from + length) return;
      const x = Math.max(LEFT, xOf(start));
      pen.fillStyle = colour;
      pen.fillRect(x, AXIS + LANE * (lane + 1) - 4, Math.max(0.6, xOf(end) - x), -(LANE - 8) * share);
    };
    loads.forEach((parts, lane) => parts.forEach((percent, index) => {
      const [start, end] = [index, index + 1].map((part) => (part * data.length) / parts.length);
      if (gaps.some((gap) => gap && gap[0] < end && start < gap[1])) bar("#8899a655", lane, start, end, percent / 100);
    }));
    for (const [lane, start, end, kind] of telegrams) bar([GREY, BLUE, RED][kind], lane, start, end, kind ? 1 : 0.45);
    for (const [lane, at] of data.handoffs) bar(ORANGE, lane, at, at + (3 * length) / width(), 1.25);
    pen.fillStyle = ink;
    data.segments.forEach((it, lane) => pen.fillText(it.name, 0, AXIS + LANE * lane + 22, LEFT - 8));
    const decade = 10 ** Math.floor(Math.log10(length / 4));
    const step = decade * [1, 2, 5, 10].find((factor) => length / (decade * factor) <= 8);
    for (let tick = Math.ceil(from / step); tick * step <= from + length; tick++) {
      pen.fillRect(xOf(tick * step), 4, 1, AXIS - 6);
      pen.fillText(time(tick * step, step), xOf(tick * step) + 4, 14);
    }
  }
  function show(start, span) {
    length = Math.min(data.length, Math.max(span, 1e-5));
    from = Math.min(Math.max(0, start), data.length - length);
    draw();
  }
  const zoom = (at, factor) => length * factor >= 1e-5 && show(at - (at - from) * factor, length * factor);

  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    zoom(timeAt(event.offsetX), event.deltaY > 0 ? 1.4 : 1 / 1.4);
  }, { passive: false });
  canvas.addEventListener("keydown", (event) => {
    const [factor, shift] = [{ "+": 0.5, "-": 2 }[event.key], { ArrowLeft: -0.2, ArrowRight: 0.2 }[event.key]];
    if (factor) zoom(from + length / 2, factor);
    if (shift) show(from + shift * length, length);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (event.buttons) return show(from - (event.movementX / width()) * length, length);
    const [lane, at, reach] = [Math.floor((event.offsetY - AXIS) / LANE), timeAt(event.offsetX), (3 * length) / width()];
    const distance = ([, start, end]) => Math.max(start - at, at - end, 0);
    const [near] = telegrams.filter((it) => it[0] === lane && distance(it) < reach).sort((a, b) => distance(a) - distance(b));
    const handoff = data.handoffs.find((it) => it[0] === lane && Math.abs(it[1] - at) < reach);
    hover.textContent = handoff ? `${time(handoff[1], 1e-6)}: station ${handoff[2]} is handed to this cell`
      : near ? `${time(near[1], 1e-7)}, for ${time(near[2] - near[1])}: ${near[4]}` : "";
  });
  addEventListener("resize", draw);
  draw();
}

// Both axes are logarithmic, so that one slow response among millions still shows.
function histogram(parent, { name, bins, bound, deadline }) {
  const [WIDTH, BASE] = [320, 84];
  const svg = add(parent, "svg", { class: "histogram", width: WIDTH, height: BASE + 20 });
  const times = [...bins.map(([at]) => at), deadline, bound ?? deadline];
  const [least, most] = [Math.min(...times) / 1.5, Math.max(...times) * 1.5];
  const x = (at) => (WIDTH * Math.log(at / least)) / Math.log(most / least);
  const tallest = Math.log1p(Math.max(...bins.map(([, count]) => count)));
  add(svg, "text", { y: 13, "font-weight": "bold" }, name + (bound === null ? " (no bound)" : ""));
  for (const [at, count] of bins) {
    const height = (38 * Math.log1p(count)) / tallest;
    const bar = add(svg, "rect", { x: x(at), y: BASE - height, width: Math.max(2, x(at * 1.06) - x(at)), height, fill: at > deadline ? RED : BLUE });
    add(bar, "title", {}, `${count} from ${time(at)}`);
  }
  for (const [label, at, stroke, y] of [["deadline", deadline, RED, 29], ["bound", bound, GREEN, 43]]) {
    if (at === null) continue;
    const right = x(at) > WIDTH / 2;
    add(svg, "path", { d: `M${x(at)} ${y - 10}V${BASE}`, stroke, "stroke-width": 2 });
    add(svg, "text", { x: x(at) + (right ? -4 : 4), y, "text-anchor": right ? "end" : "start" }, `${label} ${time(at)}`);
  }
  add(svg, "path", { d: `M0 ${BASE}H${WIDTH}`, stroke: GREY });
  add(svg, "text", { y: BASE + 16 }, time(least));
  add(svg, "text", { x: WIDTH, y: BASE + 16, "text-anchor": "end" }, time(most));
}

topology();
if (data.length > 0) timeline();
const timed = data.streams.filter((stream) => stream.bins.length > 0);
if (timed.length > 0) {
  add(pictures, "h2", {}, "Response times");
  const charts = add(pictures, "div", { class: "charts" });
  timed.forEach((stream) => histogram(charts, stream));
}
