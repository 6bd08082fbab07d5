// Puts the pictures on the page, and keeps a live one up to date.
const [above, lanes, below] = [0, 1, 2].map(() => add(document.getElementById("pictures"), "div"));
let isBeingRead = () => false;

function paint(page) {
  const data = JSON.parse(page.getElementById("data").textContent);
  above.replaceChildren();
  topology(above, data);
  if (!isBeingRead() && data.timeline.to > data.timeline.from) {
    lanes.replaceChildren();
    isBeingRead = timeline(lanes, data);
  }
  below.replaceChildren();
  if (data.streams.length > 0) {
    add(below, "h2", {}, "Response times");
    const charts = add(below, "div", { class: "charts" });
    data.streams.forEach((stream) => histogram(charts, stream));
  }
  if (data.masters.length > 0 && data.now > 0) membership(below, data);
  if (data.live) setTimeout(refresh, 1000);
}

async function refresh() {
  // A hidden tab must not keep the card capturing.
  if (document.hidden) return setTimeout(refresh, 1000);
  try {
    const response = await fetch(location.href, { signal: AbortSignal.timeout(10000) });
    if (!response.ok) throw new Error(response.statusText);
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    for (const part of ["header", "main"]) document.querySelector(part).replaceWith(page.querySelector(part));
    paint(page);
  } catch {
    const verdict = document.querySelector(".verdict");
    verdict.className = "verdict bad";
    verdict.textContent = "The service does not answer. What follows is the last that it told.";
    setTimeout(refresh, 1000);
  }
}

paint(document);
