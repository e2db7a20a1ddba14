// What `src/page.rs` puts in the page. A *line* is a row of the pane of source, and an *origin* one copy of a step
// of the program.

/**
 * @typedef {object} Data
 * @property {{ name: string, text: string }[]} files
 * @property {string | null} only The function that the page is limited to.
 * @property {number[]} lines For each origin.
 * @property {(number | null)[]} calls For each origin, the earlier one of the call that it was inlined into.
 * @property {Variant[]} variants Without `-O`, and then with it unless the program was graphcode.
 * @property {boolean} startsOptimized
 * @property {Record<string, [signature: string, meaning: string]>} opcodes
 * @property {Cost[] | null} costs A profile's lines, the costliest first.
 */

/** @typedef {{ amm: Code | null, aga: Code, plan: Code, graph: Drawn[] }} Variant */
/** @typedef {{ text: string, origins: (number | null)[] }} Code Each row of the text may have an origin. */
/** @typedef {{ line: number, share: number, words: string }} Cost */

/**
 * @typedef {object} Drawn A row of the graph.
 * @property {number} depth
 * @property {number} width
 * @property {number} height
 * @property {string} markup SVG, in which the program's text is escaped.
 * @property {number[]} lines
 * @property {string} text
 * @property {string[]} notes
 */

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {...(Node | string)} children A string becomes text, never markup.
 */
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/** @type {Data} */
export const data = JSON.parse(byId('data').textContent ?? '');

/** For each line, its file's name and its number there. The row with the name itself has the number 0. */
export const places = data.files.flatMap(({ name, text }) =>
  [name, ...text.split('\n')].map((words, number) => ({ name, number, words })),
);

export const linesWithCode = new Set(data.lines);

export const costs = new Map(data.costs?.map((cost) => [cost.line, cost]));

/** @param {string} name */
export function isOpcode(name) {
  return Object.hasOwn(data.opcodes, name);
}
