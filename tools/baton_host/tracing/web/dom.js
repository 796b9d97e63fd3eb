// Making elements. The user's text only ever becomes a text node, never markup.

const byId = (id) => document.getElementById(id);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.flat().filter((child) => child !== null));
  return node;
}

const element = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);

const shape = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS(byId("graph").namespaceURI, tag), attributes, children);

/** classes({a: true, b: false}) is "a". */
const classes = (choices) =>
  Object.keys(choices)
    .filter((name) => choices[name])
    .join(" ");

function table(headings, rows) {
  const head = element(
    "tr",
    {},
    headings.map((heading) => element("th", {}, heading)),
  );
  return element("table", {}, element("thead", {}, head), element("tbody", {}, rows));
}

const tableRow = (attributes, name, ...cells) =>
  element(
    "tr",
    attributes,
    element("th", {}, name),
    cells.map((cell) => element("td", {}, cell)),
  );

const clamp = (value, low, high) => Math.max(low, Math.min(value, high));
const rem = () => parseFloat(getComputedStyle(document.documentElement).fontSize);
const numeral = (number) => number.toLocaleString("en-US");
const count = (number, noun) => `${numeral(number)} ${noun}${number === 1 ? "" : "s"}`;

function listed(names, most = 6) {
  if (names.length <= most) return names.join(", ");
  return `${names.slice(0, most - 1).join(", ")} and ${numeral(names.length - most + 1)} more`;
}

function duration(nanoseconds) {
  const [size, unit] =
    nanoseconds >= 1e9 ? [1e9, "s"] : nanoseconds >= 1e6 ? [1e6, "ms"] : [1e3, "µs"];
  return `${(nanoseconds / size).toFixed(nanoseconds >= 100 * size ? 0 : 1)} ${unit}`;
}
