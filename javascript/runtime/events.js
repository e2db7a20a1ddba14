// The queue of events, the effects that need no waiting, and all the scheduler that a program which never waits needs.

import { Trap, asTrap, running } from './traps.js';
import { wrapToBits } from './integers.js';
import { endProgram, reportTrap, writeStream } from './platform.js';

/** @typedef {{ handler: Handler, payload: Value, next: Queued | undefined }} Queued */

/** A queue of handler runs that take turns. The program's start is one, and each network event begins another. */
export class Strand {
  /**
   * @param {Handler[]} handlers
   * @param {() => Value} makePayload
   */
  constructor(handlers, makePayload) {
    this.first = this.last = /** @type {Queued | undefined} */ (undefined);
    this.length = 0;
    // After an exit: its status, and how many of the queued runs were emitted before it.
    this.status = 0;
    this.runsLeft = Infinity;
    for (const handler of handlers) this.push(handler, makePayload());
  }

  /**
   * @param {Handler} handler
   * @param {Value} payload
   */
  push(handler, payload) {
    if (this.length === 16777216) {
      throw new Trap('fault', 'events are emitted faster than they are handled: 16777216 are waiting', -1, 1);
    }
    const queued = { handler, payload, next: undefined };
    if (this.length++ === 0) this.first = queued;
    else /** @type {Queued} */ (this.last).next = queued;
    this.last = queued;
  }

  /** Runs the first handler, which gives a generator if it may wait. */
  runNext() {
    const { handler, payload, next } = /** @type {Queued} */ (this.first);
    this.first = next;
    this.length--;
    this.runsLeft--;
    return handler(payload);
  }

  /**
   * An exit or a stop ends only its run for now. A fault is thrown on.
   * @param {unknown} thrown
   */
  endRun(thrown) {
    const trap = asTrap(thrown);
    if (trap.kind === 'fault') throw trap;
    reportTrap(trap);
    if (this.runsLeft !== Infinity) return;
    this.status = trap.status;
    this.runsLeft = this.length;
  }
}

/**
 * @param {Handler} handler
 * @param {Value} payload
 */
export function emitEvent(handler, payload) {
  if (running.held) running.held.push(() => running.strand.push(handler, payload));
  else running.strand.push(handler, payload);
}

/**
 * @param {1 | 2} stream
 * @param {Bytes} text
 */
export function printText(stream, text) {
  if (running.held) running.held.push(() => writeStream(stream, text));
  else writeStream(stream, text);
}

/** @param {Integer} status */
export function exitWith(status) {
  return new Trap('exit', undefined, -1, Number(wrapToBits(status, 32)) & 255);
}

// A string cannot carry a mark, so the program's own messages are known by their text: all its literals, and the
// latest of those that it has computed.
const ownMessages = { literals: new Set(), recent: new Set(), older: new Set() };

/** @param {Bytes} text */
export function ownLiteral(text) {
  ownMessages.literals.add(text);
  return text;
}

/** @param {Bytes} text */
export function opOwnMessage(text) {
  if (ownMessages.recent.size === 65536) Object.assign(ownMessages, { recent: new Set(), older: ownMessages.recent });
  ownMessages.recent.add(text);
  return text;
}

/**
 * A message of the program's own is written as it is, and any other with its place.
 * @param {Bytes} message
 * @param {number} place
 */
export function stopWith(message, place) {
  const isOwn = Object.values(ownMessages).some((messages) => messages.has(message));
  if (isOwn) printText(2, message.replace(/\n?$/, '\n'));
  return new Trap('stop', isOwn ? undefined : message, place, 1);
}

/**
 * @param {Handler[]} handlers those of the start
 * @param {Bytes[]} places
 */
export function runToEnd(handlers, places) {
  const strand = (running.strand = new Strand(handlers, () => 0));
  running.places = places;
  try {
    while (strand.length > 0 && strand.runsLeft > 0) {
      try {
        strand.runNext();
      } catch (thrown) {
        strand.endRun(thrown);
      }
    }
  } catch (thrown) {
    reportTrap(asTrap(thrown));
    strand.status = 1;
  }
  endProgram(strand.status);
}
