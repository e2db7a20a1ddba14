// TCP channels. A handle that names no channel acts as one that is closed.
//
// Invariant: a channel's next event waits for the handlers of the last, so chunks are handled in order and no faster
// than they can be passed on.

import * as nodeNet from 'node:net';
import { running } from './traps.js';
import { decodeUtf8 } from './unicode.js';
import { deepCopy } from './deep.js';
import { needNode } from './platform.js';
import { WaitingStrand, deliverBeforeEnd, holdLife, life, networkHandlers, settling } from './strands.js';
import { noteShared } from './store.js';
import { announceServer, listenAddress, onDraining, portOf, startListening } from './listen.js';

/** Whoever fills a queue waits while it has more bytes than this. */
const HIGH_WATER = 256 << 10;
/** Handlers that go on for more milliseconds than this, as a ticker does, no longer hold up the next event. */
const HANDLER_PATIENCE = 1000;
/** How long a closed channel waits for its peer to take more bytes, or for the program to take its own. */
const CLOSED_PATIENCE = 30000;

const channels = { byId: /** @type {Map<Integer, Channel>} */ (new Map()), lastId: 0 };

/**
 * The strands that have a write which is held up.
 * @type {WeakMap<object, number>}
 */
const heldUpWrites = new WeakMap();

/**
 * Says whether the promise settled in time.
 * @param {Promise<unknown>} promise
 * @param {number} milliseconds
 * @returns {Promise<boolean>}
 */
function settlesWithin(promise, milliseconds) {
  return new Promise((resolve) => {
    const timer = setTimeout(() => resolve(false), milliseconds);
    promise.then(() => resolve(true)).then(() => clearTimeout(timer));
  });
}

class Channel {
  /** @param {nodeNet.Socket} socket */
  constructor(socket) {
    this.id = ++channels.lastId;
    this.socket = socket;
    /** @type {Value} */
    this.context = 0;
    /** @type {Bytes[]} */
    this.unread = [];
    this.unreadBytes = 0;
    this.isReady = this.isClosed = this.hasSentAll = this.staysOpen = false;
    /**
     * Those who wait for its state to change.
     * @type {(() => void)[]}
     */
    this.watchers = [];
    const drain = () => this.close();
    channels.byId.set(this.id, this);
    onDraining.add(drain);
    socket
      .setNoDelay()
      .on('error', drain)
      .on('readable', () => this.changed())
      .on('end', () => this.changed());
    socket.on('close', () => {
      onDraining.delete(drain);
      this.changed();
    });
  }

  changed() {
    this.watchers.splice(0).forEach((watcher) => watcher());
  }

  /** @param {() => unknown} holds */
  async until(holds) {
    while (!holds()) await new Promise((resolve) => this.watchers.push(() => resolve(undefined)));
  }

  isOpen() {
    return !this.isClosed && !this.hasSentAll;
  }

  /** What is queued is still sent. */
  endWriting() {
    if (!this.hasSentAll) this.socket.end();
    this.hasSentAll = true;
    this.changed();
  }

  close() {
    if (this.isClosed) return;
    this.isClosed = true;
    this.endWriting();
    // Closing with bytes unread would reset the connection, and the peer might lose what was sent.
    this.socket
      .removeAllListeners('readable')
      .resume()
      .setTimeout(CLOSED_PATIENCE, () => this.socket.destroy());
    if (!this.isReady) this.retire();
  }

  retire() {
    if (this.unreadBytes === 0) channels.byId.delete(this.id);
    else setTimeout(() => channels.byId.delete(this.id), CLOSED_PATIENCE);
  }

  /**
   * Says whether there is room for more.
   * @param {Bytes} bytes
   */
  write(bytes) {
    if (this.isOpen() && bytes !== '') {
      const release = holdLife();
      const sent = new Promise((done) => this.socket.write(bytes, 'latin1', done));
      deliverBeforeEnd(sent);
      sent.then(() => this.changed()).then(release);
    }
    return this.socket.writableLength <= HIGH_WATER;
  }

  /** Undefined at the end. */
  async nextChunk() {
    const { socket } = this;
    await this.until(() => this.isClosed || this.unreadBytes <= HIGH_WATER);
    /** @type {Buffer | undefined} */
    let chunk;
    const read = () => (chunk = socket.read(Math.min(socket.readableLength, 64 << 10) || undefined) ?? undefined);
    await this.until(() => this.isClosed || read() || socket.readableEnded || socket.destroyed);
    return chunk?.toString('latin1');
  }

  /**
   * Fires an event, and waits for its handlers.
   * @param {string} event
   * @param {Set<Promise<unknown>>} lasting those that have outlasted their turn
   */
  async fire(event, lasting) {
    let strand = {};
    const over = new Promise((resolve) => {
      const payload = () => [this.id, deepCopy(this.context)];
      const begun = new WaitingStrand(networkHandlers.get(event) ?? [], payload, { onEnd: () => resolve(undefined) });
      strand = begun;
      begun.drive();
    });
    lasting.add(over);
    over.then(() => lasting.delete(over));
    while (!(await settlesWithin(over, HANDLER_PATIENCE)) && heldUpWrites.get(strand));
  }

