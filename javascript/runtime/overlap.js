// Runs the tasks of a fork in turns, so that their IO overlaps.
//
// Invariant: what they print and emit is held back, and takes effect in the order of the tasks.

import { changeWord, numberIn } from './values.js';
import { exactAdd } from './integers.js';

/** @typedef {import('./strands.js').Run} Run */
/** @typedef {import('./strands.js').Outcome} Outcome */

/** Each may hold processes or sockets open. */
const MOST_UNDER_WAY = 256;

class TaskGroup {
  /**
   * @param {Run} parent
   * @param {import('./strands.js').WaitingStrand} strand
   * @param {number} count
   * @param {(index: number) => Routine} makeTask
   */
  constructor(parent, strand, count, makeTask) {
    this.parent = parent;
    this.strand = strand;
    this.count = count;
    this.makeTask = makeTask;
    /** @type {Value[][]} */
    this.parts = [];
    /**
     * The tasks that are started but not committed, in order.
     * @type {{ held: (() => void)[], outcome?: Outcome }[]}
     */
    this.started = [];
    this.underWay = 0;
    this.hasFailed = false;
    /** @type {unknown} */
    this.failure = undefined;
    this.isStarting = false;
  }

  /** Starts the tasks that there is room for, or wakes the parent if all are over. */
  drive() {
    // A task that ends without waiting comes back here; the call that started it goes on instead.
    if (this.isStarting) return;
    this.isStarting = true;
    while (!this.hasFailed && this.underWay < MOST_UNDER_WAY && this.started.length < 16 * MOST_UNDER_WAY) {
      const index = this.parts.length + this.started.length;
      if (index === this.count) break;
      /** @type {TaskGroup['started'][number]} */
      const task = { held: [] };
      const onEnd = (/** @type {Outcome} */ outcome) => this.finish(task, outcome);
      this.started.push(task);
      this.underWay++;
      this.strand.carryOn({ run: { stack: [this.makeTask(index)], held: task.held, onEnd } });
    }
    this.isStarting = false;
    if (this.underWay === 0) this.strand.woken.push({ run: this.parent, value: this.parts, thrown: this.failure });
  }

  /**
   * Records the end of a task, and commits all that are next in order.
   * @param {TaskGroup['started'][number]} task
   * @param {Outcome} outcome
   */
  finish(task, outcome) {
    task.outcome = outcome;
    this.underWay--;
    this.hasFailed ||= outcome.thrown !== undefined;
    for (let next; this.failure === undefined && (next = this.started[0])?.outcome; this.started.shift()) {
      for (const effect of next.held) {
        if (this.parent.held) this.parent.held.push(effect);
        else effect();
      }
      this.parts.push(next.outcome.value);
      this.failure = next.outcome.thrown;
    }
    this.drive();
  }
}

/**
 * Gives the results of each task.
 * @param {number} count
 * @param {(index: number) => Routine} makeTask
 * @returns {Routine<Value[][]>}
 */
function* overlapTasks(count, makeTask) {
  return count > 0 ? yield (run, strand) => new TaskGroup(run, strand, count, makeTask).drive() : [];
}

/** @param {Routine[]} tasks */
export function overlapAll(tasks) {
  return overlapTasks(tasks.length, (index) => tasks[index]);
}

/**
 * A task for each step of a loop.
 * @param {Integer} start
 * @param {Integer} limit
 * @param {(from: Integer, to: Integer) => Routine} makeTask
 */
export function overlapSteps(start, limit, makeTask) {
  const count = Number(BigInt(limit) - BigInt(start));
  return overlapTasks(count, (index) => makeTask(exactAdd(start, index), exactAdd(start, index + 1)));
}

/**
 * A total, bare or in a Result, with each task's part of it.
 * @param {Value} total
 * @param {Value[][]} parts
 * @param {number} position
 * @param {(a: Value, b: Value) => Value} combine
 */
export function combineParts(total, parts, position, combine) {
  return changeWord(total, (first) => parts.reduce((sum, part) => combine(sum, numberIn(part[position])), first));
}

/**
 * @param {Value[]} collected
 * @param {Value[][]} parts
 * @param {number} position
 */
export function collectParts(collected, parts, position) {
  for (const part of parts) {
    for (const element of part[position]) collected.push(element);
  }
}
