// The timeline: a lane for each thread. Only what is in view is drawn.

const MAX_HOLD_ROWS = 3;
const TAIL_STEPS = 6; // what is still so at the end is drawn this much longer, to fit its label
const STEP_REMS = 1.1; // the width of a step, at first
const LEGEND = {
  running: "running",
  ready: "ready",
  spinning: "spinning",
  blocked: "blocked",
  sleeping: "asleep",
  stuck: "deadlocked",
  holds: "holds",
  wakes: steps.note.some((note) => note !== NONE && /^(forks|sends) /.test(words[note]))
    ? "wakes, forks or signals"
    : "wakes",
};

/** Draws the bars and arrows, on the timeline and in its legend. */
class Painter {
  constructor(canvas, width, height) {
    canvas.width = Math.round(width * devicePixelRatio);
    canvas.height = Math.round(height * devicePixelRatio);
    canvas.style.height = `${height}px`;
    this.context = canvas.getContext("2d");
    this.context.scale(devicePixelRatio, devicePixelRatio);
    this.rem = rem();
    this.context.font = `${0.8 * this.rem}px system-ui, sans-serif`;
    this.context.textBaseline = "middle";
    const style = getComputedStyle(document.documentElement);
    const known = {};
    const colour = (name) => (known[name] ??= style.getPropertyValue(`--${name}`));
    this.colour = colour;
    this.looks = {
      running: { fill: "running", ink: "on-running" },
      ready: { fill: "panel", edge: "running", ink: "ink" },
      spinning: {
        fill: "spinning",
        edge: "ink",
        ink: "on-spinning",
        lines: "on-spinning",
        slant: 0,
      },
      blocked: { fill: "blocked", ink: "ink", lines: "hatch", slant: 1 },
      sleeping: { fill: "panel", edge: "hatch", ink: "faint", dashes: [2, 3] },
      stuck: { fill: "hot-fill", edge: "hot", ink: "ink", lines: "hot", slant: -1 },
      note: { fill: "panel", ink: "ink" },
      holds: { fill: "holds", edge: "holds-edge", ink: "ink" },
    };
  }

  rectangle(colour, x, y, width, height) {
    this.context.fillStyle = this.colour(colour);
    this.context.fillRect(x, y, width, height);
  }

  /** The bar gets the first of the labels that fits. */
  bar(what, x, y, width, height, labels = []) {
    const { context } = this;
    const look = this.looks[what];
    if (width < 3)
      return this.rectangle(
        look.edge && what === "holds" ? look.edge : look.fill,
        x,
        y,
        Math.max(width, 1),
        height,
      );
    this.rectangle(look.fill, x, y, width - 1, height);
    if (look.lines) this.hatch(look, x, y, width - 1, height);
    if (look.edge) {
      context.strokeStyle = this.colour(look.edge);
      context.lineWidth = 1;
      context.setLineDash(look.dashes ?? []);
      context.strokeRect(x + 0.5, y + 0.5, width - 2, height - 1);
      context.setLineDash([]);
    }
    const label = width > 10 && labels.find((text) => context.measureText(text).width < width - 7);
    if (!label) return;
    if (look.lines) {
      this.rectangle(look.fill, x + 2, y + 2, context.measureText(label).width + 5, height - 4);
    }
    context.fillStyle = this.colour(look.ink);
    context.fillText(label, x + 4, y + height / 2 + 1);
  }

  hatch(look, x, y, width, height) {
    const { context } = this;
    const run = Math.abs(look.slant) * height;
    const [top, bottom] = look.slant < 0 ? [y + height, y] : [y, y + height];
    context.beginPath();
    for (let at = x - run; at < x + width; at += 7) {
      const [from, to] = [Math.max(at, x), Math.min(at + run, x + width)];
      const level = (where) => bottom + ((top - bottom) * (where - at)) / run;
      context.moveTo(from, run ? level(from) : bottom);
      context.lineTo(to, run ? level(to) : top);
    }
    context.strokeStyle = this.colour(look.lines);
    context.lineWidth = 1;
    context.stroke();
  }

  /** A vertical arrow, with a margin of the background's colour so that it shows on any bar. */
  arrow(x, from, to, thickness) {
    const { context } = this;
    const head = Math.sign(to - from) * (5 + 2 * thickness);
    for (const [colour, margin] of [
      ["panel", 2],
      ["ink", 0],
    ]) {
      context.strokeStyle = context.fillStyle = this.colour(colour);
      context.lineWidth = thickness + margin;
      context.beginPath();
      context.moveTo(x, from);
      context.lineTo(x, to - head);
      context.stroke();
      context.beginPath();
      context.arc(x, from, thickness + 1 + margin / 2, 0, 2 * Math.PI);
      context.moveTo(x, to);
      context.lineTo(x - Math.abs(head) / 2 - margin, to - head);
      context.lineTo(x + Math.abs(head) / 2 + margin, to - head);
      context.fill();
    }
  }
}

