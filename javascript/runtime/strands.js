// The scheduler of a program that waits, or has network events.
//
// Invariant: within a strand, runs take their turns in the VM's order. A run goes on until it ends or waits, and
// one whose wait is over is woken when the queue is empty, or after 64 more runs.

import { asTrap, running } from './traps.js';
import { endProgram, reportTrap } from './platform.js';
import { Strand } from './events.js';
import { resume } from './calls.js';

/**
 * A handler or a task that is under way. A task holds its effects back, and has someone to tell of its end.
 * @typedef {{ stack: Routine[], held?: (() => void)[], onEnd?: (outcome: Outcome) => void }} Run
 */
/** @typedef {{ value?: Value, thrown?: unknown }} Outcome */
/** @typedef {{ run: Run } & Outcome} Woken */
/**
 * What a run yields to wait: it sees to the run's being woken.
 * @typedef {(run: Run, strand: WaitingStrand) => void} Need
 */

const POLL_INTERVAL = 64;
/** The milliseconds for which a queue that never empties keeps sockets and other strands waiting. */
const LONGEST_TURN = 20;

export const life = {
  /** How many strands, servers and channels keep the program going. */
  work: 0,
  hasEnded: false,
  /** @type {Set<Promise<unknown>>} */
  deliveries: new Set(),
  /** @type {(() => void)[]} */
  onEnd: [],
};

/** Keeps the program going until what this gives is called. */
export function holdLife() {
  let isHeld = true;
  life.work++;
  return () => {
    if (isHeld && --life.work === 0) endLife(0);
    isHeld = false;
  };
}

/**
 * Has the end of the program wait a while for something that is being sent.
 * @param {Promise<unknown>} delivery
 */
export function deliverBeforeEnd(delivery) {
  life.deliveries.add(delivery);
  delivery.then(() => life.deliveries.delete(delivery));
}

/** @param {number} status */
export async function endLife(status) {
  if (life.hasEnded) return;
  life.hasEnded = true;
  life.onEnd.forEach((action) => action());
  if (life.deliveries.size > 0)
    await Promise.race([Promise.all(life.deliveries), new Promise((done) => setTimeout(done, 2000))]);
  endProgram(status);
}

/** A binary heap of the runs that sleep. Those with one deadline wake in the order that they began. */
class Timers {
  constructor() {
    /** @type {{ deadline: number, order: number, run: Run }[]} */
    this.heap = [];
    this.added = 0;
  }

  /**
   * Swaps a timer with its parent if it is the earlier.
   * @param {number} index
   */
  raise(index) {
    const [{ heap }, above] = [this, (index - 1) >> 1];
    if (index === 0 || index >= heap.length || !this.isEarlier(index, above)) return false;
    [heap[index], heap[above]] = [heap[above], heap[index]];
    return true;
  }

  /**
   * @param {number} a
   * @param {number} b
   */
  isEarlier(a, b) {
    return (this.heap[a].deadline - this.heap[b].deadline || this.heap[a].order - this.heap[b].order) < 0;
  }

  /**
   * @param {number} deadline
   * @param {Run} run
   */
  add(deadline, run) {
    let index = this.heap.push({ deadline, order: this.added++, run }) - 1;
    while (this.raise(index)) index = (index - 1) >> 1;
  }

  /** The first run whose time has come, if any. */
  takeDue() {
    const { heap } = this;
    if (heap.length === 0 || heap[0].deadline > performance.now()) return undefined;
    const { run } = heap[0];
    heap[0] = heap[heap.length - 1];
    heap.pop();
    for (let child = 1; ; child = 2 * child + 1) {
      if (child + 1 < heap.length && this.isEarlier(child + 1, child)) child++;
      if (!this.raise(child)) return run;
    }
  }
}

export class WaitingStrand extends Strand {
  /**
   * @param {Handler[]} handlers
   * @param {() => Value} makePayload
   * @param {{ onFault?: () => void, onEnd?: () => void, onShare?: (value: Value) => void }} [cause] a network event's
   */
  constructor(handlers, makePayload, cause) {
    super(handlers, makePayload);
    this.cause = cause;
    this.release = holdLife();
    this.timers = new Timers();
    /** How many runs wait for IO. */
    this.pending = 0;
    // The runs whose turn is next, those whose IO is over, and those that gave up their turn though they need not wait.
    this.woken = /** @type {Woken[]} */ ([]);
    this.finished = /** @type {Woken[]} */ ([]);
    this.yielded = /** @type {Woken[]} */ ([]);
    /** @type {ReturnType<typeof setTimeout> | undefined} */
    this.alarm = undefined;
  }

