// What differs between Node and a browser: the output, and the end of the program.

import * as fs from 'node:fs';
import { fault, running } from './traps.js';
import { toByteArray } from './unicode.js';

export function isNode() {
  return globalThis.process?.versions?.node !== undefined;
}

/**
 * What the linker makes of an import of one of Node's modules. A script cannot know whether it has `require`.
 * @param {string} name
 */
export function loadBuiltin(name) {
  return isNode() ? (process.getBuiltinModule?.(name) ?? import(name)) : undefined;
}

/** @param {string} what the library's functions that lead here */
export function needNode(what) {
  if (!isNode()) throw fault(`${what} cannot run in a browser, only on Node`);
}

/** For each stream, what the console has not been given for want of a line end. */
const unfinishedLines = ['', '', ''];

/**
 * @param {1 | 2} stream
 * @param {Bytes} bytes
 */
function writeToPage(stream, bytes) {
  const text = new TextDecoder().decode(toByteArray(bytes));
  const hook = globalThis.alan?.[stream === 1 ? 'stdout' : 'stderr'];
  if (hook) return hook(text);
  const lines = (unfinishedLines[stream] + text).split('\n');
  unfinishedLines[stream] = lines.pop() ?? '';
  if (lines.length > 0) console[stream === 1 ? 'log' : 'error'](lines.join('\n'));
}

/**
 * Nothing is buffered, so nothing is lost when a signal ends the process.
 * @param {1 | 2} stream
 * @param {Bytes} bytes
 */
export function writeStream(stream, bytes) {
  if (!isNode()) return writeToPage(stream, bytes);
  while (bytes !== '') {
    try {
      bytes = bytes.slice(fs.writeSync(stream, bytes, null, 'latin1'));
    } catch (/** @type {any} */ error) {
      if (error.code === 'EPIPE') process.exit(0);
      if (error.code !== 'EAGAIN') throw fault(`cannot write the program's output: ${error.message}`, -1);
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}

/** @param {import('./traps.js').Trap} trap */
export function reportTrap({ message, place }) {
  if (message === undefined) return;
  const note = running.places[place] ? `note: ${running.places[place]}\n` : '';
  writeStream(2, `error: ${message.replace(/^error: /, '')}\n${note}`);
}

/** @param {number} status */
export function endProgram(status) {
  if (isNode()) process.exit(status);
  if (unfinishedLines[1]) writeToPage(1, '\n');
  if (unfinishedLines[2]) writeToPage(2, '\n');
  globalThis.alan?.exit?.(status);
}
