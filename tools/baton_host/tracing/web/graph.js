// The resource-allocation graph. Threads are round, objects are square, and each dot is a unit.
//
// The nodes stand on a ring, each beside those it deals with, so that a deadlock looks like the
// circle that it is. If the whole run's nodes fit, they keep their places from step to step.

const MAX_FIXED_NODES = 16;
const MAX_NODES = 24;
const MAX_DOTS = 10;
const MAX_LETTERS = 24;
const LETTER_WIDTH = 10.2;
const DOT_PITCH = 15;
const NODE_GAP = 34;
const BENDS = [0, 30, -30, 60, -60, 100, -100, 150, -150];
const RELATIONS = new Set(["holds", "wants", "claims", "owes"]);
const TO_THREAD = new Set(["holds", "owes"]);

// A node is a thread's index, or an object's index plus the number of threads.
const isThreadNode = (node) => node < threads.length;
const nodeOf = (object) => (isJoin(object) ? objects[object].thread : threads.length + object);
const objectOf = (node) => node - threads.length;
const nodeName = (node) => (isThreadNode(node) ? threadName(node) : objectName(objectOf(node)));

/** An arrow leads from a thread to what it wants, and from an object to its holder. */
function endsOf(span) {
  const ends = [span.thread, nodeOf(span.object)];
  return TO_THREAD.has(span.what) ? ends.reverse() : ends;
}

function verbOf(span) {
  if (span.what !== "owes") return span.what;
  return span.mode ? `has the ${span.mode} of` : "belongs to";
}

/** The nodes in the order of a walk along the arrows, which prefers the earlier arrows. */
function walk(relations) {
  const neighbours = new Map();
  const link = (from, to) => neighbours.set(from, (neighbours.get(from) ?? new Set()).add(to));
  const ends = relations.filter((span) => !isJoin(span.object)).map(endsOf);
  for (const [from, to] of ends) link(from, to);
  for (const [from, to] of ends) link(to, from);
  const order = new Set();
  for (const start of [...neighbours.keys(), ...relations.flatMap(endsOf)]) {
    for (let at = start; at !== undefined && !order.has(at);) {
      order.add(at);
      at = [...(neighbours.get(at) ?? [])].find((next) => !order.has(next));
    }
  }
  return [...order];
}

/** Moves nodes round the ring for as long as that brings the ends of the arrows nearer. */
function untangled(order, relations) {
  const pairs = relations.filter((span) => !isJoin(span.object)).map(endsOf);
  const lengthOf = (ring) => {
    const seats = new Map(ring.map((node, seat) => [node, seat]));
    const apart = ([a, b]) => Math.abs(seats.get(a) - seats.get(b));
    return pairs.reduce((sum, pair) => sum + Math.min(apart(pair), ring.length - apart(pair)), 0);
  };
  let [best, least] = [order, lengthOf(order)];
  for (let before = Infinity; least < before;) {
    before = least;
    for (const node of order) {
      for (const seat of order.keys()) {
        const ring = best.filter((other) => other !== node);
        ring.splice(seat, 0, node);
        const length = lengthOf(ring);
        if (length < least) [best, least] = [ring, length];
      }
    }
  }
  return best;
}

/** Points round an ellipse, spaced so that boxes of this size have equal gaps. */
function ring(number, across, down, box) {
  const SAMPLES = 360;
  const pointAt = (sample) => {
    const angle = (2 * Math.PI * sample) / SAMPLES;
    return { x: across * Math.sin(angle), y: -down * Math.cos(angle) };
  };
  const distances = [0];
  for (let sample = 1; sample <= SAMPLES; ++sample) {
    const [a, b] = [pointAt(sample - 1), pointAt(sample)];
    distances.push(
      distances.at(-1) +
        Math.max(
          Math.abs(a.x - b.x) / (box.width + NODE_GAP),
          Math.abs(a.y - b.y) / (box.height + NODE_GAP),
        ),
    );
  }
  const pitch = distances.at(-1) / Math.max(number, 1);
  const points = Array.from({ length: number }, (_, index) =>
    pointAt(distances.findIndex((distance) => distance >= index * pitch)),
  );
  return { points, isRoomy: pitch >= 1 };
}

/** Where a line from the centre of the box towards the point leaves the box. */
function rim(box, toward) {
  const [dx, dy] = [toward.x - box.x, toward.y - box.y];
  const part = Math.min((box.width / 2 + 3) / Math.abs(dx), (box.height / 2 + 3) / Math.abs(dy));
  return { x: box.x + dx * part, y: box.y + dy * part };
}

/** From rim to rim, with its middle pulled `bend` to the left. `at` goes along it from 0 to 1. */
function curve(from, to, bend) {
  const part = bend / Math.hypot(to.x - from.x, to.y - from.y);
  const pulled = {
    x: (from.x + to.x) / 2 + (to.y - from.y) * part,
    y: (from.y + to.y) / 2 - (to.x - from.x) * part,
  };
  const [start, tip] = [rim(from, pulled), rim(to, pulled)];
  const control = bend ? pulled : { x: (start.x + tip.x) / 2, y: (start.y + tip.y) / 2 };
  const along = (axis, t) =>
    (1 - t) ** 2 * start[axis] + 2 * t * (1 - t) * control[axis] + t * t * tip[axis];
  return { start, control, tip, at: (t) => ({ x: along("x", t), y: along("y", t) }) };
}

