// What all panes share: rows that fold, a cursor, the light, and the keys that move them.
//
// Invariant: only the rows in view are in the document, so a page opens in about the same time whatever its size.
import { byId, element, linesWithCode } from './data.js';

/**
 * @typedef {object} Row
 * @property {number} depth It is inside the nearest row above that is less deep.
 * @property {number} height
 * @property {string} text
 * @property {number[]} lines The lines of source that it stands for.
 * @property {number | null} [origin]
 */

/**
 * @typedef {object} Light
 * @property {Set<number>} lines
 * @property {Uint8Array} inlined For each origin, whether it was inlined at one of the lines.
 */

/**
 * @typedef {object} Listener
 * @property {(pane: Pane, row: number | null, opcode?: string) => void} point The pointer is on a row, or has left.
 * @property {(pane: Pane, row: number) => void} choose The cursor has moved to a row.
 */

/** @template {Row} [Kind=Row] */
export class Pane {
  /** @type {Kind[]} */
  rows = [];
  /** The rows that no fold hides. @type {number[]} */
  shown = [];
  /** The top of each of those, and then the bottom of the last. */
  tops = [0];
  /** @type {Set<number>} */
  folded = new Set();
  /** @type {Light} */
  light = { lines: new Set(), inlined: new Uint8Array() };
  cursor = -1;

  /**
   * @param {string} id
   * @param {Listener} listener
   */
  constructor(id, listener) {
    this.section = byId(id);
    this.listener = listener;
    this.name = this.section.ariaLabel ?? id;
    this.count = element('output', '');
    this.bar = element('div', 'bar', element('h2', '', this.name), this.count);
    this.view = element('div', 'view');
    Object.assign(this.view, { tabIndex: 0, role: 'tree', ariaLabel: this.name });
    this.section.append(this.bar, this.view);
    this.addButton('⇔', 'Widen', () => this.section.classList.toggle('wide'));
    this.addButton('⊟', 'Fold all', () => this.foldAll(true));
    this.addButton('⊞', 'Unfold all', () => this.foldAll(false));

    this.view.addEventListener('keydown', (event) => {
      if (!event.ctrlKey && !event.metaKey && !event.altKey && this.press(event)) event.preventDefault();
    });
    this.view.addEventListener('pointermove', ({ target }) => {
      const opcode = target instanceof Element && target.matches('.opcode') ? target.textContent : null;
      listener.point(this, rowOf(target), opcode ?? undefined);
    });
    this.view.addEventListener('pointerleave', () => listener.point(this, null));
    this.view.addEventListener('click', ({ target }) => {
      const row = rowOf(target);
      if (row === null) return;
      if (target instanceof Element && target.matches('.fold')) this.fold(row, !this.folded.has(row));
      else this.moveTo(row);
    });
    new ResizeObserver(() => this.draw()).observe(this.view);
  }

  /**
   * @param {string} sign
   * @param {string} title
   * @param {() => void} act
   */
  addButton(sign, title, act) {
    // Each has a key, so Tab need not stop at it.
    this.bar.append(Object.assign(element('button', '', sign), { title, ariaLabel: title, tabIndex: -1, onclick: act }));
  }

  /** @param {Kind[]} rows */
  setRows(rows) {
    this.rows = rows;
    this.cursor = -1;
    this.folded.clear();
    this.layOut();
  }

  /** Puts the rows that are in view in the document. */
  draw() {}

  /** The top and the bottom of what is in view, among `tops`. */
  extent() {
    return [0, 0];
  }

  /** @type {(x: number, y: number) => void} Moves the view by so many of the rows' own pixels. */
  pan(x, y) {
    this.view.scrollBy(x, y);
  }

  layOut() {
    [this.shown, this.tops] = [[], [0]];
    let hiddenBelow = Infinity;
    for (const [row, { depth, height }] of this.rows.entries()) {
      if (depth > hiddenBelow) continue;
      hiddenBelow = this.folded.has(row) ? depth : Infinity;
      this.tops.push(this.tops[this.shown.length] + height);
      this.shown.push(row);
    }
    this.draw();
  }

