// The data that page.py wrote, and the state at any step.
//
// Threads and objects are known by their index, and NONE is none. A span is true from its `start`
// step up to, but not at, its `end`. The state at a step is simply the spans that cover it; looking
// through all of them takes about a millisecond, so a jump costs no more than a step.

const NONE = -1;
const ACTIVITIES = new Set(["running", "ready", "spinning", "blocked", "sleeping"]);

const trace = JSON.parse(byId("data").textContent);
const { steps, threads, objects, words } = trace;
const lastStep = steps.time.length - 1;

const spans = trace.spans.start.map((start, index) => ({
  what: words[trace.spans.what[index]],
  thread: trace.spans.thread[index],
  object: trace.spans.object[index],
  number: trace.spans.number[index],
  mode: words[trace.spans.mode[index]],
  start,
  end: trace.spans.end[index],
}));

/** Steps count from 1 on the page, and those that were left out count too. */
const stepNumber = (step) => trace.forgotten + step + 1;
const threadName = (thread) => threads[thread].name;
const objectName = (object) => objects[object].name;
const isJoin = (object) => objects[object].thread !== NONE;

function contentsOf(state, object) {
  const item = { pipe: "byte", queue: "message" }[objects[object].kind];
  return item && count(state.value.get(object) ?? 0, item);
}

class State {
  constructor(step) {
    this.step = step;
    this.thread = steps.thread[step];
    this.object = steps.object[step];
    this.activity = new Map(); // these four are from thread to span
    this.stuck = new Map(); // `number` is 1 for a culprit, and 0 for one that is stuck behind
    this.unsafe = new Map();
    this.priority = new Map();
    this.value = new Map(); // from object to its free units
    this.holds = []; // these four are spans, the oldest first
    this.wants = [];
    this.claims = [];
    this.owes = []; // at a deadlock: who has a pipe's other end, or is the child that is waited for
    for (const span of spans) {
      if (span.start > step) break;
      if (span.end <= step) continue;
      if (ACTIVITIES.has(span.what)) this.activity.set(span.thread, span);
      else if (span.what === "value") this.value.set(span.object, span.number);
      else if (Array.isArray(this[span.what])) this[span.what].push(span);
      else this[span.what].set(span.thread, span);
    }
    this.place = new Map(); // where each thread was last seen
    const unplaced = new Set([...this.activity.keys(), this.thread]);
    for (let at = step; at >= 0 && unplaced.size > 0; --at) {
      if (steps.place[at] !== NONE && unplaced.delete(steps.thread[at])) {
        this.place.set(steps.thread[at], steps.place[at]);
      }
    }
  }

  isCulprit(thread) {
    return this.stuck.get(thread)?.number === 1;
  }

  /** Whether this want keeps a culprit waiting; a part of a request may be there for it. */
  isObstacle(want) {
    const fits = objects[want.object].isPool && want.number <= this.value.get(want.object);
    return this.isCulprit(want.thread) && (!fits || this.unsafe.has(want.thread));
  }

  priorityOf(thread) {
    return this.priority.get(thread)?.number ?? 0;
  }

  holdersOf(object) {
    return this.holds.filter((span) => span.object === object);
  }

  /** As in the kernel: by priority, and then first come, first served. */
  queueOf(object) {
    return this.wants
      .filter((span) => span.object === object)
      .sort((a, b) => this.priorityOf(b.thread) - this.priorityOf(a.thread));
  }

  describe(thread) {
    const span = this.activity.get(thread);
    if (!span) return threads[thread].first > this.step ? "not yet created" : "ended";
    if (this.stuck.has(thread)) return this.isCulprit(thread) ? "deadlocked" : "stuck behind them";
    const blocked = this.unsafe.has(thread) ? "held back" : "blocked";
    const sleeping = span.mode === "signal" ? "waits for a signal" : "asleep";
    const what = { blocked, sleeping }[span.what] ?? span.what;
    const onCpu = what === "running" || what === "spinning" ? ` on CPU ${span.number}` : "";
    const priority = this.priorityOf(thread);
    return what + onCpu + (priority ? `, priority ${priority}` : "");
  }
}
