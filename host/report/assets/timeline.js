// The zoomable timeline. It returns whether somebody is reading it.
function timeline(pictures, data) {
  const { telegrams, loads, gaps, from: origin, to } = data.timeline;
  const whole = to - origin;
  const [LEFT, LANE, AXIS] = [110, 34, 22];
  const height = AXIS + LANE * data.segments.length;
  add(pictures, "h2", {}, "Timeline");
  const canvas = add(pictures, "canvas", { id: "timeline", tabindex: 0, role: "img", "aria-label": "Telegrams on each segment" });
  const hover = add(pictures, "p", { id: "hover" });
  const missing = ["tokens and status polls", "other telegrams", "fragments"].flatMap((kind, index) =>
    gaps[index] ? [` From ${time(gaps[index][0])} to ${time(gaps[index][1])}, ${kind} show only as the shaded load.`] : []);
  add(pictures, "p", { class: "hint" },
    "Scroll or press + and − to zoom, drag or use the arrows to move, and point at a telegram to read it. " +
    "Grey is a token or status poll, red a fragment, orange a handoff." + missing.join("") +
    (data.live ? " This is a sample of what the card hears. It stands still while you point at it or have zoomed in." : ""));
  let [from, length] = [origin, whole];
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
    loads.forEach(({ part, percents }, lane) => percents.forEach((percent, index) => {
      const [start, end] = [origin + index * part, Math.min(to, origin + (index + 1) * part)];
      if (gaps.some((gap) => gap && gap[0] < end && start < gap[1])) bar("#8899a655", lane, start, end, percent / 100);
    }));
    for (const [lane, start, end, kind] of telegrams) bar([GREY, BLUE, RED][kind], lane, start, end, kind ? 1 : 0.45);
    for (const [lane, at] of data.handoffs) bar(ORANGE, lane, at, at + (3 * length) / width(), 1.25);
    pen.fillStyle = ink;
    data.segments.forEach((it, lane) => pen.fillText(it.name, 0, AXIS + LANE * lane + 22, LEFT - 8));
    const [marks, step] = ticks(from, length);
    for (const at of marks) {
      pen.fillRect(xOf(at), 4, 1, AXIS - 6);
      const label = time(at, step);
      if (xOf(at) + 4 + pen.measureText(label).width <= LEFT + width()) pen.fillText(label, xOf(at) + 4, 14);
    }
  }
  function show(start, span) {
    length = Math.min(whole, Math.max(span, 1e-5));
    from = Math.min(Math.max(origin, start), to - length);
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
  window.onresize = draw;
  draw();
  return () => length < whole || canvas.matches(":hover");
}
