// The HTTP server. Each request, once read whole, begins a strand.
//
// Invariant: a request is answered once. If nothing can answer it any more, it gets a 500.

import * as nodeHttp from 'node:http';
import { asWord, err, fieldOf, ok, textField } from './values.js';
import { mendUtf8 } from './unicode.js';
import { visitLeaves } from './deep.js';
import { needNode } from './platform.js';
import { WaitingStrand, deliverBeforeEnd, life, networkHandlers, settling } from './strands.js';
import { headerLinesOf, headersOfPairs, pairsOfHeaders } from './http-headers.js';
import { announceServer, listenAddress, onDraining, portOf, startListening } from './listen.js';

const MOST_REQUEST_BYTES = 16 << 20;
/** The milliseconds for a request's head, for a pause in its body, and for an idle connection. */
const SERVER_PATIENCE = 10000;

const requests = {
  /** @type {Map<Integer, { response: nodeHttp.ServerResponse, body: Bytes }>} */
  waiting: new Map(),
  // Ids are like no other number in the datastore.
  lastId: 2 ** 51 + Math.floor(Math.random() * 2 ** 50),
  /** Those whose clients have left are kept, so that `send` can say so, until there are this many. */
  sweepAt: 65536,
  isDraining: false,
};

/**
 * @param {nodeHttp.ServerResponse} response
 * @param {number} status
 * @param {import('./http-headers.js').HeaderLines} headers
 * @param {Bytes} body
 */
function sendAnswer(response, status, headers, body) {
  // An answer to HEAD may give the length of a body that it does not have.
  const keepsLength =
    response.req.method === 'HEAD' && body === '' && /^\d+$/.test(headers.get('content-length')?.[0] ?? '');
  if (status === 204 || status === 304) headers.delete('content-length');
  else if (!keepsLength) headers.set('content-length', [`${body.length}`]);
  if (requests.isDraining) headers.set('connection', ['close']);
  response.writeHead(
    status,
    [...headers].flatMap(([name, values]) => values.flatMap((value) => [name, value])),
  );
  response.end(body, 'latin1');
  if (response.destroyed || response.writableFinished) return;
  response.setTimeout(30000, () => response.destroy());
  deliverBeforeEnd(new Promise((done) => response.on('close', done)));
}

/** @param {nodeHttp.ServerResponse} response */
function sendFailure(response) {
  sendAnswer(response, 500, new Map(), 'Internal Server Error');
}

/**
 * Answers what will not be read, and ends its connection. That stays open for a while, since closing with bytes unread
 * would reset it, and the client might lose the answer.
 * @param {import('node:stream').Duplex} socket
 * @param {number} status
 */
function turnAway(socket, status, body = nodeHttp.STATUS_CODES[status] ?? '') {
  if (!socket.writable) return;
  socket.end(
    `HTTP/1.1 ${status} ${nodeHttp.STATUS_CODES[status]}\r\n` +
      `connection: close\r\ncontent-length: ${body.length}\r\n\r\n${body}`,
  );
  setTimeout(() => socket.destroy(), 2000);
}

/** @param {Integer} id */
function forgetRequest(id) {
  const waiting = requests.waiting.get(id);
  requests.waiting.delete(id);
  if (waiting) sendFailure(waiting.response);
}

/**
 * @param {nodeHttp.ServerResponse} response
 * @param {Bytes} body
 * @param {boolean} hasMethod which programs that name their own port do not get
 */