function crosses(path, boxes) {
  const SAMPLES = 16;
  const points = Array.from({ length: SAMPLES }, (_, sample) => path.at(sample / SAMPLES));
  return boxes.some((box) =>
    points.some(
      ({ x, y }) =>
        Math.abs(x - box.x) < box.width / 2 + 6 && Math.abs(y - box.y) < box.height / 2 + 6,
    ),
  );
}

class Graph {
  constructor() {
    this.svg = byId("graph");
    const distinct = new Map();
    for (const span of spans) {
      if (RELATIONS.has(span.what) && !objects[span.object].isInternal) {
        const key = (span.thread * objects.length + span.object) * 2 + TO_THREAD.has(span.what);
        if (!distinct.has(key)) distinct.set(key, span);
      }
    }
    const relations = [...distinct.values()];
    this.dealers = new Set(
      relations.filter((span) => !isJoin(span.object)).map((span) => span.thread),
    );
    byId("claim-key").hidden = !spans.some((span) => span.what === "claims");
    if (new Set(relations.flatMap(endsOf)).size <= MAX_FIXED_NODES) {
      const atFailure = trace.failure === null ? [] : this.relationsOf(new State(trace.failure));
      const weighted = [...atFailure, ...atFailure, ...atFailure, ...relations];
      this.fixed = untangled(walk(weighted), weighted);
    }
  }

  /** The most telling first. As in the lectures, a claim gives way to a request or a holding. */
  relationsOf(state) {
    const active = [...state.wants, ...state.holds, ...state.owes].filter(
      (span) => !objects[span.object].isInternal || state.stuck.has(span.thread),
    );
    const pairs = new Set(active.map((span) => `${span.thread} ${span.object}`));
    const claims = state.claims.filter((span) => !pairs.has(`${span.thread} ${span.object}`));
    const rank = (span) =>
      state.isCulprit(span.thread) ? 0 : span.thread === state.thread ? 1 : 2;
    return [...active.sort((a, b) => rank(a) - rank(b)), ...claims];
  }

  show(state) {
    const relations = this.relationsOf(state);
    const isFixed =
      this.fixed && relations.flatMap(endsOf).every((node) => this.fixed.includes(node));
    const nodes = isFixed ? this.fixed : walk(relations);
    const boxes = this.layOut(nodes.slice(0, MAX_NODES));
    byId("graph-note").textContent =
      nodes.length > MAX_NODES ? `${MAX_NODES} of ${numeral(nodes.length)} nodes` : "";
    const hot = new Set(
      state.wants.filter((span) => state.isObstacle(span)).map((span) => nodeOf(span.object)),
    );
    const drawn = relations.filter((span) => endsOf(span).every((node) => boxes.has(node)));
    this.svg.replaceChildren(
      ...drawn.map((span) => this.arrow(state, span, boxes, drawn, hot)),
      ...[...boxes].map(([node, box]) =>
        isThreadNode(node) ? this.thread(state, node, box) : this.object(state, node, box, hot),
      ),
    );
    if (nodes.length === 0) this.svg.append(shape("text", {}, "Nobody holds or wants anything."));
  }

  /** The ring has the panel's shape, and grows until its nodes have room; the view shrinks it. */
  layOut(all) {
    // A thread that only joins the others, as main often does, would break the circle.
    const onlooker =
      all.length > 4
        ? all.find((node) => isThreadNode(node) && !this.dealers.has(node))
        : undefined;
    const onRing = all.filter((node) => node !== onlooker);
    const nodes = onlooker === undefined ? onRing : [...onRing, onlooker];
    const sizes = nodes.map((node) => {
      const name = [...nodeName(node)];
      const label =
        name.length > MAX_LETTERS ? `${name.slice(0, MAX_LETTERS - 1).join("")}…` : name.join("");
      const letters = Math.min(name.length, MAX_LETTERS) * LETTER_WIDTH;
      if (isThreadNode(node)) return { label, width: Math.max(letters + 20, 44), height: 34 };
      const { total, kind } = objects[objectOf(node)];
      const below = kind === "mutex" ? 0 : total > MAX_DOTS || total <= 1 ? 70 : total * DOT_PITCH;
      return { label, width: Math.max(letters + 6, below + 10, 44), height: 44 };
    });
    const widest = Math.max(44, ...sizes.map((size) => size.width));
    const usual = {
      width: sizes.reduce((sum, size) => sum + size.width, widest) / (sizes.length + 1),
      height: 39,
    };
    const panel = this.svg.getBoundingClientRect();
    let [width, height] = [panel.width, panel.height].map((side) =>
      Math.max((side * 14) / rem(), 150),
    );
    for (;;) {
      const { points, isRoomy } = ring(
        onRing.length,
        Math.max(width - widest - 10, 0) / 2,
        (height - 54) / 2,
        usual,
      );
      if (isRoomy) {
        this.svg.setAttribute("viewBox", `${-width / 2} ${-height / 2} ${width} ${height}`);
        return new Map(
          nodes.map((node, index) => [node, { x: 0, y: 0, ...points[index], ...sizes[index] }]),
        );
      }
      [width, height] = [width * 1.05, height * 1.05];
    }
  }

