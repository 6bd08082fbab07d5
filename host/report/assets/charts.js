// The topology, the ring's members and the histograms.
function topology(pictures, data) {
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

// A part of the run in which a master was out at all is red, so that no short outage gets lost.
function membership(pictures, { masters, now }) {
  const [LEFT, WIDTH, ROW, AXIS] = [110, 890, masters.length > 16 ? 15 : 20, 22];
  const x = (at) => LEFT + (WIDTH * at) / now;
  add(pictures, "h2", {}, "Ring membership");
  const svg = add(add(pictures, "div", { class: "wide" }), "svg", { id: "membership", width: LEFT + WIDTH, height: AXIS + ROW * masters.length });
  const [marks, step] = ticks(0, now);
  for (const at of marks) {
    add(svg, "path", { d: `M${x(at)} 4V${AXIS - 2}`, stroke: "currentColor" });
    if (x(at) < LEFT + WIDTH - 50) add(svg, "text", { x: x(at) + 4, y: 14 }, time(at, step));
  }
  masters.forEach(([address, { part, percents }], row) => {
    const [y, height] = [AXIS + ROW * row, ROW - 4];
    add(svg, "text", { y: y + height - 2 }, `master ${address}`);
    add(svg, "rect", { x: LEFT, y, width: WIDTH, height, fill: GREEN });
    for (let first = 0, end = 1; first < percents.length; first = end++) {
      if (percents[first] === 100) continue;
      while (percents[end] < 100) end++;
      const [from, to] = [first * part, Math.min(now, end * part)];
      const inside = percents.slice(first, end).reduce((sum, percent) => sum + percent) / (end - first);
      const outage = add(svg, "rect", { x: x(from), y, width: Math.max(1, x(to) - x(from)), height, fill: RED, opacity: 1 - inside / 200 });
      add(outage, "title", {}, `master ${address} is out for ${Math.ceil(100 - inside)} % of ${time(from, part)} to ${time(to, part)}`);
    }
  });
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
