// Arguments, the environment, the clocks and chance, room for files, and the words for the system's errors.

import * as fs from 'node:fs';
import * as util from 'node:util';
import { fault } from './traps.js';
import { err, ok } from './values.js';
import { fromBigInt } from './integers.js';
import { decodeUtf8, encodeUtf8, fromByteArray } from './unicode.js';
import { isNode } from './platform.js';
import { printText } from './events.js';

/** Where Node's words for an error are not the system's own, which the VM gives. */
const SYSTEM_WORDS = new Map([
  ['EISDIR', 'Is a directory'],
  ['EEXIST', 'File exists'],
  ['ELOOP', 'Too many levels of symbolic links'],
  ['ENAMETOOLONG', 'File name too long'],
  ['EADDRNOTAVAIL', 'Cannot assign requested address'],
  ['EBUSY', 'Device or resource busy'],
  ['EIO', 'Input/output error'],
]);

/**
 * An error's words, without the path or the address that Node puts in them.
 * @param {Value} error
 * @returns {Bytes}
 */
export function causeOf(error) {
  if (error.errors?.length > 0) return causeOf(error.errors[0]);
  if (error.code === 'ERR_INVALID_ARG_VALUE') return 'file name contained an unexpected NUL byte';
  const words = SYSTEM_WORDS.get(error.code) ?? (error.syscall && util.getSystemErrorMap().get(error.errno)?.[1]);
  return words ? words[0].toUpperCase() + words.slice(1) : encodeUtf8(error.message);
}

/** Commands and requests that are under way, and the starts of those that wait for room. */
const outbound = { count: 0, most: 0, waiting: /** @type {((value?: unknown) => void)[]} */ ([]) };

/** As many as fit in three quarters of the limit on open files, at four files each. */
function mostOutbound() {
  const limits = isNode() && fs.existsSync('/proc/self/limits') ? fs.readFileSync('/proc/self/limits', 'latin1') : '';
  const files = Number(/^Max open files +(\d+)/m.exec(limits)?.[1] ?? 1024);
  // Node keeps some open for itself.
  return Math.max(Math.floor(((files - 24) * 3) / 16), 1);
}

/**
 * Starts a command or a request, as soon as there is room for its files.
 * @template T
 * @param {() => Promise<T>} start
 */
export async function whenThereIsRoom(start) {
  if (outbound.count++ >= (outbound.most ||= mostOutbound())) await new Promise((go) => outbound.waiting.push(go));
  try {
    return await start();
  } finally {
    outbound.count--;
    outbound.waiting.shift()?.();
  }
}

export function opArguments() {
  return isNode() ? process.argv.slice(2).map(encodeUtf8) : [];
}

/** @param {Bytes} name */
export function opVariable(name) {
  const value = isNode() && !name.includes('\0') ? process.env[decodeUtf8(name)] : undefined;
  return typeof value === 'string' ? ok(encodeUtf8(value)) : err(`the environment variable ${name} is not set`);
}

/** @param {Bytes} bytes */
export function opWriteBytes(bytes) {
  printText(1, bytes);
}

export function opWallClock() {
  return Date.now();
}

export function opMonotonicClock() {
  return performance.now();
}

export function opEntropy() {
  return fromBigInt(globalThis.crypto.getRandomValues(new BigInt64Array(1))[0]);
}

/** @param {Integer} count */
export function opRandomBytes(count) {
  if (count < 0 || count > 1048576)
    throw fault(`cannot make ${count} random bytes: the number must be from 0 to 1048576`);
  const bytes = new Uint8Array(Number(count));
  // One call gives only so many.
  for (let start = 0; start < count; start += 65536)
    globalThis.crypto.getRandomValues(bytes.subarray(start, start + 65536));
  return fromByteArray(bytes);
}