  node(node, box, flags, corner, ...contents) {
    const { width, height } = box;
    return shape(
      "g",
      { class: classes({ node: true, ...flags }), transform: `translate(${box.x} ${box.y})` },
      shape("title", {}, nodeName(node)),
      shape("rect", { x: -width / 2, y: -height / 2, width, height, rx: corner }),
      ...contents,
    );
  }

  thread(state, thread, box) {
    const flags = {
      thread: true,
      hot: state.isCulprit(thread),
      current: thread === state.thread,
      absent: !state.activity.has(thread) && thread !== state.thread,
    };
    return this.node(thread, box, flags, box.height / 2, shape("text", {}, box.label));
  }

  object(state, node, box, hot) {
    const object = objectOf(node);
    const { kind, noun, isPool } = objects[object];
    const used = state.holdersOf(object).reduce((sum, span) => sum + span.number, 0);
    const isCounted = isPool || kind === "semaphore";
    const isLock = ["mutex", "rwlock", "file"].includes(kind);
    const units = isCounted
      ? used + (state.value.get(object) ?? 0)
      : isLock
        ? Math.max(used, 1)
        : 0;
    let below = Array.from({ length: Math.min(units, MAX_DOTS) }, (_, unit) =>
      shape("circle", {
        class: unit < used ? "used" : "free",
        r: 5,
        cx: (unit - (units - 1) / 2) * DOT_PITCH,
        cy: 11,
      }),
    );
    if (units === 0 || units > MAX_DOTS || units * DOT_PITCH > box.width) {
      const free = numeral(units - used);
      const caption = {
        semaphore: `value ${free}`,
        pool: `${free} free`,
        rwlock: count(used, "reader"),
      };
      const text = caption[kind] ?? contentsOf(state, object) ?? noun.split(" ")[0];
      below = [shape("text", { class: "small", y: 11 }, text)];
    }
    const flags = { object: true, hot: hot.has(node), current: object === state.object };
    return this.node(node, box, flags, 0, shape("text", { y: -9 }, box.label), ...below);
  }

  arrow(state, span, boxes, all, hot) {
    const [fromNode, toNode] = endsOf(span);
    const [from, to] = [boxes.get(fromNode), boxes.get(toNode)];
    if (from === to) return shape("g");
    const hasTwin = all.some(
      (other) => other !== span && other.thread === span.thread && other.object === span.object,
    );
    const others = [...boxes.values()].filter((box) => box !== from && box !== to);
    // It bends round other nodes, and away from an arrow that comes the other way.
    const curves = BENDS.filter((bend) => !hasTwin || bend > 0).map((bend) =>
      curve(from, to, bend),
    );
    const { start, control, tip, at } = curves.find((each) => !crosses(each, others)) ?? curves[0];
    const angle = Math.atan2(tip.y - control.y, tip.x - control.x);
    const neck = { x: tip.x - 10 * Math.cos(angle), y: tip.y - 10 * Math.sin(angle) };

    const isHot = TO_THREAD.has(span.what)
      ? hot.has(fromNode)
      : span.what === "wants" && state.isObstacle(span);
    const aside = Math.hypot(tip.x - start.x, tip.y - start.y) < 80; // or the label would hide it
    const label = [
      span.number > 1 ? numeral(span.number) : "",
      isJoin(span.object) ? "joins" : "",
      span.what === "owes" ? span.mode : "",
      span.what === "wants" && state.unsafe.has(span.thread) ? "unsafe" : "",
    ]
      .filter(Boolean)
      .join(", ");
    return shape(
      "g",
      {
        class: classes({ arrow: true, [span.what]: true, joins: isJoin(span.object), hot: isHot }),
      },
      shape("title", {}, `${threadName(span.thread)} ${verbOf(span)} ${objectName(span.object)}`),
      shape("path", { d: `M${start.x} ${start.y}Q${control.x} ${control.y} ${neck.x} ${neck.y}` }),
      shape("polygon", {
        points: "0,0 -13,-6.5 -13,6.5",
        transform: `translate(${tip.x} ${tip.y}) rotate(${(angle * 180) / Math.PI})`,
      }),
      shape(
        "text",
        {
          x: at(0.4).x + aside * (label.length * 4 + 8) * Math.sin(angle),
          y: at(0.4).y - aside * 14 * Math.cos(angle),
        },
        label,
      ),
    );
  }
}
