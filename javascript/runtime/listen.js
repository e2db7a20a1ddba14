// Listening sockets, and what a signal does to a program that has one.

import { fault } from './traps.js';
import { writeStream } from './platform.js';
import { endLife, holdLife } from './strands.js';
import { causeOf } from './system.js';

/**
 * What is done at the first signal, so that the program can end by itself.
 * @type {Set<() => void>}
 */
export const onDraining = new Set();

/**
 * A port that a program names. A negative one is an `int16`, read as unsigned.
 * @param {Integer} number
 */
export function portOf(number) {
  return number >= -32768 && number <= 65535 ? Number(number) & 65535 : undefined;
}

export function listenAddress() {
  const [, host, port] = /^\[?(.+?)\]?:(\d{1,5})$/.exec(process.env.ALAN_LISTEN || '127.0.0.1:8000') ?? [];
  if (host === undefined || Number(port) > 65535) {
    throw fault('ALAN_LISTEN must be an address and a port, as in 0.0.0.0:80 or [::1]:8000');
  }
  return { host: host === 'localhost' ? '127.0.0.1' : host, port: Number(port) };
}

let signalsSeen = -1;

function watchSignals() {
  if (signalsSeen >= 0) return;
  signalsSeen = 0;
  for (const signal of ['SIGINT', 'SIGTERM']) {
    process.on(signal, () => {
      if (signalsSeen++ > 0) process.exit(0);
      setTimeout(() => endLife(0), 5000);
      onDraining.forEach((action) => action());
    });
  }
}

/**
 * Gives the port, or else why the server cannot listen.
 * @param {import('node:net').Server} server
 * @param {{ host: string, port: number }} address
 * @returns {Promise<number | Bytes>}
 */
export function startListening(server, address) {
  return new Promise((resolve) => {
    server.on('error', (error) => resolve(causeOf(error)));
    server.listen({ ...address, backlog: 1024 }, () => {
      const release = holdLife();
      watchSignals();
      onDraining.add(() => server.close(release));
      resolve(/** @type {import('node:net').AddressInfo} */ (server.address()).port);
    });
  });
}

/**
 * @param {string} protocol
 * @param {import('node:net').Server} server
 */
export async function announceServer(protocol, server) {
  const address = listenAddress();
  const port = await startListening(server, address);
  if (typeof port === 'number') writeStream(1, `${protocol} server listening on port ${port}\n`);
  else writeStream(2, `${protocol} server failed to listen on port ${address.port}: ${port}\n`);
}
