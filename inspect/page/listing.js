// A pane of text: the source, AMM, AGA or the plan. It folds by indentation.
import { costs, data, element, places } from './data.js';
import { LONGEST_ROW, highlight, openers } from './highlight.js';
import { Pane, refill } from './pane.js';

/** As in the style. */
const [ROW_HEIGHT, CHARACTER_WIDTH] = [18, 7];

/** @typedef {import('./pane.js').Row & { opener?: string }} TextRow */

/** @extends {Pane<TextRow>} */
export class Listing extends Pane {
  /** @type {Map<number, HTMLElement>} */
  elements = new Map();
  content = element('div', 'rows');

  /**
   * @param {import('./highlight.js').Language} language
   * @param {import('./pane.js').Listener} listener
   */
  constructor(language, listener) {
    super(language, listener);
    this.language = language;
    this.view.append(this.content);
    this.view.addEventListener('scroll', () => this.draw());
  }

  showSource() {
    const starts = data.files.flatMap(({ text }) => ['', ...openers(text)]);
    const rows = indented(places.map(({ words }) => words), (line) => ({ lines: [line], opener: starts[line] }));
    for (const [line, { number }] of places.entries()) {
      if (number === 0) Object.assign(rows[line], { depth: -1, lines: [] });
    }
    this.setRows(rows);
  }

  /** @param {import('./data.js').Code} code */
  show({ text, origins }) {
    // One space for each level leaves more of a narrow pane to the code.
    const texts = text.trimEnd().split('\n').map((row) => row.slice(Math.max(0, row.search(/\S/)) / 2));
    const rows = indented(texts, () => ({ lines: [] }));
    /** @type {TextRow[]} */
    const around = [];
    for (const [index, row] of rows.entries()) {
      const isClosing = row.text.trimStart().startsWith('}');
      while (around.length > 0 && around[around.length - 1].depth >= row.depth + Number(isClosing) / 2) around.pop();
      // A brace or a `yield` goes with what it ends.
      row.origin = origins[index] ?? around.at(-1)?.origin ?? null;
      if (row.origin !== null) row.lines.push(data.lines[row.origin]);
      if (!isClosing) around.push(row);
    }
    this.setRows(rows);
    // A long list of constants is no place to start.
    const firstCode = rows.findIndex(({ origin }) => origin !== null) * ROW_HEIGHT;
    this.view.scrollTop = firstCode > this.view.clientHeight / 2 ? firstCode - 2 * ROW_HEIGHT : 0;
    this.draw();
  }

  /** @param {TextRow[]} rows */
  setRows(rows) {
    const ROOM_FOR_NOTES = 50;
    const longest = rows.reduce((most, { text }) => Math.max(most, text.length), 0);
    const digits = String(places.reduce((most, { number }) => Math.max(most, number), 0)).length;
    this.content.style.width = `${Math.min(longest, LONGEST_ROW) + ROOM_FOR_NOTES}ch`;
    this.content.style.setProperty('--digits', `${digits + 0.5}ch`);
    super.setRows(rows);
  }

  layOut() {
    this.elements.clear();
    this.content.replaceChildren();
    super.layOut();
  }

  /** Also scrolls sideways, past the indentation that all the rows in view share. */
  revealLight() {
    super.revealLight();
    const indents = this.inView().map(({ row }) => this.rows[row].text.search(/\S/)).filter((indent) => indent >= 0);
    if (this.language !== 'source' && indents.length > 0) this.view.scrollLeft = Math.min(...indents) * CHARACTER_WIDTH;
  }

  extent() {
    return [this.view.scrollTop, this.view.scrollTop + this.view.clientHeight];
  }

  draw() {
    this.content.style.height = `${this.tops.at(-1)}px`;
    refill(this, this.content, this.elements, (row, top) => {
      const made = this.make(row);
      made.style.top = `${top}px`;
      return made;
    });
  }

  /** @param {number} row Each pane's gutter has the number of the line of source. */
  make(row) {
    const { text, lines, depth, opener } = this.rows[row];
    const isFolded = this.folded.has(row);
    const number = element('span', 'number', String(places[lines[0]]?.number ?? ''));
    const toggle = this.canFold(row) ? element('span', 'fold', isFolded ? '▸' : '▾') : element('span', '', '  ');
    const gutter = element('span', 'gutter', number, toggle);
    if (depth < 0) return element('div', 'row file', gutter, text);

    const made = element('div', 'row', gutter, element('span', 'text', ...highlight(text, this.language, opener)));
    made.title = text.trim().slice(0, LONGEST_ROW);
    if (isFolded) made.append(element('span', 'more fold', '…'));
    if (this.language === 'source' && data.costs) {
      const cost = costs.get(row);
      const share = element('span', 'cost', cost ? `${(100 * cost.share).toFixed(1)}%` : '');
      gutter.prepend(share);
      if (cost) {
        share.style.setProperty('--share', `${(100 * cost.share) / data.costs[0].share}%`);
        made.append(element('span', 'spent', cost.words));
      }
    }
    return made;
  }
}

/**
 * A closing bracket is inside what it closes, and a blank row is as deep as the next.
 * @param {string[]} texts
 * @param {(row: number) => Omit<TextRow, 'depth' | 'height' | 'text'>} describe
 * @returns {TextRow[]}
 */
function indented(texts, describe) {
  const rows = texts.map((text, row) => ({ text, depth: 0, height: ROW_HEIGHT, ...describe(row) }));
  for (let row = rows.length - 1; row >= 0; row--) {
    const { text } = rows[row];
    const indent = text.search(/\S/);
    const isClosing = /^\s*[)\]}]/.test(text) && !text.trimEnd().endsWith('{');
    rows[row].depth = indent < 0 ? (rows[row + 1]?.depth ?? 0) : indent + (isClosing ? 0.5 : 0);
  }
  return rows;
}
