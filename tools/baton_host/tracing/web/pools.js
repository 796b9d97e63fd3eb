// The lectures' matrices for pools, and why the Banker holds a request back.

const MAX_MATRIX_ROWS = 40;
const MAX_MATRIX_POOLS = 12;
const MAX_HEADING_LETTERS = 32; // beyond these the pools are R1, R2 and so on, as in the lectures
const MAX_EXPLAINED = 3;

/** A row for each thread that deals with a pool, and a column for each pool. */
class Matrices {
  constructor(state) {
    const onPools = (list) => list.filter((span) => objects[span.object].isPool);
    const [holds, wants, claims] = [state.holds, state.wants, state.claims].map(onPools);
    const ascending = (numbers) => [...new Set(numbers)].sort((a, b) => a - b);
    const used = [...holds, ...wants, ...claims];
    const existing = [...state.value.keys()].filter((object) => objects[object].isPool);
    this.pools = ascending([
      ...used.map((span) => span.object),
      ...(existing.length <= MAX_MATRIX_POOLS ? existing : []),
    ]);
    this.threads = ascending(used.map((span) => span.thread));
    const matrix = (list) => {
      const rows = new Map(this.threads.map((thread) => [thread, this.pools.map(() => 0)]));
      for (const span of list) rows.get(span.thread)[this.pools.indexOf(span.object)] = span.number;
      return rows;
    };
    [this.allocation, this.request, this.claim] = [holds, wants, claims].map(matrix);
    this.available = this.pools.map((pool) => state.value.get(pool) ?? 0);
    this.total = this.available.map((free, pool) =>
      [...this.allocation.values()].reduce((sum, row) => sum + row[pool], free),
    );
  }

  /** What the thread may still ask for. */
  need(thread) {
    return this.claim
      .get(thread)
      .map((most, pool) => Math.max(most - this.allocation.get(thread)[pool], 0));
  }

  spell(vector) {
    const parts = this.pools.map(
      (pool, at) => vector[at] && `${vector[at]} of ${objectName(pool)}`,
    );
    return listed(parts.filter(Boolean)) || "nothing";
  }

  /** The Banker's safety test, as if the thread had been given what it requests. */
  explain(asker) {
    const request = this.request.get(asker);
    const name = threadName(asker);
    const fits = (vector, free) => vector.every((units, pool) => units <= free[pool]);
    const plus = (a, b, sign = 1) => a.map((units, pool) => units + sign * b[pool]);
    const opening = `The Banker holds ${name} back. `;
    if (!fits(request, this.available)) return null; // now it simply waits, as it would without him
    const extra = (thread) => (thread === asker ? request : request.map(() => 0));
    const need = (thread) => plus(this.need(thread), extra(thread), -1);

    let free = plus(this.available, request, -1);
    let text = `${opening}If it got ${this.spell(request)}, ${this.spell(free)} would be free. `;
    const [left, finished] = [new Set(this.threads), []];
    for (let before = Infinity; left.size < before;) {
      before = left.size;
      for (const thread of left) {
        if (!fits(need(thread), free)) continue;
        free = plus(free, plus(this.allocation.get(thread), extra(thread)));
        finished.push(threadName(thread));
        left.delete(thread);
      }
    }
    if (left.size === 0) return null; // it is about to be granted
    if (finished.length)
      text += `${listed(finished)} could finish, leaving ${this.spell(free)} free. `;
    const needs = [...left].map(
      (thread) => `${threadName(thread)} may still need ${this.spell(need(thread))}`,
    );
    const more =
      left.size > MAX_EXPLAINED ? `; and so on for ${left.size - MAX_EXPLAINED} more` : "";
    text += `But ${needs.slice(0, MAX_EXPLAINED).join("; ")}${more}. `;
    text += left.size === 1 ? "It is not" : "None of these is";
    return `${text} sure to finish, so that state is unsafe.`;
  }
}

class Pools {
  constructor() {
    this.hasClaims = spans.some((span) => span.what === "claims");
  }

  show(state) {
    const matrices = new Matrices(state);
    const heldBack = [...state.unsafe.keys()]
      .filter((thread) => matrices.request.has(thread))
      .sort((a, b) => (b === state.thread) - (a === state.thread));
    const reasons = heldBack.slice(0, MAX_EXPLAINED).map((thread) => matrices.explain(thread));
    byId("banker").replaceChildren(
      ...reasons.filter(Boolean).map((text) => element("p", {}, text)),
    );
    byId("pools").replaceChildren(...(matrices.pools.length ? this.tables(state, matrices) : []));
  }

  tables(state, matrices) {
    const pools = matrices.pools.slice(0, MAX_MATRIX_POOLS);
    const blocks = {
      Allocation: (thread) => matrices.allocation.get(thread),
      Request: (thread) => matrices.request.get(thread),
      ...(this.hasClaims && {
        Claim: (thread) => matrices.claim.get(thread),
        Need: (thread) => matrices.need(thread),
      }),
    };
    const cells = (tag, values) =>
      values
        .slice(0, pools.length)
        .map((value, at) =>
          element(tag, { class: classes({ first: at === 0, zero: value === 0 }) }, `${value}`),
        );
    const row = (flags, name, vectors) =>
      element(
        "tr",
        { class: classes(flags) },
        element("th", {}, name),
        vectors.flatMap((vector) => cells("td", vector)),
      );
    const names = pools.map(objectName);
    const areLong = names.join("").length * Object.keys(blocks).length > MAX_HEADING_LETTERS;
    const headings = areLong ? names.map((_, at) => `R${at + 1}`) : names;
    const key = names.map((name, at) => `${headings[at]}: ${name}`).join(", ");
    const head = element(
      "thead",
      {},
      element(
        "tr",
        {},
        element("th"),
        Object.keys(blocks).map((name) =>
          element("th", { class: "first", colspan: pools.length }, name),
        ),
      ),
      element(
        "tr",
        {},
        element("th"),
        Object.keys(blocks).flatMap(() => cells("th", headings)),
      ),
    );
    const body = element(
      "tbody",
      {},
      matrices.threads.slice(0, MAX_MATRIX_ROWS).map((thread) =>
        row(
          { current: thread === state.thread, stuck: state.isCulprit(thread) },
          threadName(thread),
          Object.values(blocks).map((block) => block(thread)),
        ),
      ),
      row({}, "Available", [matrices.available]),
      row({}, "Total", [matrices.total]),
    );
    const isCut = matrices.pools.length > pools.length || matrices.threads.length > MAX_MATRIX_ROWS;
    const whole =
      count(matrices.threads.length, "thread") + " and " + count(matrices.pools.length, "pool");
    return [
      element("table", {}, head, body),
      areLong ? element("p", { class: "detail" }, key) : "",
      isCut ? element("p", { class: "detail" }, `These are the first of ${whole}.`) : "",
    ];
  }
}
