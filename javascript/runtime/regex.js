// The opcodes that take a regular expression.

import { fault } from './traps.js';
import { textField } from './values.js';
import { nextCharacterStart } from './unicode.js';
import { PatternParser } from './regex-syntax.js';
import { Machine } from './regex-machine.js';

/** Compiled patterns, which are all dropped when they have too many states together. */
const compiledPatterns = {
  known: /** @type {Map<Bytes, { machine: Machine, names: Map<Bytes, number> }>} */ (new Map()),
  states: 0,
};

/** @param {Bytes} pattern */
function compilePattern(pattern) {
  let compiled = compiledPatterns.known.get(pattern);
  if (compiled === undefined) {
    const parser = new PatternParser(pattern);
    compiled = { machine: new Machine(parser.parse(), parser.groups), names: parser.names };
    if ((compiledPatterns.states += compiled.machine.size) > 1e6) {
      compiledPatterns.known.clear();
      compiledPatterns.states = 0;
    }
    compiledPatterns.known.set(pattern, compiled);
  }
  return compiled;
}

/**
 * The offsets of the groups of each match. An empty match right after another is passed over.
 * @param {Bytes} text
 * @param {Bytes} pattern
 */
function matchesOf(text, pattern, most = Infinity) {
  const [{ machine }, matches] = [compilePattern(pattern), /** @type {number[][]} */ ([])];
  for (let end = -1; matches.length < most;) {
    let found = machine.search(text, Math.max(end, 0));
    if (found?.[1] === end) found = machine.search(text, nextCharacterStart(text, end + 1));
    if (found === undefined) break;
    matches.push(found);
    end = found[1];
  }
  return matches;
}

/**
 * A group that took no part is empty.
 * @param {Bytes} text
 * @param {number[]} offsets
 */
function groupsOf(text, offsets) {
  return Array.from({ length: offsets.length / 2 }, (_, index) =>
    text.slice(offsets[2 * index], offsets[2 * index + 1]),
  );
}

/**
 * @param {Bytes} text
 * @param {Bytes} pattern
 */
export function opMatches(text, pattern) {
  return matchesOf(text, pattern, 1).length;
}

/**
 * @param {Bytes} text
 * @param {Bytes} pattern
 */
export function opFindMatches(text, pattern) {
  return matchesOf(text, pattern).map(([start, end]) => text.slice(start, end));
}

/**
 * @param {Bytes} text
 * @param {Bytes} pattern
 */
export function opCaptures(text, pattern, most = Infinity) {
  return matchesOf(text, pattern, most).map((offsets) => groupsOf(text, offsets));
}

/**
 * @param {Bytes} text
 * @param {Bytes} pattern
 */
export function opFirstCaptures(text, pattern) {
  return opCaptures(text, pattern, 1);
}

/**
 * @param {Bytes} text
 * @param {number[][]} matches
 */
function piecesBetween(text, matches) {
  return [...matches, [text.length]].map(([start], index) => text.slice(matches[index - 1]?.[1], start));
}

/**
 * @param {Bytes} text
 * @param {Bytes} pattern
 */
export function opSplitAtMatches(text, pattern) {
  return piecesBetween(text, matchesOf(text, pattern));
}

/**
 * @param {Bytes} template
 * @param {Bytes[]} groups
 * @param {Map<Bytes, number>} names
 */
function fillTemplate(template, groups, names) {
  const lastBrace = template.lastIndexOf('}');
  const fill = (/** @type {string} */ whole, /** @type {string} */ bare, /** @type {string} */ braced) => {
    if (whole === '$$') return '$';
    const name = bare ?? braced;
    const index = /^\+?\d+$/.test(name) ? Number(name) : undefined;
    const group = groups[index ?? names.get(name) ?? -1];
    if (group === undefined)
      throw fault(`the replacement has \`$${index ?? name}\`, but the pattern has no such group`);
    return group;
  };
  // Past the last brace, looking for one after each `${` would take quadratic time.
  const [front, back] = [template.slice(0, lastBrace + 1), template.slice(lastBrace + 1)];
  return front.replace(/\$\$|\$(\w+)|\$\{([^}]*)\}/g, fill) + back.replace(/\$\$|\$(\w+)/g, fill);
}

/**
 * @param {Bytes} text
 * @param {Value[]} how `[pattern, template]`
 */
export function opReplaceMatches(text, how, most = Infinity) {
  const [pattern, template] = [textField(how, 0), textField(how, 1)];
  const [matches, { names }] = [matchesOf(text, pattern, most), compilePattern(pattern)];
  const pieces = piecesBetween(text, matches);
  if (!template.includes('$')) return pieces.join(template);
  return matches.reduce(
    (done, found, index) => done + fillTemplate(template, groupsOf(text, found), names) + pieces[index + 1],
    pieces[0],
  );
}

/**
 * @param {Bytes} text
 * @param {Value[]} how
 */
export function opReplaceMatch(text, how) {
  return opReplaceMatches(text, how, 1);
}
