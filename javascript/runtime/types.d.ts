// The types that all of the runtime shares. values.js says how each is held.
export {};

declare global {
  /** Graphcode has no types, so neither has a value that an opcode only passes on. */
  type Value = any;
  /** A number while it is safe, and otherwise a BigInt. */
  type Integer = number | bigint;
  /** A string with a character for each byte: of UTF-8 in a text, and of anything in a chunk. */
  type Bytes = string;
  /** The suffix of an opcode of a family. */
  type Prim = 'i8' | 'i16' | 'i32' | 'i64' | 'f32' | 'f64' | 'bool' | 'str';
  type Result = import('./values.js').Wrapper;
  /** A function that may wait. It yields the calls that it makes, and what it waits for. */
  type Routine<T = Value> = Generator<Routine | import('./strands.js').Need, T, Value>;
  type Handler = (payload: Value) => Routine | void;

  /** What a page may define to take the place of the console. */
  var alan: { stdout?(text: string): void; stderr?(text: string): void; exit?(status: number): void } | undefined;
}
