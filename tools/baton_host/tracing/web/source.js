// The source line of the step, and the output so far.

const SOURCE_BLOCK = 100; // lines; the block with the current line is drawn, and its neighbours
const MAX_OUTPUT = 6000; // characters; before these, one must step back to read

class Source {
  show(state) {
    // The kernel knows the line of a synchronization call, but not of a printf or a preemption.
    const isExact = steps.place[state.step] !== NONE;
    const place = trace.places[state.place.get(state.thread)];
    const file = trace.files[place?.file];
    byId("place").textContent = place
      ? `${isExact ? "" : "last seen at "}${file.name}:${place.line}`
      : "";
    this.markedRows?.forEach((row) => {
      row.className = "row";
      row.lastChild.textContent = "";
    });
    this.markedRows = [];
    if (!place) return;
    this.load(file, Math.floor(place.line / SOURCE_BLOCK));
    this.markThreads(state, place.file);
    const row = this.rows.get(place.line);
    if (!row) return;
    row.className = classes({ row: true, current: true, guessed: !isExact });
    this.markedRows.push(row);
    const box = byId("source");
    const margin = Math.min(2 * row.offsetHeight, (box.clientHeight - row.offsetHeight) / 2);
    const isInView =
      row.offsetTop - margin >= box.scrollTop &&
      row.offsetTop + row.offsetHeight + margin <= box.scrollTop + box.clientHeight;
    if (!isInView) box.scrollTop = row.offsetTop - (box.clientHeight - row.offsetHeight) / 2;
  }

  load(file, block) {
    if (file === this.file && block === this.block) return;
    [this.file, this.block, this.rows] = [file, block, new Map()];
    const last = Math.min((block + 2) * SOURCE_BLOCK, file.lines.length);
    for (let line = Math.max((block - 1) * SOURCE_BLOCK, 1); line <= last; ++line) {
      this.rows.set(
        line,
        element(
          "div",
          { class: "row" },
          element("span", { class: "number" }, `${line}`),
          element("span", { class: "text" }, file.lines[line - 1]),
          element("span", { class: "who" }),
        ),
      );
    }
    byId("source").replaceChildren(...this.rows.values());
    if (this.rows.size === 0) byId("source").append(`${file.name} could not be read.`);
  }

  /** A thread that waits stays on its line, so say who is where. */
  markThreads(state, file) {
    const waiters = new Set(state.wants.map((span) => span.thread));
    const waiting = new Map();
    for (const [thread, index] of state.place) {
      const place = trace.places[index];
      const row = place.file === file && this.rows.get(place.line);
      if (!row || !waiters.has(thread)) continue;
      if (!waiting.has(row)) waiting.set(row, []);
      waiting.get(row).push(thread);
    }
    for (const [row, [first, ...others]] of waiting) {
      row.lastChild.textContent = others.length
        ? `${others.length + 1} wait here`
        : `${threadName(first)} waits`;
      this.markedRows.push(row);
    }
  }
}

class Output {
  show(state) {
    const textAt = (step) => (steps.output[step] === NONE ? "" : words[steps.output[step]]);
    let [before, step] = ["", state.step - 1];
    for (; step >= 0 && before.length < MAX_OUTPUT; --step) before = textAt(step) + before;
    const isCut = step >= 0 && steps.output.findIndex((word) => word !== NONE) <= step;
    const fresh = textAt(state.step);
    const key = `${before}\0${fresh}`;
    if (key === this.shown) return;
    this.shown = key;
    const box = byId("output");
    box.replaceChildren(
      element("span", { class: "detail" }, isCut ? "(step back to read earlier output)\n" : ""),
      before,
      element("mark", {}, fresh),
    );
    box.scrollTop = box.scrollHeight;
  }
}
