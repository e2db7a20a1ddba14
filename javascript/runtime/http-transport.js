// Sends a request and receives its response: by Node's own client, or by a browser's `fetch`.
//
// Node has `fetch` too, but that changes headers, refuses some ports and methods, and hides why it failed.

import * as fs from 'node:fs';
import * as nodeHttp from 'node:http';
import * as nodeHttps from 'node:https';
import * as zlib from 'node:zlib';
import { decodeUtf8, fromByteArray, toByteArray } from './unicode.js';
import { headerLinesOf } from './http-headers.js';

/** @typedef {import('./http-headers.js').HeaderLines} HeaderLines */
/**
 * `target` is the path and the query.
 * @typedef {{ method: string, url: URL, target: string, headers: HeaderLines, body: Bytes }} Call
 */
/** @typedef {{ status: number, headers: HeaderLines, body: Bytes }} Received */

const MOST_RESPONSE_BYTES = 64 << 20;
const RESPONSE_TOO_LARGE = 'the response is larger than 64 MiB';

/** @type {string[] | undefined} */
let namedRoots;

/** The root certificates that `SSL_CERT_FILE` and `SSL_CERT_DIR` name, or else undefined, for Node's own. */
function rootCertificates() {
  const { SSL_CERT_FILE: file, SSL_CERT_DIR: folders } = process.env;
  if (namedRoots !== undefined || !(file || folders)) return namedRoots;
  const listed = (folders ?? '').split(':').filter(fs.existsSync);
  const paths = [file ?? '', ...listed.flatMap((folder) => fs.readdirSync(folder).map((name) => `${folder}/${name}`))];
  const files = paths.filter((path) => fs.statSync(path, { throwIfNoEntry: false })?.isFile());
  return (namedRoots = [...new Set(files.map((path) => fs.readFileSync(path, 'latin1')))]);
}

/**
 * @param {Call} call
 * @param {AbortSignal} signal
 * @param {number} patience in milliseconds, for a response to begin and for a pause in its body
 * @returns {Promise<Received>}
 */
export async function sendByNode({ method, url, target, headers, body }, signal, patience) {
  // While the program computed, a server may have closed a kept connection. Node sees that in a whole round of
  // its loop.
  await new Promise((next) => setImmediate(() => setImmediate(next)));
  const lines = new Map(headers);
  if (!lines.has('host')) lines.set('host', [url.host]);
  if (!lines.has('user-agent')) lines.set('user-agent', ['Alanlang']);
  if (body !== '' || lines.has('content-length') || ['POST', 'PUT', 'PATCH'].includes(method)) {
    lines.set('content-length', [`${body.length}`]);
  }
  const raw = /** @type {Value} */ ([...lines].flatMap(([name, values]) => values.flatMap((value) => [name, value])));
  const options = {
    method,
    host: url.hostname.replace(/[[\]]/g, ''),
    port: url.port,
    path: target,
    headers: raw,
    signal,
    maxHeaderSize: 400 << 10,
  };
  return new Promise((resolve, reject) => {
    const request =
      url.protocol === 'http:' ? nodeHttp.request(options) : nodeHttps.request({ ...options, ca: rootCertificates() });
    const giveUp = (/** @type {string} */ why) => {
      reject(new Error(why));
      request.destroy();
    };
    request.on('error', (error) => {
      const isRefused = /** @type {import('node:tls').TLSSocket | null} */ (request.socket)?.authorizationError;
      reject(isRefused ? new Error(`the server's certificate is refused: ${error.message}`) : error);
    });
    request.on('socket', (socket) => socket.setTimeout(socket.connecting ? 10000 : patience));
    request.setTimeout(patience, () =>
      giveUp(`timed out after ${request.socket?.connecting ? 10 : Math.floor(patience / 1000)} seconds`),
    );
    request.on('response', (response) => {
      const received = { status: response.statusCode ?? 0, headers: headerLinesOf(response.rawHeaders), body: '' };
      response.on(
        'data',
        (block) =>
          (received.body += block.toString('latin1')).length > MOST_RESPONSE_BYTES && giveUp(RESPONSE_TOO_LARGE),
      );
      response
        .on('error', () => giveUp('end of file before message length reached'))
        .on('end', () => resolve(received));
    });
    request.end(Buffer.from(body, 'latin1'));
  });
}

/**
 * Undoes a compression, and has the headers describe what comes of that.
 * @param {Received} received
 */
export function unpackResponse({ status, headers, body }) {
  const coding = headers.get('content-encoding')?.[0].toLowerCase() ?? '';
  if (body === '' || !['gzip', 'x-gzip', 'deflate'].includes(coding)) return { status, headers, body };
  const unpack = coding === 'deflate' ? zlib.inflateSync : zlib.gunzipSync;
  try {
    const plain = unpack(Buffer.from(body, 'latin1'), { maxOutputLength: MOST_RESPONSE_BYTES });
    headers.delete('content-encoding');
    return { status, headers: headers.set('content-length', [`${plain.length}`]), body: plain.toString('latin1') };
  } catch (/** @type {any} */ error) {
    throw new Error(
      error instanceof RangeError ? RESPONSE_TOO_LARGE : `the compressed response is damaged: ${error.message}`,
    );
  }
}

/**
 * The browser follows redirects and unpacks, and decides which headers a page may set and see.
 * @param {Call} call
 * @param {AbortSignal} signal
 * @returns {Promise<Received>}
 */
export async function sendByFetch({ method, url, target, headers, body }, signal) {
  const response = await fetch(url.origin + decodeUtf8(target), {
    method,
    headers: [...headers].flatMap(([name, values]) => values.map((value) => [name, value])),
    body: body === '' ? undefined : toByteArray(body),
    signal,
  });
  let bytes = '';
  for (let reader = response.body?.getReader(), block; (block = (await reader?.read())?.value);) {
    if ((bytes += fromByteArray(block)).length > MOST_RESPONSE_BYTES) throw new Error(RESPONSE_TOO_LARGE);
  }
  return { status: response.status, headers: headerLinesOf([...response.headers].flat()), body: bytes };
}
