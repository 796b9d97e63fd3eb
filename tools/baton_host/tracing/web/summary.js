// The whole run at a glance: each lock's contention, and each thread's longest wait.

const MAX_SUMMARY_ROWS = 200;

function showTable(id, headings, items, rowOf, ifEmpty) {
  const hidden = items.length - MAX_SUMMARY_ROWS;
  byId(id).replaceChildren(
    items.length ? table(headings, items.slice(0, MAX_SUMMARY_ROWS).map(rowOf)) : ifEmpty,
    hidden > 0
      ? element("p", { class: "detail" }, `and ${numeral(hidden)} more, with less waiting`)
      : "",
  );
}

function contentionRow({ name, noun, taken, waited, totalWait, longestWait }) {
  const share = element("meter", { value: waited, max: Math.max(taken, waited) });
  return tableRow(
    {},
    name,
    noun,
    numeral(taken),
    element("span", {}, share, numeral(waited)),
    waited ? duration(totalWait) : "",
    waited ? duration(longestWait) : "",
  );
}

function waitRow({ name, longestWait: wait }, goTo) {
  if (!wait) return tableRow({}, name, "never waited", "", "");
  const length =
    wait.steps === null ? "to the end" : `${duration(wait.time)}, ${count(wait.steps, "step")}`;
  const button = element("button", {}, `step ${numeral(stepNumber(wait.start))}`);
  button.disabled = wait.start < 0;
  button.addEventListener("click", () => {
    goTo(wait.start);
    scrollTo(0, 0);
  });
  const what = isJoin(wait.object) ? `${objectName(wait.object)} to end` : objectName(wait.object);
  return tableRow({}, name, length, what, button);
}

function showSummary(goTo) {
  const contended = objects
    .filter((object) => ["mutex", "rwlock", "semaphore", "pool", "file"].includes(object.kind))
    .sort((a, b) => b.totalWait - a.totalWait);
  showTable(
    "contention",
    ["Object", "Kind", "Times taken", "Had to wait", "Waiting in all", "Longest wait"],
    contended,
    contentionRow,
    "The program used no lock, semaphore or pool.",
  );
  const timeOf = (thread) => thread.longestWait?.time ?? -1;
  showTable(
    "waits",
    ["Thread", "Longest wait", "For", "From"],
    [...threads].sort((a, b) => timeOf(b) - timeOf(a)),
    (thread) => waitRow(thread, goTo),
    "",
  );
}
