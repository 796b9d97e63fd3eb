// The controls. Every one of them ends in goTo, which has each panel show the state at a step.

const ZOOM_FACTOR = 1.6;

let current = 0;
let player = null; // the timer, while it plays

const lanes = new Lanes(jumpTo);
const objectTable = new ObjectTable();
const panels = [new Pools(), objectTable, new Graph(), lanes, new Source(), new Output()];

function goTo(step) {
  current = clamp(step, 0, lastStep);
  const finding = trace.findings[current];
  byId("slider").value = current;
  byId("position").textContent =
    `step ${numeral(stepNumber(current))} of ` +
    `${numeral(stepNumber(lastStep))}, at ${duration(steps.time[current])}`;
  byId("sentence").textContent = words[steps.sentence[current]];
  byId("remarks").textContent = finding?.remarks.join(" ") ?? "";
  byId("now").className = classes({ bad: finding });
  const state = new State(current);
  for (const panel of panels) panel.show(state);
}

function jumpTo(step) {
  pause();
  goTo(step);
}

function pause() {
  clearInterval(player);
  player = null;
  byId("play").textContent = "Play";
}

/** It stops at each finding, which would otherwise flash past. */
function play() {
  pause();
  if (current === lastStep) goTo(0);
  const speed = Number(byId("speed").value);
  const stride = Math.ceil(speed / 25);
  byId("play").textContent = "Pause";
  player = setInterval(
    () => {
      const stop = findingAfter(current) ?? lastStep;
      let step = current;
      for (let taken = 0; taken < stride; ++taken) step = stepFrom(step, 1);
      goTo(Math.min(step, stop));
      if (current === stop) pause();
    },
    (1000 * stride) / speed,
  );
}

const playOrPause = () => (player === null ? play() : pause());
const findingAfter = (step) =>
  Object.keys(trace.findings)
    .map(Number)
    .find((at) => at > step);

/** The next step in that direction that the reader wants to see, or else the same one. */
function stepFrom(step, direction, sameThread = false) {
  const skips = byId("skip").checked;
  for (let at = step + direction; at >= 0 && at <= lastStep; at += direction) {
    const isSkipped = skips && steps.minor[at];
    if (!isSkipped && (!sameThread || steps.thread[at] === steps.thread[step])) return at;
  }
  return step;
}

function setTheme(theme) {
  document.documentElement.dataset.theme = theme;
  byId("theme").textContent = theme === "dark" ? "Light" : "Dark";
  lanes.drawLegend();
  if (lanes.state) lanes.draw();
}

/** The table's panel keeps one height for the whole run, so that the graph above it stays put. */
function sizeStatePanel() {
  const poolUsers = new Set(
    spans
      .filter((span) => span.what === "holds" && objects[span.object].isPool)
      .map((span) => span.thread),
  );
  const hasPools = objects.some((object) => object.isPool);
  const bankerRows = spans.some((span) => span.what === "unsafe") ? 4.2 : 0;
  const objectRows = objectTable.listed.length;
  const rows = (hasPools ? poolUsers.size + 5 : 0) + bankerRows + (objectRows && objectRows + 1);
  byId("state-panel").hidden = rows === 0;
  // A program that only creates and joins threads has no graph worth the room.
  document.body.classList.toggle(
    "no-objects",
    rows === 0 && spans.every((span) => span.what !== "stuck"),
  );
  byId("state-panel").style.height = `min(${1.53 * rows + 1}rem, ${hasPools ? 56 : 36}%)`;
}

function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const move = (direction) => jumpTo(stepFrom(current, direction, event.shiftKey));
  const action = {
    ArrowLeft: () => move(-1),
    ArrowRight: () => move(1),
    Home: () => jumpTo(0),
    End: () => jumpTo(lastStep),
    " ": playOrPause,
    f: () => jumpTo(findingAfter(current) ?? findingAfter(NONE) ?? current),
    "+": () => lanes.zoom(ZOOM_FACTOR),
    "=": () => lanes.zoom(ZOOM_FACTOR),
    "-": () => lanes.zoom(1 / ZOOM_FACTOR),
    0: () => lanes.zoom(0),
  }[event.key.length === 1 ? event.key.toLowerCase() : event.key];
  if (!action) return;
  event.preventDefault();
  action();
}

function connectControls() {
  const clicks = {
    first: () => jumpTo(0),
    back: () => jumpTo(stepFrom(current, -1)),
    play: playOrPause,
    next: () => jumpTo(stepFrom(current, 1)),
    last: () => jumpTo(lastStep),
    verdict: () => jumpTo(trace.failure ?? lastStep),
    theme: () => setTheme(document.documentElement.dataset.theme === "dark" ? "light" : "dark"),
    "zoom-in": () => lanes.zoom(ZOOM_FACTOR),
    "zoom-out": () => lanes.zoom(1 / ZOOM_FACTOR),
    "zoom-all": () => lanes.zoom(0),
  };
  for (const [id, action] of Object.entries(clicks)) byId(id).addEventListener("click", action);
  byId("slider").addEventListener("input", (event) => jumpTo(Number(event.target.value)));
  byId("speed").addEventListener("change", () => player === null || play());
  byId("axis").addEventListener("change", (event) => {
    lanes.setAxis(event.target.value);
    goTo(current);
  });
  addEventListener("keydown", onKey);
  addEventListener("hashchange", () => jumpTo(linkedStep() ?? current));
  addEventListener("resize", () => {
    lanes.drawLegend();
    goTo(current);
  });
}

/** A link that ends in #step=12 opens at that step. */
function linkedStep() {
  const match = /^#step=(\d+)$/.exec(location.hash);
  return match ? Number(match[1]) - stepNumber(0) : null;
}

function start() {
  document.title = `${trace.title}: Baton trace`;
  byId("title").textContent = trace.title;
  byId("verdict").textContent = trace.verdict;
  byId("verdict").className = classes({ bad: !trace.verdict.startsWith("ok") });
  byId("warnings").append(...trace.warnings.map((warning) => element("li", {}, `${warning}.`)));
  byId("slider").max = lastStep;
  const prefersDark = matchMedia("(prefers-color-scheme: dark)");
  prefersDark.addEventListener("change", () => setTheme(prefersDark.matches ? "dark" : "light"));
  setTheme(prefersDark.matches ? "dark" : "light");
  sizeStatePanel();
  showSummary(jumpTo);
  connectControls();
  goTo(linkedStep() ?? trace.failure ?? 0);
}

start();
