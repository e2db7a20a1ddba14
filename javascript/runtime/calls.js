// Runs generators that yield their calls, so that the stack is on the heap: for deep recursion, and for waiting.

import { fault } from './traps.js';

// In slots of eight bytes: what plain recursion may take of the engine's stack, which has about three times as many.
export const STACK_ROOM = 40000;
// What is left for the calls of a recursion that has taken all that.
export const SPARE_ROOM = 2000;

const MOST_CALLS = 4000000;

/**
 * Goes on with the last generator of a stack. Gives the result of the first, or what the last waits for if any is left.
 * @param {Routine[]} stack
 * @param {Value} [value] what it was waiting for
 */
export function resume(stack, value) {
  while (stack.length > 0) {
    const step = stack[stack.length - 1].next(value);
    value = step.value;
    if (step.done) stack.pop();
    else if (typeof value === 'function') break;
    else if (stack.push(value) > MOST_CALLS)
      throw fault(`recursion is too deep: the limit is ${MOST_CALLS} calls at once`);
  }
  return value;
}
