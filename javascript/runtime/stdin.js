// Standard input, as text or bytes.
//
// Invariant: a read gives up its run's turn whether or not it has to wait, so how the input arrives does not decide
// the order of handlers. Readers are served in the order that they ask.

import { err, ok } from './values.js';
import { firstInvalidByte } from './unicode.js';
import { needNode } from './platform.js';
import { afterOthers, settling } from './strands.js';
import { causeOf } from './system.js';
import { decodeFile, encodingOf, lineEndsBefore, notUtf8At } from './encodings.js';

/** @typedef {'line' | 'all' | 'bytes'} Extent */

const standardInput = {
  unread: '',
  /** @type {AsyncIterator<Buffer> | undefined} */
  blocks: undefined,
  hasEnded: false,
  linesRead: 0,
  readers: 0,
  lastRead: Promise.resolve(ok('')),
};

/** @param {boolean} wantsLine */
async function readBlocks(wantsLine) {
  const input = standardInput;
  input.blocks ??= process.stdin[Symbol.asyncIterator]();
  for (let latest = input.unread; !input.hasEnded && !(wantsLine && latest.includes('\n')); input.unread += latest) {
    const { done, value } = await input.blocks.next();
    input.hasEnded = Boolean(done);
    latest = done ? '' : value.toString('latin1');
  }
}

/** @param {Extent} extent */
async function fillAndTake(extent) {
  const [input, isFirst] = [standardInput, standardInput.blocks === undefined];
  try {
    await readBlocks(extent === 'line');
    if (isFirst && extent !== 'bytes' && encodingOf(input.unread) !== 'utf8') {
      // Nobody types UTF-16, so such input is read to its end and converted at once.
      await readBlocks(false);
      const bytes = input.unread;
      input.unread = '';
      input.unread = decodeFile(bytes);
    } else if (isFirst && extent !== 'bytes') {
      input.unread = input.unread.replace(/^\xef\xbb\xbf/, '');
    }
    return takeInput(extent);
  } catch (error) {
    return err(`cannot read standard input: ${causeOf(error)}`);
  } finally {
    input.readers--;
  }
}

/** @param {Extent} extent */
function takeInput(extent) {
  const input = standardInput;
  if (extent === 'line' && input.unread === '') return err('end of input');
  const length = (extent === 'line' && input.unread.indexOf('\n') + 1) || input.unread.length;
  const text = input.unread.slice(0, length);
  input.unread = input.unread.slice(length);
  input.linesRead++;
  const invalid = extent === 'bytes' ? -1 : firstInvalidByte(text);
  if (invalid < 0) return ok(extent === 'line' ? text.replace(/\r?\n$/, '') : text);
  const line = input.linesRead + lineEndsBefore(text, invalid);
  return err(`cannot read standard input: on line ${line}, ${notUtf8At(text, invalid)}`);
}

/**
 * @param {Extent} extent
 * @param {string} what
 */
function readingInput(extent, what) {
  const input = standardInput;
  needNode(what);
  if (input.readers === 0 && (input.hasEnded || (extent === 'line' && input.unread.includes('\n')))) {
    return afterOthers(takeInput(extent));
  }
  input.readers++;
  return settling((input.lastRead = input.lastRead.then(() => fillAndTake(extent))));
}

/** @returns {Routine<Result>} */
export function* opReadLine() {
  return yield readingInput('line', '`readLine` of @std/app');
}

/** @returns {Routine<Result>} */
export function* opReadInput() {
  return yield readingInput('all', '`readAll` of @std/app');
}

/** @returns {Routine<Result>} */
export function* opReadBytes() {
  return yield readingInput('bytes', '`readInput` of @std/bytes');
}