  async fireAll() {
    const [release, lasting] = [holdLife(), new Set()];
    // Its events wait for the handler that asked for them, as those that it emits do.
    await new Promise(setImmediate);
    for (let chunk; !life.hasEnded && (chunk = await this.nextChunk()) !== undefined;) {
      this.unread.push(chunk);
      this.unreadBytes += chunk.length;
      await this.fire('chunk', lasting);
    }
    await this.fire('tcpClose', lasting);
    // A peer that has only stopped writing may be waiting for what the handlers have to say.
    const written = this.until(() => !this.isOpen());
    await (this.staysOpen ? written : settlesWithin(Promise.race([written, Promise.all(lasting)]), CLOSED_PATIENCE));
    this.close();
    this.retire();
    release();
  }
}

export function serveTcp() {
  needNode('@std/tcpserver');
  const server = nodeNet.createServer({ allowHalfOpen: true }, (socket) => {
    const channel = new Channel(socket);
    new WaitingStrand(networkHandlers.get('tcpConn') ?? [], () => channel.id, {
      onFault: () => channel.close(),
    }).drive();
  });
  return announceServer('TCP', server);
}

/** @returns {Routine<void>} */
export function* opTcpListen() {
  yield settling(serveTcp());
}

/**
 * Gives undefined on failure.
 * @param {string} host
 * @param {number} port
 * @returns {Promise<nodeNet.Socket | undefined>}
 */
function dial(host, port) {
  return new Promise((resolve) => {
    const socket = nodeNet.connect({ host, port, allowHalfOpen: true }, () => resolve(socket));
    const timer = setTimeout(() => socket.connecting && socket.destroy(), 10000);
    socket
      .on('connect', () => clearTimeout(timer))
      .on('error', () => {})
      .on('close', () => resolve(undefined));
  });
}

/**
 * @param {Integer} number
 * @returns {Routine<number>}
 */
export function* opTcpTunnel(number) {
  needNode('`tunnel` of @std/tcpserver');
  const [address, port] = [listenAddress(), portOf(number)];
  if (port === undefined || (port === address.port && ['127.0.0.1', '0.0.0.0', '::'].includes(address.host))) return 0;
  const server = nodeNet.createServer({ allowHalfOpen: true, noDelay: true }, async (near) => {
    const far = await (near.on('error', () => {}) && dial('127.0.0.1', port));
    if (far === undefined) return near.destroy();
    near
      .on('error', () => far.destroy())
      .pipe(far.on('error', () => near.destroy()))
      .pipe(near);
  });
  return Number(typeof (yield settling(startListening(server, address))) === 'number');
}

/**
 * @param {Bytes} host
 * @param {Integer} number
 * @returns {Routine<number>}
 */
export function* opTcpConnect(host, number) {
  needNode('`connect` of @std/tcp');
  const port = portOf(number);
  // Node would take an empty name for this machine's.
  const dialled =
    port === undefined || host === '' || host.includes('\0')
      ? Promise.resolve(undefined)
      : dial(decodeUtf8(host), port);
  return yield settling(dialled.then((socket) => (socket ? new Channel(socket).id : 0)));
}

/**
 * @param {Integer} handle
 * @param {Value} context
 */
export function opTcpContext(handle, context) {
  const channel = channels.byId.get(handle);
  if (channel) channel.context = deepCopy(context);
  noteShared(context);
  return handle;
}

/** @param {Integer} handle */
export function opTcpReady(handle) {
  const channel = channels.byId.get(handle);
  if (channel && !channel.isReady && !channel.isClosed) {
    channel.isReady = true;
    channel.fireAll();
  }
  return handle;
}

/** @param {Integer} handle */
export function opTcpRead(handle) {
  const channel = channels.byId.get(handle);
  if (channel === undefined) return '';
  const chunk = channel.unread.shift() ?? '';
  channel.unreadBytes -= chunk.length;
  channel.changed();
  return chunk;
}

/**
 * The bytes are queued at once, so writes keep their order. The run waits if too many are queued.
 * @param {Integer} handle
 * @param {Bytes} bytes
 * @returns {Routine<Integer>}
 */
export function* opTcpWrite(handle, bytes) {
  const [channel, { strand }] = [channels.byId.get(handle), running];
  if (channel === undefined || channel.write(bytes)) return handle;
  const count = (/** @type {number} */ step) => heldUpWrites.set(strand, (heldUpWrites.get(strand) ?? 0) + step);
  count(1);
  yield settling(channel.until(() => channel.socket.destroyed || channel.socket.writableLength <= HIGH_WATER));
  count(-1);
  return handle;
}

/** @param {Integer} handle */
export function opTcpClose(handle) {
  channels.byId.get(handle)?.close();
}

/** @param {Integer} handle */
export function opTcpIsOpen(handle) {
  return channels.byId.get(handle)?.isOpen() ? 1 : 0;
}

/** @param {Integer} handle */
export function opTcpKeepOpen(handle) {
  const channel = channels.byId.get(handle);
  if (channel) channel.staysOpen = true;
  return handle;
}

/** @param {Integer} handle */
export function opTcpEndWriting(handle) {
  channels.byId.get(handle)?.endWriting();
  return handle;
}