function handleRequest(response, body, hasMethod) {
  if (life.hasEnded) return sendFailure(response);
  if (requests.waiting.size >= requests.sweepAt) {
    requests.waiting.forEach((waiting, id) => waiting.response.destroyed && requests.waiting.delete(id));
    requests.sweepAt = Math.max(65536, 2 * requests.waiting.size);
  }
  const [id, { method, url = '/', rawHeaders }] = [++requests.lastId, response.req];
  requests.waiting.set(id, { response, body });
  const target = mendUtf8(url.replace(/^\w+:\/\/[^/?]*/, '')) || '/';
  const payload = () =>
    [method, target, pairsOfHeaders(headerLinesOf(rawHeaders)), mendUtf8(body), id].slice(hasMethod ? 0 : 1);
  let isShared = false;
  new WaitingStrand(networkHandlers.get('__conn') ?? [], payload, {
    onShare: (value) =>
      isShared || !requests.waiting.has(id) || visitLeaves(value, (leaf) => (isShared ||= leaf === id)),
    onFault: () => forgetRequest(id),
    onEnd: () => isShared || forgetRequest(id),
  }).drive();
}

/** @param {boolean} hasMethod */
function newHttpServer(hasMethod) {
  needNode('@std/httpserver');
  const limits = { maxHeaderSize: 64 << 10, headersTimeout: SERVER_PATIENCE, keepAliveTimeout: SERVER_PATIENCE };
  const server = nodeHttp.createServer({ ...limits, connectionsCheckingInterval: 1000, requireHostHeader: false });
  // A client that has stopped writing is still answered.
  Object.assign(server, { httpAllowHalfOpen: true });
  life.onEnd.push(() => [...requests.waiting.keys()].forEach(forgetRequest));
  onDraining.add(() => (requests.isDraining = true));
  server.on('clientError', (/** @type {NodeJS.ErrnoException} */ { code = '' }, socket) => {
    if (code.startsWith('HPE_')) turnAway(socket, code === 'HPE_HEADER_OVERFLOW' ? 431 : 400, '');
    else socket.destroy();
  });
  return server.on('request', (request, response) => {
    const { socket } = request;
    if (request.rawHeaders.length > 200) turnAway(socket, 431, '');
    if (Number(request.headers['content-length']) > MOST_REQUEST_BYTES) turnAway(socket, 413);
    let body = '';
    const timer = setTimeout(() => turnAway(socket, 408), SERVER_PATIENCE);
    request.on('close', () => clearTimeout(timer));
    request.on('data', (block) => {
      timer.refresh();
      if (body.length + block.length > MOST_REQUEST_BYTES) turnAway(socket, 413);
      if (!socket.writableEnded) body += block.toString('latin1');
    });
    request.on('end', () => {
      clearTimeout(timer);
      if (!socket.writableEnded) handleRequest(response, body, hasMethod);
    });
  });
}

export function serveHttp() {
  return announceServer('HTTP', newHttpServer(true));
}

/**
 * @param {Integer} number
 * @returns {Routine<Result>}
 */
export function* opHttpListen(number) {
  const [server, port] = [newHttpServer(false), portOf(number)];
  if (port === undefined) return err(`${number} is not a port`);
  const outcome = yield settling(startListening(server, { host: listenAddress().host, port }));
  return typeof outcome === 'number' ? ok('ok') : err(outcome);
}

/** @param {Integer} id */
export function opHttpBody(id) {
  const waiting = requests.waiting.get(id);
  return waiting ? ok(waiting.body) : err('the request has been answered, and its bytes are gone');
}

/**
 * @param {Value} answer `[status, headers, body, id]`
 * @param {Bytes} body
 */
export function opHttpSendBytes(answer, body) {
  const [status, id] = [Number(asWord(fieldOf(answer, 0))), asWord(fieldOf(answer, 3))];
  const [headers, response] = [headersOfPairs(fieldOf(answer, 1)), requests.waiting.get(id)?.response];
  if (response === undefined) return err('cannot call send twice for the same connection');
  const hasLeft = response.destroyed || response.socket?.readableEnded;
  requests.waiting.delete(id);
  // A status below 200 is no answer: it promises another.
  if (status < 200 || status > 999 || typeof headers === 'string') sendFailure(response);
  else sendAnswer(response, status, headers, body);
  return hasLeft ? err('could not send response to server') : ok('ok');
}

/** @param {Value} answer */
export function opHttpSend(answer) {
  return opHttpSendBytes(answer, textField(answer, 2));
}