  /** The rows in view, each with its top. */
  inView() {
    const [top, bottom] = this.extent();
    const first = lastAtMost(this.tops, top);
    const rows = this.shown.slice(first, lastAtMost(this.tops, bottom) + 1);
    return rows.map((row, index) => ({ row, top: this.tops[first + index] }));
  }

  /**
   * Marks a row's element with all that can change while it is in view.
   * @param {HTMLElement | SVGElement} target
   * @param {number} row
   */
  dress(target, row) {
    const rows = this.folded.has(row) ? this.family(row) : [row];
    const light = rows.reduce((most, inner) => Math.max(most, this.lightOn(inner)), 0);
    target.classList.toggle('lit', light === 2);
    target.classList.toggle('inlined', light === 1);
    target.classList.toggle('cursor', row === this.cursor);
    Object.assign(target, { id: `${this.section.id}-${row}`, role: 'treeitem' });
    target.ariaExpanded = this.canFold(row) ? String(!this.folded.has(row)) : null;
    target.dataset.row = String(row);
    if (row === this.cursor) this.view.setAttribute('aria-activedescendant', target.id);
  }

  /** @param {number} row 2 if it comes from a lit line, 1 if it was inlined at one, and else 0. */
  lightOn(row) {
    const { lines, origin } = this.rows[row];
    return lines.some((line) => this.light.lines.has(line)) ? 2 : (this.light.inlined[origin ?? -1] ?? 0);
  }

  /** @param {number} row It comes first, and then the rows inside it. */
  family(row) {
    const rows = [row];
    while (this.rows[row + rows.length]?.depth > this.rows[row].depth) rows.push(row + rows.length);
    return rows;
  }

  /** @param {number} row A heading that became no code, as a function's, stands for all the lines under it. */
  linesAt(row) {
    const { lines, depth } = this.rows[row];
    if (depth < 0 || lines.some((line) => linesWithCode.has(line))) return lines;
    return this.family(row).flatMap((inner) => this.rows[inner].lines);
  }

  /** The rows with the strongest light that any has. */
  litRows() {
    const lights = this.rows.map((_, row) => this.lightOn(row));
    const strongest = lights.includes(2) ? 2 : 1;
    return [...lights.keys()].filter((row) => lights[row] === strongest);
  }

  /** @param {Light} light */
  setLight(light) {
    this.light = light;
    const count = this.litRows().length;
    this.count.value = light.lines.size === 0 ? '' : `${count || 'none'} lit`;
    this.draw();
  }

  /** Brings a lit row into view, unless one is there. */
  revealLight() {
    const rows = this.litRows();
    const inView = new Set(this.inView().slice(1, -1).map(({ row }) => row));
    if (rows.length > 0 && !rows.some((row) => inView.has(row))) {
      const [top, bottom] = this.extent();
      this.pan(0, this.tops[lastAtMost(this.shown, rows[0])] - top - (bottom - top) / 3);
    }
  }

  /** @param {number} row */
  canFold(row) {
    return this.rows[row + 1]?.depth > this.rows[row]?.depth;
  }

  /** @type {(row: number, isFolded: boolean) => void} */
  fold(row, isFolded) {
    if (isFolded && this.canFold(row)) this.folded.add(row);
    else this.folded.delete(row);
    this.layOut();
  }

  /** @param {boolean} isFolded */
  foldAll(isFolded) {
    this.folded = new Set([...this.rows.keys()].filter((row) => isFolded && this.rows[row].depth >= 0 && this.canFold(row)));
    this.layOut();
    if (isFolded) this.pan(0, -this.extent()[0]);
  }

  /** @param {number} row The row that it is inside, or -1. */
  parent(row) {
    let outer = row - 1;
    while (outer >= 0 && this.rows[outer].depth >= this.rows[row].depth) outer--;
    return outer;
  }

