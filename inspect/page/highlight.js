// Colours a row of source, AMM, AGA or the plan. It only tells tokens apart, so it cannot fail on any text.
import { element, isOpcode } from './data.js';

/** A longer row is cut, since nobody scrolls so far and a browser is slow to lay it out. */
export const LONGEST_ROW = 2000;

const QUOTED = String.raw`"(?:\\[^]|[^"\\])*"?|'(?:\\[^]|[^'\\])*'?`;
const COMMENT = String.raw`//.*|/\*[^]*?(?:\*/|$)`;

/** @param {string} keywords */
function tokens(keywords) {
  const kinds = {
    comment: COMMENT,
    string: QUOTED,
    label: String.raw`#\d+(?: <- \[.*\])?$`,
    address: String.raw`[@$]-?\d+`,
    literal: String.raw`\b(?:\d[\w.]*|true|false)\b`,
    keyword: String.raw`\b(?:${keywords.replaceAll(' ', '|')})\b`,
    type: String.raw`\b(?:[A-Z]\w*|int\d+|float\d+|bool|string|void|function|any)\b`,
    name: String.raw`\w+`,
  };
  return new RegExp(Object.entries(kinds).map(([kind, pattern]) => `(?<${kind}>${pattern})`).join('|'), 'g');
}

const LANGUAGES = {
  source: tokens('import from as export type interface event on prefix infix precedence let const if else emit return fn new try'),
  amm: tokens('const let event on fn return'),
  aga: tokens('handler closure for with size globalMem customEvents'),
  plan: tokens('fn task on as if else and loop yield call fork sure slots threads overlap'),
};

/** @typedef {keyof typeof LANGUAGES} Language */

/**
 * For each line of source, what opened the string or comment that it starts in, if any.
 * @param {string} text
 */
export function openers(text) {
  /** @type {string[]} */
  const found = [''];
  for (const [token] of text.matchAll(new RegExp(`${COMMENT}|${QUOTED}|\n`, 'g'))) {
    const opener = token.startsWith('/*') ? '/*' : token[0].trim();
    for (let breaks = token.split('\n').length - 1; breaks > 0; breaks--) found.push(opener);
  }
  return found;
}

/**
 * @param {string} row
 * @param {Language} language
 * @param {string} opener
 * @returns {(Node | string)[]}
 */
export function highlight(row, language, opener = '') {
  const text = opener + row.slice(0, LONGEST_ROW);
  const parts = [];
  let done = opener.length;
  for (const { 0: token, index, groups = {} } of text.matchAll(LANGUAGES[language])) {
    const end = index + token.length;
    let kind = Object.keys(groups).find((name) => groups[name] !== undefined);
    if (language !== 'source' && kind === 'name' && isOpcode(token) && text[end] !== ':') kind = 'opcode';
    else if (kind === 'name') kind = text[end] === '(' ? 'call' : undefined;
    if (kind === undefined) continue;
    parts.push(text.slice(done, index), element('span', kind, text.slice(Math.max(done, index), end)));
    done = end;
  }
  return [...parts, text.slice(done), row.length > LONGEST_ROW ? '…' : ''];
}
