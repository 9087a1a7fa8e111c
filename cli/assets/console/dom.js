// Making elements. Text only ever goes in as text.

/** @typedef {Node | string | number | false | null | undefined} Child */
/** @typedef {Record<string, string | number | boolean | null | undefined | ((event: Event) => void)>} Attributes */

const SVG = new Set(["svg", "g", "rect", "path", "text", "line", "marker", "title"]);
/** @type {WeakMap<Node, Attributes>} */
const described = new WeakMap();

/**
 * @param {HTMLElement | SVGElement} element
 * @param {Attributes} attributes
 */
function apply(element, attributes) {
  const before = described.get(element) ?? {};
  for (const name of Object.keys({ ...before, ...attributes })) {
    const value = attributes[name];
    // The page's policy forbids the attribute `style`, and `checked` and `value` are only defaults.
    if (name.startsWith("on") || name === "checked" || name === "style") {
      if (value !== before[name] || name === "checked") Reflect.set(element, name, value ?? null);
    } else if (value !== before[name]) {
      if (value === false || value == null) element.removeAttribute(name);
      else element.setAttribute(name, String(value));
    }
  }
  if (element instanceof HTMLSelectElement && attributes.value) element.value = String(attributes.value);
  described.set(element, attributes);
}

/**
 * @param {string} tag
 * @param {Attributes} attributes
 * @param {(Child | Child[])[]} children
 * @returns {HTMLElement | SVGElement}
 */
export function h(tag, attributes = {}, ...children) {
  const element = SVG.has(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const child of children.flat()) {
    if (child !== false && child != null) element.append(child instanceof Node ? child : String(child));
  }
  apply(element, attributes);
  return element;
}

/**
 * Gives `parent` these children by changing those it has, so that focus, selection and scrolling stay.
 * @param {Node} parent
 * @param {Node[]} children
 */
export function show(parent, children) {
  const present = [...parent.childNodes];
  for (const [index, fresh] of children.entries()) {
    const old = present[index];
    if (!old) parent.appendChild(fresh);
    else if (old.nodeName !== fresh.nodeName) old.replaceWith(fresh);
    else if (old instanceof HTMLElement || old instanceof SVGElement) {
      // A list that is open would jump back under the pointer.
      if (old instanceof HTMLSelectElement && CSS.supports("selector(:open)") && old.matches(":open")) continue;
      show(old, [...fresh.childNodes]);
      apply(old, described.get(fresh) ?? {});
    } else if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
  }
  for (const old of present.slice(children.length)) old.remove();
}

/** @param {string} id */
export const byId = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));

/** @param {string} text */
export const empty = (text) => h("p", { class: "empty" }, text);

/**
 * A title that starts with `#` is that of a column of numbers.
 * @param {string[]} titles
 * @param {{cells: Child[], attributes?: Attributes}[]} rows
 */
export function table(titles, rows) {
  /** @param {number} column */
  const kind = (column) => ({ class: titles[column].startsWith("#") && "number" });
  const head = titles.map((title, column) => h("th", kind(column), title.replace("#", "")));
  const body = rows.map(({ cells, attributes }) =>
    h(
      "tr",
      attributes,
      cells.map((cell, column) => h("td", kind(column), cell)),
    ),
  );
  return h("table", {}, h("thead", {}, h("tr", {}, head)), h("tbody", {}, body));
}

/** @param {number} seconds */
export function duration(seconds) {
  const size = Math.abs(seconds);
  if (size < 1e-3) return `${Math.round(seconds * 1e6)} µs`;
  return size < 1 ? `${Number((seconds * 1e3).toPrecision(3))} ms` : `${Number(seconds.toPrecision(3))} s`;
}

/**
 * The shortest text that gives this very number.
 * @param {number | bigint} number
 */
export const figure = (number) => (Object.is(number, -0) ? "-0" : String(number));

/** @param {number} index */
export const colour = (index) => `hsl(${(210 + index * 137.5) % 360} 62% 52%)`;

/**
 * @param {Status} status
 * @param {number} number
 */
export const nodeName = (status, number) => status.nodes[number]?.name ?? `node ${number}`;