function labelsOf(span) {
  const name = span.object === NONE ? "" : objectName(span.object);
  switch (span.what) {
    case "running":
      return [`running on CPU ${span.number}`, `CPU ${span.number}`, `${span.number}`];
    case "spinning":
      return [`spins on ${name}, CPU ${span.number}`, "spins"];
    case "blocked":
      return [`waits for ${name}`, name, "blocked"];
    case "sleeping":
      return span.mode === "signal" ? ["waits for a signal", "pauses"] : [LEGEND.sleeping];
    case "holds": {
      const units =
        span.number > 1 || objects[span.object].kind === "pool"
          ? `${span.number} of ${name}`
          : name;
      return [`holds ${units}${span.mode && ` to ${span.mode}`}`, units];
    }
    default:
      return [LEGEND[span.what]];
  }
}

class Lanes {
  constructor(goTo) {
    this.box = byId("lanes");
    this.canvas = byId("lane-canvas");
    this.bars = threads.map(() => []);
    this.stackBars();
    this.setAxis("steps");
    this.canvas.addEventListener("click", (event) =>
      goTo(this.stepAt(this.left + event.offsetX / this.scale)),
    );
    this.canvas.addEventListener("wheel", (event) => this.onWheel(event), { passive: false });
    this.box.addEventListener("scroll", () => this.draw());
  }

  /** Row 0 of a lane is the activity. Below come any notes, and each thing held in a free row. */
  stackBars() {
    const notesRow = steps.note.some((note) => note !== NONE) ? [Infinity] : [];
    const busyUntil = threads.map(() => [...notesRow]);
    this.lowerRows = notesRow.length;
    for (const span of spans) {
      if (span.what === "holds") {
        const rows = busyUntil[span.thread];
        let row = rows.findIndex((end) => end <= span.start);
        if (row === NONE) row = rows.length;
        if (row >= MAX_HOLD_ROWS + notesRow.length) {
          this.hidesHolds = true;
          continue;
        }
        rows[row] = span.end;
        span.row = row + 1;
        this.lowerRows = Math.max(this.lowerRows, span.row);
      } else if (span.what === "stuck" && span.number === 1) {
        const bars = this.bars[span.thread];
        const blocked = bars.findLastIndex((bar) => bar.what === "blocked" || bar.mode === "signal");
        if (blocked !== NONE && bars[blocked].end >= span.start) {
          // The deadlock takes the place of the wait, whose label must fit in what is left.
          const whole = bars[blocked];
          bars[blocked] = { ...whole, end: span.start };
          if (whole.end > span.end) bars.push({ ...whole, start: span.start });
        }
      } else if (!ACTIVITIES.has(span.what)) {
        continue;
      }
      this.bars[span.thread].push(span);
    }
  }

  /** `edges` has where each step begins on the axis, and one more entry for the end. */
  setAxis(axis) {
    this.axis = axis;
    const end = axis === "time" ? steps.time[lastStep] * 1.1 + 1 : lastStep + TAIL_STEPS;
    this.edges = [...(axis === "time" ? steps.time : steps.time.keys()), end];
    this.left = 0;
    this.scale = axis === "time" ? 0 : STEP_REMS * rem(); // pixels for each unit of the axis
  }

  stepAt(position) {
    let [low, high] = [0, lastStep];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if (this.edges[middle] <= position) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  zoom(factor, around = this.edges[this.state.step]) {
    const offset = (around - this.left) * this.scale;
    this.scale *= factor;
    this.keepInBounds();
    this.left = around - offset / this.scale;
    this.draw();
  }

  onWheel(event) {
    if (event.ctrlKey) {
      this.zoom(Math.exp(-event.deltaY / 300), this.left + event.offsetX / this.scale);
    } else if (event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY)) {
      this.left += (event.deltaX || event.deltaY) / this.scale;
      this.draw();
    } else {
      return;
    }
    event.preventDefault();
  }

  keepInBounds() {
    const [width, end] = [Math.max(this.canvas.clientWidth, 1), this.edges.at(-1)];
    this.scale = Math.max(width / end, Math.min(this.scale, this.axis === "time" ? 1 : 10 * rem()));
    this.left = clamp(this.left, 0, end - width / this.scale);
  }

  /** Scrolls as little as will keep the step and its thread in view. */
  show(state) {
    this.state = state;
    this.laneHeight = Math.round(Math.max(2.25, 1.55 + 0.95 * this.lowerRows) * rem());
    byId("lane-names").style.height = `${threads.length * this.laneHeight}px`;
    this.keepInBounds();
    const [at, room] = [this.edges[state.step], this.canvas.clientWidth / this.scale];
    this.left = clamp(this.left, at - 0.8 * room, at - 0.15 * room);
    if (state.thread !== NONE) {
      const top = state.thread * this.laneHeight;
      this.box.scrollTop = clamp(
        this.box.scrollTop,
        top + this.laneHeight - this.box.clientHeight,
        top,
      );
    }
    this.draw();
  }

