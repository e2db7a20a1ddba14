// The ways in which a run ends early, and what is known of the run that is under way.

/** Thrown to end a run. It is no Error, since the stack of the script would tell its author nothing. */
export class Trap {
  /**
   * @param {'fault' | 'stop' | 'exit'} kind
   * @param {Bytes | undefined} message
   * @param {number} place an index into the program's places, or -1
   * @param {number} status
   */
  constructor(kind, message, place, status) {
    this.kind = kind;
    this.message = message;
    this.place = place;
    this.status = status;
  }
}

export const running = {
  // The program sets this before it calls what may fault.
  place: -1,
  places: /** @type {Bytes[]} */ ([]),
  strand: /** @type {import('./events.js').Strand} */ ({}),
  // The effects of a task, which wait for their turn.
  held: /** @type {(() => void)[] | undefined} */ (undefined),
};

/** @param {Bytes} message */
export function fault(message, place = running.place) {
  return new Trap('fault', message, place, 1);
}

/**
 * The engine throws a RangeError at its own limits of size.
 * @param {unknown} thrown
 */
export function asTrap(thrown) {
  if (thrown instanceof Trap) return thrown;
  return fault(thrown instanceof RangeError ? `out of memory: ${thrown.message}` : `${thrown}`, -1);
}
