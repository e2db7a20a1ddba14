// Matches a parsed regular expression by Pike's method: all the ways through it advance together, in order of
// preference.
//
// JavaScript's own engine backtracks, so it can take exponential time, and it differs on groups inside repetitions.
//
// Invariant: a search takes at most the text's length times the pattern's size.

import { characterStart, codePointAt, nextCharacterStart } from './unicode.js';
import { PERL_SETS, invalidPattern } from './regex-classes.js';

/** @typedef {import('./regex-syntax.js').Pattern} Pattern */
/**
 * The offsets that a way through has saved, latest first.
 * @typedef {{ slot: number, offset: number, earlier?: Saved }} Saved
 */
/** @typedef {{ states: State[], saved: (Saved | undefined)[], count: number }} Ways */

const MOST_STATES = 500000;

/** One that has no set, assertion, slot or second way is the match, or else only leads on. */
class State {
  /** @param {State} [next] */
  constructor(next) {
    this.next = next;
    /**
     * The way that is tried after `next`.
     * @type {State | undefined}
     */
    this.other = undefined;
    /** @type {import('./regex-classes.js').CharacterSet | undefined} */
    this.set = undefined;
    this.look = '';
    this.slot = -1;
    /** The last step of a search in which it was reached. */
    this.step = 0;
  }
}

/**
 * @param {Pattern} pattern
 * @returns {boolean}
 */
function mayBeEmpty(pattern) {
  if (pattern.kind === 'sequence') return pattern.parts.every(mayBeEmpty);
  if (pattern.kind === 'choice') return pattern.parts.some(mayBeEmpty);
  if (pattern.kind === 'repeat' && pattern.least === 0) return true;
  return 'inner' in pattern ? mayBeEmpty(pattern.inner) : pattern.kind === 'look';
}

/**
 * @param {string} look
 * @param {Bytes} text
 * @param {number} offset
 */
function holdsAt(look, text, offset) {
  const [before, after] = [text[offset - 1], text[offset]];
  if (look === 'start of text') return offset === 0;
  if (look === 'end of text') return offset === text.length;
  if (look === 'start of line') return offset === 0 || before === '\n';
  if (look === 'end of line') return offset === text.length || after === '\n';
  if (look === 'start of any line') return offset === 0 || before === '\n' || (before === '\r' && after !== '\n');
  if (look === 'end of any line')
    return offset === text.length || after === '\r' || (after === '\n' && before !== '\r');
  const endsWord = offset > 0 && PERL_SETS.w(codePointAt(text, characterStart(text, offset - 1)));
  const startsWord = offset < text.length && PERL_SETS.w(codePointAt(text, offset));
  if (look === 'start' || look === 'start-half') return !endsWord && (startsWord || look !== 'start');
  if (look === 'end' || look === 'end-half') return !startsWord && (endsWord || look !== 'end');
  return (endsWord !== startsWord) === (look === 'boundary');
}

export class Machine {
  /**
   * @param {Pattern} pattern
   * @param {number} groups
   */
  constructor(pattern, groups) {
    this.groups = groups;
    this.size = 0;
    this.step = 0;
    this.start = this.build({ kind: 'group', index: 0, inner: pattern }, new State());
  }

  /**
   * @param {State | undefined} next
   * @param {Partial<State>} parts
   */
  state(next, parts) {
    if (++this.size > MOST_STATES) throw invalidPattern(`it exceeds the size limit of ${MOST_STATES} states`);
    return Object.assign(new State(next), parts);
  }

  /**
   * The first state of a pattern that goes on to `next`.
   * @param {Pattern} pattern
   * @param {State} next
   * @returns {State}
   */
  build(pattern, next) {
    switch (pattern.kind) {
      case 'set':
        return this.state(next, { set: pattern.set });
      case 'look':
        return this.state(next, { look: pattern.look });
      case 'sequence':
        return pattern.parts.reduceRight(
          (rest, part) => this.build(part, rest),
          pattern.parts.length ? next : this.state(next, {}),
        );
      case 'choice':
        return pattern.parts
          .map((part) => this.build(part, next))
          .reduceRight((other, first) => this.state(first, { other }));
      case 'group': {
        const inner = this.build(pattern.inner, this.state(next, { slot: 2 * pattern.index + 1 }));
        return this.state(inner, { slot: 2 * pattern.index });
      }
      default:
        return this.buildRepeat(pattern, next);
    }
  }

  /**
   * The shapes are those that the VM builds, since they decide which way wins where a round may be empty.
   * @param {Extract<Pattern, { kind: 'repeat' }>} repeat
   * @param {State} next
   */
  buildRepeat({ least, most, isGreedy, inner }, next) {
    const optional = (/** @type {State} */ body, fork = this.state(undefined, {})) =>
      Object.assign(fork, isGreedy ? { next: body, other: next } : { next, other: body });
    let first = next;
    if (most === Infinity) {
      const again = this.state(undefined, {});
      first = this.build(inner, again);
      optional(first, again);
      if (least === 0) return mayBeEmpty(inner) ? optional(first) : again;
    } else {
      for (let count = least; count < most; count++) first = optional(this.build(inner, first));
    }
    for (let count = most === Infinity ? 1 : 0; count < least; count++) first = this.build(inner, first);
    return first;
  }

  /**
   * Adds the ways that lead from a state to one that takes a character, or to the match.
   * @param {Ways} ways
   * @param {State | undefined} state
   * @param {Saved | undefined} saved
   * @param {Bytes} text
   * @param {number} offset
   */
  follow(ways, state, saved, text, offset) {
    for (let later; state !== undefined;) {
      const isOpen = state.step !== this.step && (state.look === '' || holdsAt(state.look, text, offset));
      state.step = this.step;
      if (isOpen && state.set === undefined && state.next !== undefined) {
        if (state.other !== undefined) later = { state: state.other, saved, later };
        if (state.slot >= 0) saved = { slot: state.slot, offset, earlier: saved };
        state = state.next;
        continue;
      }
      if (isOpen) {
        ways.states[ways.count] = state;
        ways.saved[ways.count++] = saved;
      }
      if (later === undefined) return;
      ({ state, saved, later } = /** @type {Value} */ (later));
    }
  }

  /**
   * The start and the end of each group of the first match at or after an offset, with -1 for one that took no part.
   * @param {Bytes} text
   * @param {number} offset
   */
  search(text, offset) {
    /** @type {Ways[]} */
    let [ways, further] = [0, 1].map(() => ({ states: [], saved: [], count: 0 }));
    let found;
    for (this.step++; offset <= text.length && (found === undefined || ways.count > 0);) {
      if (found === undefined) this.follow(ways, this.start, undefined, text, offset);
      const code = offset < text.length ? codePointAt(text, offset) : -1;
      offset = nextCharacterStart(text, offset + 1);
      this.step++;
      further.count = 0;
      for (let index = 0; index < ways.count; index++) {
        const { set, next } = ways.states[index];
        if (set === undefined) {
          found = ways.saved[index];
          break;
        }
        if (code >= 0 && set(code)) this.follow(further, next, ways.saved[index], text, offset);
      }
      [ways, further] = [further, ways];
    }
    if (found === undefined) return undefined;
    /** @type {number[]} */
    const offsets = new Array(2 * this.groups).fill(-1);
    for (; found !== undefined; found = found.earlier) {
      if (offsets[found.slot] < 0) offsets[found.slot] = found.offset;
    }
    return offsets;
  }
}
