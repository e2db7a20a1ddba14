// The pane of the graph. Its rows come drawn, and it stacks those that are not folded away, pans and zooms.
import { Pane, clamp, refill } from './pane.js';

const SVG = 'http://www.w3.org/2000/svg';
/** Left of the rows, for the signs that fold them. */
const MARGIN = 18;
const [LEAST_SCALE, MOST_SCALE] = [0.1, 4];
/** Text that is any smaller is hard to read, so the first view does not shrink further to fit. */
const READABLE_SCALE = 0.8;
const ZOOM_STEP = 1.25;

/** @extends {Pane<import('./data.js').Drawn>} */
export class Graph extends Pane {
  /** @type {Map<number, SVGElement>} */
  elements = new Map();
  content = document.createElementNS(SVG, 'g');
  /** The point of the drawing that is at the top left of the view. */
  corner = { x: -MARGIN, y: 0 };
  scale = 1;
  width = 0;

  /** @param {import('./pane.js').Listener} listener */
  constructor(listener) {
    super('graph', listener);
    this.view.appendChild(document.createElementNS(SVG, 'svg')).append(this.content);
    this.addButton('−', 'Zoom out', () => this.zoom(1 / ZOOM_STEP));
    this.addButton('+', 'Zoom in', () => this.zoom(ZOOM_STEP));
    this.addButton('fit', 'Zoom to fit', () => this.fit(LEAST_SCALE));

    this.view.addEventListener('wheel', (event) => {
      event.preventDefault();
      const { left, top } = this.view.getBoundingClientRect();
      if (event.ctrlKey || event.metaKey) this.zoom(2 ** (-event.deltaY / 300), event.clientX - left, event.clientY - top);
      else this.pan(event.deltaX / this.scale, event.deltaY / this.scale);
    }, { passive: false });

    let last = { x: 0, y: 0 };
    this.view.addEventListener('pointerdown', ({ x, y }) => (last = { x, y }));
    this.view.addEventListener('pointermove', ({ x, y, buttons, pointerId }) => {
      const isSlip = !this.view.hasPointerCapture(pointerId) && Math.hypot(x - last.x, y - last.y) < 4;
      if (buttons !== 1 || isSlip) return;
      // With the pointer captured, the end of a drag is no click on a row.
      this.view.setPointerCapture(pointerId);
      this.pan((last.x - x) / this.scale, (last.y - y) / this.scale);
      last = { x, y };
    });
  }

  /** @param {import('./data.js').Drawn[]} rows */
  setRows(rows) {
    const isFirst = this.rows.length === 0;
    this.width = rows.reduce((most, { width }) => Math.max(most, width), 0);
    super.setRows(rows);
    if (isFirst) this.fit(READABLE_SCALE);
  }

  layOut() {
    this.elements.clear();
    this.content.replaceChildren();
    super.layOut();
  }

  extent() {
    return [this.corner.y, this.corner.y + this.view.clientHeight / this.scale];
  }

  /** @type {(x: number, y: number) => void} Some of the drawing always stays in view. */
  pan(x, y) {
    const [width, height] = [this.view.clientWidth / this.scale, this.view.clientHeight / this.scale];
    this.corner = {
      x: clamp(this.corner.x + x, -width / 2, this.width - MARGIN),
      y: clamp(this.corner.y + y, -height / 2, (this.tops.at(-1) ?? 0) - MARGIN),
    };
    this.draw();
  }

  revealLight() {
    super.revealLight();
    this.pan(0, Math.max(0, -this.corner.y));
  }

  /** @param {number} factor The point of the view at `x` and `y` stays where it is. */
  zoom(factor, x = 0, y = this.view.clientHeight / 3) {
    const before = this.scale;
    this.scale = clamp(before * factor, LEAST_SCALE, MOST_SCALE);
    this.pan(x / before - x / this.scale, y / before - y / this.scale);
  }

  /** @param {number} least */
  fit(least) {
    this.scale = clamp(this.view.clientWidth / (this.width + 2 * MARGIN), least, 1);
    this.corner = { x: -MARGIN, y: Math.max(0, this.corner.y) };
    this.draw();
  }

  draw() {
    this.content.setAttribute('transform', `scale(${this.scale}) translate(${-this.corner.x} ${-this.corner.y})`);
    refill(this, this.content, this.elements, (row, top) => {
      const { markup, height, depth } = this.rows[row];
      const band = `<rect class="band" x="${-MARGIN}" width="${this.width + 2 * MARGIN}" height="${height}"/>`;
      const sign = this.folded.has(row) ? '▸' : '▾';
      const toggle = `<text class="fold" x="${-MARGIN}" y="${depth === 0 ? height - 6 : 17}"> ${sign} </text>`;
      const made = document.createElementNS(SVG, 'g');
      made.setAttribute('transform', `translate(0 ${top})`);
      made.innerHTML = band + markup + (this.canFold(row) ? toggle : '');
      return made;
    });
  }

  /** @param {KeyboardEvent} event */
  press(event) {
    if (event.key === '+' || event.key === '=') this.zoom(ZOOM_STEP);
    else if (event.key === '-') this.zoom(1 / ZOOM_STEP);
    else if (event.key === '0') this.fit(LEAST_SCALE);
    else return super.press(event);
    return true;
  }
}