  /** Runs all that can run now, and arranges to be called again. */
  drive() {
    clearTimeout(this.alarm);
    let isBusy;
    while (isBusy === undefined && !life.hasEnded) {
      try {
        isBusy = this.advance();
      } catch (thrown) {
        reportTrap(asTrap(thrown));
        if (this.cause) this.cause.onFault?.();
        else endLife(1);
      }
    }
    if (life.hasEnded) return;
    if (isBusy || this.timers.heap.length > 0) {
      const delay = isBusy ? 0 : Math.ceil(this.timers.heap[0].deadline - performance.now());
      this.alarm = setTimeout(() => this.drive(), Math.min(Math.max(delay, 0), 2 ** 31 - 1));
    } else if (this.pending === 0) {
      this.cause?.onEnd?.();
      this.release();
    }
  }

  /** Says whether it has stopped only to let others have a turn. */
  advance() {
    running.strand = this;
    for (let turn = 1, start = performance.now(); ; turn++) {
      if (this.runsLeft === 0 && this.woken.length === 0) {
        endLife(this.status);
        return false;
      }
      const isIdle = this.length === 0 && this.woken.length === 0;
      const isDue = turn % POLL_INTERVAL === 0 && this.woken.length === 0;
      if (this.runsLeft === Infinity && (isIdle || isDue)) {
        this.poll();
        const hasCompany = life.work > 1 || this.pending > this.finished.length;
        if (isDue && hasCompany && performance.now() > start + LONGEST_TURN) return true;
      }
      const woken = this.woken.shift();
      if (woken) this.carryOn(woken);
      else if (isIdle) return false;
      else this.begin();
    }
  }

  /** Wakes one run whose wait is over. What it emits comes before the next that is woken. */
  poll() {
    const run = this.timers.takeDue();
    if (run) {
      this.woken.push({ run });
    } else if (this.finished.length > 0) {
      this.woken.push(...this.finished.splice(0, 1));
      this.pending--;
    }
    this.woken.push(...this.yielded.splice(0, 1));
  }

  begin() {
    running.held = undefined;
    let routine;
    try {
      routine = this.runNext();
    } catch (thrown) {
      this.endRun(thrown);
    }
    if (routine) this.carryOn({ run: { stack: [routine] } });
  }

  /**
   * Takes a run on until it ends or has to wait.
   * @param {Woken} woken
   */
  carryOn({ run, value, thrown }) {
    running.held = run.held;
    try {
      if (thrown === undefined) value = resume(run.stack, value);
    } catch (error) {
      thrown = error;
    }
    if (thrown === undefined && run.stack.length > 0) value(run, this);
    else if (run.onEnd) run.onEnd({ value, thrown });
    else if (thrown !== undefined) this.endRun(thrown);
  }

  /**
   * In a network event's strand, a stop ends only its run, as a fault does.
   * @param {unknown} thrown
   */
  endRun(thrown) {
    if (this.cause && asTrap(thrown).kind === 'stop') throw thrown;
    super.endRun(thrown);
  }
}

/**
 * What to yield to get a promise's value.
 * @param {Promise<Value>} promise
 * @returns {Need}
 */
export function settling(promise) {
  return (run, strand) => {
    const finish = (/** @type {Outcome} */ outcome) => {
      strand.finished.push({ run, ...outcome });
      strand.drive();
    };
    strand.pending++;
    promise.then(
      (value) => finish({ value }),
      (thrown) => finish({ thrown }),
    );
  };
}

/**
 * What to yield to get a value that is there already, after the others have had their turn.
 * @param {Value} value
 * @returns {Need}
 */
export function afterOthers(value) {
  return (run, strand) => strand.yielded.push({ run, value });
}

/**
 * @param {Integer} milliseconds
 * @returns {Routine<void>}
 */
export function* opWait(milliseconds) {
  if (milliseconds > 0) yield (run, strand) => strand.timers.add(performance.now() + Number(milliseconds), run);
}

/**
 * The handlers of each built-in event but the start, by its name in graphcode.
 * @type {Map<string, Handler[]>}
 */
export const networkHandlers = new Map();

/**
 * @param {Handler[]} handlers those of the start
 * @param {Bytes[]} places
 * @param {(() => Promise<void>)[]} servers
 */
export async function launch(handlers, places, servers) {
  const strand = new WaitingStrand(handlers, () => 0);
  running.places = places;
  try {
    for (const server of servers) await server();
  } catch (thrown) {
    reportTrap(asTrap(thrown));
    endLife(1);
  }
  strand.drive();
}