  /** @param {number | undefined} row */
  moveTo(row) {
    if (row === undefined || row < 0) return;
    if (this.shown[lastAtMost(this.shown, row)] !== row) {
      for (let outer = this.parent(row); outer >= 0; outer = this.parent(outer)) this.folded.delete(outer);
      this.layOut();
    }
    this.cursor = row;
    const [position, [top, bottom]] = [lastAtMost(this.shown, row), this.extent()];
    this.pan(0, Math.min(0, this.tops[position] - top) || Math.max(0, this.tops[position + 1] - bottom));
    this.listener.choose(this, row);
  }

  /**
   * Goes to the nearest of some rows after the cursor, or before it, and round the end.
   * @param {number[]} rows
   * @param {boolean} isBackward
   */
  cycle(rows, isBackward) {
    if (isBackward) this.moveTo(rows.findLast((row) => row < this.cursor) ?? rows.at(-1));
    else this.moveTo(rows.find((row) => row > this.cursor) ?? rows[0]);
  }

  /** @param {KeyboardEvent} event Gives whether the key meant anything. */
  press({ key, shiftKey }) {
    const STEP = 60;
    const [position, page] = [this.cursor < 0 ? -1 : lastAtMost(this.shown, this.cursor), this.inView().length - 1];
    const step = (/** @type {number} */ by) => this.moveTo(this.shown[clamp(position + by, 0, this.shown.length - 1)]);
    const row = this.shown[position] ?? -1;
    const copies = () => this.litRows().filter((lit, index, all) => all[index - 1] !== lit - 1);
    const isOpen = this.canFold(row) && !this.folded.has(row);
    /** @type {Record<string, () => void>} */
    const actions = {
      ArrowDown: () => (shiftKey ? this.pan(0, STEP) : step(1)),
      ArrowUp: () => (shiftKey ? this.pan(0, -STEP) : step(-1)),
      ArrowRight: () => (shiftKey ? this.pan(STEP, 0) : this.fold(row, false)),
      ArrowLeft: () => (shiftKey ? this.pan(-STEP, 0) : isOpen ? this.fold(row, true) : this.moveTo(this.parent(row))),
      PageDown: () => step(page),
      PageUp: () => step(-page),
      Home: () => step(-Infinity),
      End: () => step(Infinity),
      Enter: () => this.fold(row, isOpen),
      '[': () => this.foldAll(true),
      ']': () => this.foldAll(false),
      w: () => this.section.classList.toggle('wide'),
      n: () => this.cycle(copies(), false),
      N: () => this.cycle(copies(), true),
    };
    actions[key]?.();
    return key in actions;
  }
}

/** @param {EventTarget | null} target */
function rowOf(target) {
  const row = target instanceof Element ? target.closest('[data-row]')?.getAttribute('data-row') : null;
  return row ? Number(row) : null;
}

/** @type {(value: number, least: number, most: number) => number} */
export const clamp = (value, least, most) => Math.max(least, Math.min(most, value));

/**
 * The position of the last of some rising numbers that is at most `limit`, or else 0.
 * @param {number[]} numbers
 * @param {number} limit
 */
function lastAtMost(numbers, limit) {
  let [low, high] = [0, numbers.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (numbers[middle] <= limit) low = middle;
    else high = middle - 1;
  }
  return low;
}

/**
 * Makes the children of `parent` the elements of the rows in view. Those that stay are kept, so a click or a
 * selection on one survives.
 * @template {HTMLElement | SVGElement} Made
 * @param {Pane} pane
 * @param {Element} parent
 * @param {Map<number, Made>} kept
 * @param {(row: number, top: number) => Made} make
 */
export function refill(pane, parent, kept, make) {
  const wanted = new Map(pane.inView().map(({ row, top }) => [row, top]));
  for (const [row, made] of kept) {
    if (!wanted.has(row) && kept.delete(row)) made.remove();
  }
  let next = parent.firstElementChild;
  for (const [row, top] of wanted) {
    const made = kept.get(row) ?? make(row, top);
    if (made === next) next = next.nextElementSibling;
    else parent.insertBefore(made, next);
    kept.set(row, made);
    pane.dress(made, row);
  }
}