  draw() {
    this.keepInBounds();
    const { state, laneHeight } = this;
    const [width, height, scrolled] = [
      this.canvas.clientWidth,
      this.box.clientHeight,
      this.box.scrollTop,
    ];
    const painter = new Painter(this.canvas, width, Math.min(height, threads.length * laneHeight));
    const view = {
      first: this.stepAt(this.left),
      last: this.stepAt(this.left + width / this.scale),
      x: (step) => clamp((this.edges[step] - this.left) * this.scale, -1, width + 2),
      y: (thread) => thread * laneHeight - scrolled,
    };
    const names = [];
    const bottom = Math.min(threads.length, Math.ceil((scrolled + height) / laneHeight));
    for (let thread = Math.floor(scrolled / laneHeight); thread < bottom; ++thread) {
      painter.rectangle("rule", 0, view.y(thread), width, 1);
      this.drawBars(painter, view, thread);
      names.push(this.nameOf(thread));
    }
    byId("lane-names").replaceChildren(...names);
    this.drawNotes(painter, view);
    this.drawWakes(painter, view);

    const now = view.x(state.step + 1);
    painter.context.globalAlpha = 0.62; // what has not happened yet is pale
    painter.rectangle("panel", now, 0, width, height);
    painter.context.globalAlpha = 1;
    if (state.step < lastStep) painter.rectangle("ink", now - 1, 0, 2, height);
  }

  nameOf(thread) {
    const { state } = this;
    const lane = element(
      "div",
      {
        class: classes({
          lane: true,
          current: thread === state.thread,
          stuck: state.isCulprit(thread),
        }),
        title: threadName(thread),
      },
      element("b", {}, threadName(thread)),
      element("span", {}, state.describe(thread)),
    );
    lane.style.top = `${thread * this.laneHeight}px`;
    lane.style.height = `${this.laneHeight}px`;
    return lane;
  }

  drawBars(painter, view, thread) {
    const drawnTo = []; // for each row; far out, thousands of bars share a pixel and one will do
    for (const span of this.bars[thread]) {
      if (span.start > view.last) break;
      if (span.end <= view.first) continue;
      const [row, from, to] = [span.row ?? 0, view.x(span.start), view.x(span.end)];
      if (to <= drawnTo[row] && span.what !== "stuck") continue;
      drawnTo[row] = Math.max(to, from + 1);
      const [top, height] = row ? [0.5 + 0.95 * row, 0.92] : [0.2, 1.2];
      painter.bar(
        span.what,
        from,
        view.y(thread) + top * painter.rem,
        to - from,
        height * painter.rem,
        to - from > 10 ? labelsOf(span) : [],
      );
    }
  }

  /** Forks, signals and the checker's accesses. Each has the room up to its thread's next one. */
  drawNotes(painter, view) {
    const limits = new Map();
    for (let step = view.last; step >= view.first; --step) {
      if (steps.note[step] === NONE) continue;
      const [thread, x] = [steps.thread[step], view.x(step)];
      const room = (limits.get(thread) ?? this.canvas.clientWidth) - x;
      if (thread === NONE || room < 3) continue;
      limits.set(thread, x);
      const [verb, ...rest] = words[steps.note[step]].split(" ");
      const labels = [words[steps.note[step]], `${verb} ${rest.at(-1)}`, verb, verb[0] ?? ""];
      painter.bar("note", x, view.y(thread) + 1.45 * painter.rem, room, 0.92 * painter.rem, labels);
      painter.rectangle("ink", x, view.y(thread) + 1.1 * painter.rem, 2, 1.2 * painter.rem);
    }
  }

  drawWakes(painter, view) {
    let drawnTo = -Infinity;
    const areFew = view.last - view.first < this.canvas.clientWidth;
    for (let step = view.first; step <= view.last; ++step) {
      if (steps.woken[step] === NONE) continue;
      const isNow = step === this.state.step;
      const x = view.x(step);
      if (!isNow && (x < drawnTo + (areFew ? 2 : 24) || x < 0)) continue;
      drawnTo = x;
      const [from, to] = [view.y(steps.thread[step]), view.y(steps.woken[step])];
      const tip = to > from ? 0.5 : 1.1;
      painter.arrow(x, from + 0.8 * painter.rem, to + tip * painter.rem, isNow ? 3.5 : 1.5);
    }
  }

  drawLegend() {
    const [width, height] = [1.5 * rem(), 0.95 * rem()];
    const keys = Object.entries(LEGEND).map(([what, word]) => {
      const canvas = element("canvas");
      const painter = new Painter(canvas, what === "wakes" ? width / 2 : width, height);
      if (what === "wakes") painter.arrow(width / 4, 2, height, 1.5);
      else painter.bar(what, 0, 0, width, height);
      const isCut = what === "holds" && this.hidesHolds;
      return element(
        "span",
        {},
        canvas,
        isCut ? `holds (${MAX_HOLD_ROWS} at most are drawn)` : word,
      );
    });
    byId("legend").replaceChildren(...keys);
  }
}
