// Each semaphore's value and queue, and the same for locks and whatever else one can wait on.

const MAX_OBJECT_ROWS = 40;

class ObjectTable {
  constructor() {
    const used = new Set(spans.map((span) => span.object));
    this.listed = [...objects.keys()]
      .filter((object) => used.has(object) && !isJoin(object))
      .filter((object) => !objects[object].isPool && !objects[object].isInternal)
      .filter((object) => !["process", "child", "poll"].includes(objects[object].kind));
    const rank = (object) => Number(objects[object].kind !== "semaphore");
    this.listed.sort((a, b) => rank(a) - rank(b));
  }

  show(state) {
    let chosen = this.listed;
    if (chosen.length > MAX_OBJECT_ROWS) {
      const all = new Set(chosen);
      const busy = [state.object, ...[...state.wants, ...state.holds].map((span) => span.object)];
      chosen = [...new Set([...busy, ...state.value.keys()])].filter((object) => all.has(object));
    }
    const rows = chosen.slice(0, MAX_OBJECT_ROWS).map((object) => this.row(state, object));
    const hidden = this.listed.length - rows.length;
    byId("objects").replaceChildren(
      rows.length ? table(["Object", "Value or holder", "Queue, front first"], rows) : "",
      hidden ? element("p", { class: "detail" }, `and ${numeral(hidden)} more`) : "",
    );
    const row = byId("objects").querySelector("tr.current");
    const box = byId("objects").parentElement;
    if (row && state.unsafe.size === 0) {
      const top = row.getBoundingClientRect().top - box.getBoundingClientRect().top + box.scrollTop;
      box.scrollTop = clamp(box.scrollTop, top + row.offsetHeight - box.clientHeight, top);
    }
  }

  row(state, object) {
    const queue = state.queueOf(object).map((span) => threadName(span.thread));
    return tableRow(
      { class: classes({ current: object === state.object }), title: objects[object].noun },
      objectName(object),
      this.valueOf(state, object, queue.length),
      listed(queue, 3),
    );
  }

  valueOf(state, object, waiting) {
    const { kind, noun, total } = objects[object];
    const held = state.holdersOf(object);
    const holders = listed(
      held.map((span) => threadName(span.thread)),
      3,
    );
    switch (kind) {
      case "semaphore":
        return state.value.has(object) ? `value ${state.value.get(object)}` : "not set up";
      case "mutex":
        return holders || "free";
      case "rwlock":
      case "file":
        return holders ? `${holders}, to ${held[0].mode}` : "free";
      case "barrier":
        return `${waiting} of ${state.value.get(object) ?? total} here`;
      case "channel":
        return state.value.get(object) ? count(state.value.get(object), "message") : noun;
      case "pipe":
      case "queue":
        return contentsOf(state, object);
      default:
        return noun;
    }
  }
}
