// Joins the panes: one light for all of them, the footer that explains it, and the controls in the header.
import { byId, costs, data, element, isOpcode, places } from './data.js';
import { Graph } from './graph.js';
import { Listing } from './listing.js';

/** @typedef {import('./pane.js').Pane} AnyPane */

/** The other panes follow the pointer only once it rests, so that crossing a pane does not move them. */
const REST_MS = 200;

/** The lines that stay lit when the pointer leaves. @type {number[]} */
let chosen = [];
/** @type {{ pane: AnyPane, row: number | null } | undefined} */
let pointed;
let restTimer = 0;

/** @type {import('./pane.js').Listener} */
const listener = {
  point(pane, row, opcode) {
    if (pointed?.pane !== pane || pointed.row !== row) {
      pointed = { pane, row };
      const lines = row === null ? [] : pane.linesAt(row);
      shine(lines.length > 0 ? lines : chosen);
      clearTimeout(restTimer);
      if (lines.length > 0) restTimer = setTimeout(() => reveal(pane), REST_MS);
    }
    if (row !== null) documentOpcode(pane, row, opcode);
  },
  choose(pane, row) {
    clearTimeout(restTimer);
    current = pane;
    chosen = pane.linesAt(row);
    shine(chosen);
    reveal(pane);
    documentOpcode(pane, row);
  },
};

const [source, amm, aga, plan] = /** @type {const} */ (['source', 'amm', 'aga', 'plan']).map((name) => new Listing(name, listener));
const graph = new Graph(listener);
/** @type {AnyPane[]} */
const panes = data.variants[0].amm ? [source, amm, aga, plan, graph] : [source, aga, plan, graph];
/** The pane that was last used. @type {AnyPane} */
let current = source;

const optimize = /** @type {HTMLInputElement} */ (byId('optimize'));
const find = /** @type {HTMLInputElement} */ (byId('find'));

/** @param {number[]} lit */
function shine(lit) {
  const lines = new Set(lit);
  const inlined = new Uint8Array(data.calls.length);
  for (const [origin, call] of data.calls.entries()) {
    inlined[origin] = call !== null && (inlined[call] || lines.has(data.lines[call])) ? 1 : 0;
  }
  for (const pane of panes) pane.setLight({ lines, inlined });
  if (lit.length === 0) return;

  const { name, number, words } = places[lit[0]];
  const cost = costs.get(lit[0]);
  const notes = new Set(graph.rows.flatMap((row) => (row.lines.includes(lit[0]) ? row.notes : [])));
  const spent = cost ? [`${(100 * cost.share).toFixed(1)}% of the time: ${cost.words}`] : [];
  explain('about', `${name}:${number}  ${words.trim().slice(0, 200)}`, [...spent, ...notes].join('\n'));
}

/** @param {AnyPane} leader */
function reveal(leader) {
  for (const pane of panes) if (pane !== leader) pane.revealLight();
}

/** @type {(id: string, heading: string, text: string) => void} */
function explain(id, heading, text) {
  const box = byId(id);
  if (box.textContent !== `${heading}\n${text}`) box.replaceChildren(element('b', '', heading), `\n${text}`);
}

/**
 * @param {AnyPane} pane
 * @param {number} row
 * @param {string} [opcode] By default, the one that the row calls.
 */
function documentOpcode(pane, row, opcode) {
  const name = opcode ?? /^\s*(?:[^="]*= )?(?:sure )?(\w+)/.exec(pane.rows[row].text)?.[1] ?? '';
  if (pane !== source && pane !== graph && isOpcode(name)) explain('opcode', ...data.opcodes[name]);
}

function showVariant() {
  const variant = data.variants[Number(optimize.checked)];
  if (variant.amm) amm.show(variant.amm);
  aga.show(variant.aga);
  plan.show(variant.plan);
  graph.setRows(variant.graph);
  pointed = undefined;
  shine(chosen);
  reveal(source);
}

function switchTheme() {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme ? dataset.theme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
  dataset.theme = isDark ? 'light' : 'dark';
}

function goToHotLine() {
  const lines = [...costs.keys()];
  const line = lines[(lines.indexOf(source.cursor) + 1) % lines.length];
  source.pan(0, source.tops[source.shown.indexOf(line)] - source.extent()[0] - source.view.clientHeight / 3 || 0);
  source.moveTo(line);
}

/** @param {KeyboardEvent} event */
function pressInFind({ key, shiftKey }) {
  if (key === 'Escape') current.view.focus();
  if (key !== 'Enter' || find.value === '') return;
  const [wanted, { rows }] = [find.value.toLowerCase(), current];
  const matches = [...rows.keys()].filter((row) => rows[row].text.toLowerCase().includes(wanted));
  current.cycle(matches, shiftKey);
  current.count.value = `${matches.length || 'none'} found`;
}

/** @param {KeyboardEvent} event */
function pressAnywhere(event) {
  if (event.target === find || event.ctrlKey || event.metaKey || event.altKey) return;
  /** @type {Record<string, () => void>} */
  const actions = {
    o: () => optimize.click(),
    t: switchTheme,
    h: goToHotLine,
    '/': () => find.select(),
    '?': () => byId('help').click(),
  };
  for (const [index, pane] of panes.entries()) actions[index + 1] = () => pane.view.focus();
  if (event.key === 'Escape') shine((chosen = []));
  if (event.key in actions) {
    event.preventDefault();
    actions[event.key]();
  }
}

document.title = data.files[0].name + (data.only === null ? '' : `, only ${data.only}`);
byId('title').textContent = document.title;
amm.section.hidden = !panes.includes(amm);
for (const pane of panes) {
  const box = Object.assign(element('input', ''), { type: 'checkbox', checked: true });
  box.addEventListener('change', () => (pane.section.hidden = !box.checked));
  byId('shown').append(element('label', '', box, ` ${pane.name}`));
  pane.view.addEventListener('focus', () => (current = pane));
}
Object.assign(optimize, { checked: data.startsOptimized, disabled: data.variants.length < 2, onchange: showVariant });
Object.assign(byId('hottest'), { hidden: costs.size === 0, onclick: goToHotLine });
byId('theme').addEventListener('click', switchTheme);
find.addEventListener('keydown', pressInFind);
document.addEventListener('keydown', pressAnywhere);

source.showSource();
showVariant();
source.view.focus();
goToHotLine();
