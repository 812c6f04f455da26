// Builds and updates elements. Texts only ever become text nodes, so no name can become markup.

/** @typedef {Node | string | false | null | undefined} Leaf */
/** @typedef {Leaf | Leaf[] | (Leaf | Leaf[])[]} Content */

const SVG = "http://www.w3.org/2000/svg";
const SHAPES = new Set(["svg", "path", "rect", "line", "text"]);

/** @param {Content[]} content */
const nodesOf = (content) =>
  content
    .flat(2)
    .flatMap((each) => (each ? [typeof each === "string" ? new Text(each) : each] : []));

/**
 * @param {string} selector A tag and its classes, such as `p.muted`.
 * @param {Record<string, string | number | boolean | undefined>} [attributes]
 * @param {Content[]} content
 */
export function h(selector, attributes = {}, ...content) {
  const [tag, ...classes] = selector.split(".");
  const element = /** @type {HTMLElement} */ (
    SHAPES.has(tag) ? document.createElementNS(SVG, tag) : document.createElement(tag)
  );
  if (classes.length) element.setAttribute("class", classes.join(" ").trim());
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined && value !== false)
      element.setAttribute(name, value === true ? "" : `${value}`);
  }
  element.append(...nodesOf(content));
  return element;
}

const ICONS = {
  play: "M7 4l13 8-13 8z",
  pause: "M8 5v14M16 5v14",
  check: "M4 13l5 5L20 6",
  cross: "M6 6l12 12M18 6L6 18",
  plus: "M12 5v14M5 12h14",
  count: "M5 9h15M4 15h15M10 4L8 20M16 4l-2 16",
  warning: "M12 3l10 18H2zM12 10v4M12 17.5v.1",
  clock: "M12 3a9 9 0 100 18 9 9 0 000-18zM12 7v5l3 2",
  undo: "M8 4L3 9l5 5M3 9h11a6 6 0 010 12h-4",
  swap: "M4 8h15l-4-4M20 16H5l4 4",
  up: "M12 20V5M5 11l7-7 7 7",
  barcode: "M4 5v14M8 5v14M13 5v14M16 5v14M20 5v14",
  blocked: "M12 3a9 9 0 100 18 9 9 0 000-18zM6 6l12 12",
  pin: "M9 3h6l-1 7 4 4H6l4-4zM12 14v7",
  note: "M4 4h16v12H10l-6 5z",
  contrast: "M12 3a9 9 0 100 18 9 9 0 000-18zM12 3v18M14 4v16M16 5v14M18 6v12M19.5 8v8",
  person: "M12 3a4 4 0 100 8 4 4 0 000-8zM4 21a8 7 0 0116 0",
  tool: "M4 20l9-9M13 11a5 5 0 012-7l1 4 4 1a5 5 0 01-7 2",
  box: "M3 7l9-4 9 4v10l-9 4-9-4zM3 7l9 4 9-4M12 11v10",
  bin: "M4 7h16M9 7V4h6v3M6 7l1 14h10l1-14",
  link: "M3 12h4l3-7 4 14 3-7h4",
};

/** @typedef {keyof typeof ICONS} IconName */

/** @param {IconName} name */
export const icon = (name) =>
  h("svg.icon", { viewBox: "0 0 24 24", "aria-hidden": "true" }, h("path", { d: ICONS[name] }));

/** A state in words, with a sign beside its colour.
 * @param {string} tone @param {IconName} sign @param {string} text */
export const chip = (tone, sign, text) => h(`span.chip.${tone}`, {}, icon(sign), text);

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/**
 * Makes `parent` hold `content`, changing only what differs, so that focus and scrolling stay.
 * Elements may be kept in place of the new ones: use `onAction`, not listeners of their own.
 * @param {Node} parent @param {Content[]} content
 */
export function show(parent, ...content) {
  const [wanted, present] = [nodesOf(content), [...parent.childNodes]];
  present.slice(wanted.length).forEach((node) => node.remove());
  wanted.forEach((node, index) => {
    const old = present[index];
    if (!old) parent.appendChild(node);
    else if (old.nodeName !== node.nodeName) old.replaceWith(node);
    else if (old instanceof Element && node instanceof Element) {
      for (const name of old.getAttributeNames())
        if (!node.hasAttribute(name)) old.removeAttribute(name);
      for (const { name, value } of node.attributes) {
        if (old.getAttribute(name) !== value) old.setAttribute(name, value);
      }
      show(old, [...node.childNodes]);
    } else if (old.nodeValue !== node.nodeValue) old.nodeValue = node.nodeValue;
  });
}

/**
 * Calls the handler that a clicked element names in `data-do`, with its `data-on`.
 * @param {Record<string, (subject: string) => unknown>} handlers
 */
export function onAction(handlers) {
  document.addEventListener("click", ({ target }) => {
    const control = target instanceof Element ? target.closest("[data-do]") : null;
    if (control instanceof HTMLElement && control.getAttribute("aria-disabled") !== "true") {
      handlers[control.dataset.do ?? ""]?.(control.dataset.on ?? "");
    }
  });
}
