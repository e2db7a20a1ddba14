// Runs commands.

import * as childProcess from 'node:child_process';
import { asText } from './values.js';
import { decodeUtf8, mendUtf8 } from './unicode.js';
import { needNode } from './platform.js';
import { settling } from './strands.js';
import { causeOf, whenThereIsRoom } from './system.js';

/** The code of a command that could not start, or that a signal killed. */
const NO_STATUS = 127;

/**
 * Runs the program that the first word names, with no shell. Gives `[exit code, stdout, stderr]`.
 * @param {Bytes[]} words
 */
function runningCommand([program = '', ...rest]) {
  const start = () =>
    new Promise((resolve, reject) => {
      const child = childProcess.spawn(decodeUtf8(program), rest.map(decodeUtf8), {
        stdio: ['ignore', 'pipe', 'pipe'],
      });
      const written = ['', ''];
      child.on('error', reject).on('close', (code) => resolve([code ?? NO_STATUS, ...written.map(mendUtf8)]));
      [child.stdout, child.stderr].forEach((pipe, index) =>
        pipe?.on('data', (block) => (written[index] += block.toString('latin1'))),
      );
    });
  const why = (/** @type {unknown} */ error) => {
    if ([program, ...rest].some((word) => word.includes('\0'))) return 'nul byte found in provided data';
    return program === '' ? 'No such file or directory' : causeOf(error);
  };
  return settling(whenThereIsRoom(start).catch((error) => [NO_STATUS, '', `cannot start ${program}: ${why(error)}`]));
}

/**
 * @param {Bytes} command
 * @returns {Routine}
 */
export function* opExec(command) {
  needNode('`exec` of @std/cmd');
  return yield runningCommand(['bash', '-c', command]);
}

/**
 * @param {Value[]} words
 * @returns {Routine}
 */
export function* opExecWords(words) {
  needNode('`execFile` of @std/cmd');
  return yield runningCommand(words.map((word) => asText(word)));
}
