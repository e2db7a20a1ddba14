// The HTTP client: from what a program says to what is sent, and from one redirect to the next.
//
// Invariant: no message shows more of a URL than its host and port, since the rest may hold secrets.

import { asText, asWord, err, fieldOf, ok, textField } from './values.js';
import { asLiteral, decodeUtf8, firstInvalidByte } from './unicode.js';
import { percentDecode, percentEscape } from './urls.js';
import { isNode } from './platform.js';
import { afterOthers, settling } from './strands.js';
import { causeOf, whenThereIsRoom } from './system.js';
import { HTTP_TOKEN, headersOfPairs, pairsOfHeaders } from './http-headers.js';
import { sendByFetch, sendByNode, unpackResponse } from './http-transport.js';

/** @typedef {import('./http-transport.js').Call} Call */
/** @typedef {import('./http-transport.js').Received} Received */

const WRONG_SCHEME = 'its URL must start with http:// or https://';

/**
 * Or else why it cannot be sent. Credentials in its URL become a header.
 * @param {Call} call
 * @returns {Call | Bytes}
 */
function checkedCall(call) {
  const { protocol, username, password } = call.url;
  if (protocol !== 'http:' && protocol !== 'https:') return WRONG_SCHEME;
  if ((username || password) && !call.headers.has('authorization')) {
    call.headers.set('authorization', [`Basic ${btoa(percentDecode(`${username}:${password}`))}`]);
  }
  return call;
}

/**
 * @param {Bytes} method
 * @param {Bytes} text the URL
 * @param {Value} pairs
 * @param {Bytes} body
 */
function newCall(method, text, pairs, body) {
  const headers = headersOfPairs(pairs);
  if (typeof headers === 'string') return headers;
  if (!HTTP_TOKEN.test(method)) return `${asLiteral(method, '"')} is not a method`;
  const [, authority, rest] = /:\/\/([^/?#]*)([^#]*)/.exec(text) ?? [];
  if (authority === undefined) return WRONG_SCHEME;
  // The parser would pass over these, and take a part of the path for the host.
  if (authority === '' || /[\\\t\r\n]/.test(authority)) return 'its URL has no valid host';
  if (!URL.canParse(decodeUtf8(text))) return 'its URL is not valid';
  const target = rest.replace(/^(?!\/)/, '/').replace(/[^!-~]|["<>`]/g, percentEscape);
  return checkedCall({ method, url: new URL(decodeUtf8(text)), target, headers, body });
}

/**
 * The request that a redirect asks for. Credentials stay with the origin that they were meant for.
 * @param {Call} call
 * @param {number} status
 * @param {string} location
 */
function redirectedCall({ method, url: from, headers, body }, status, location) {
  if (!URL.canParse(location, from.href)) throw new Error('it is redirected to a URL that is not valid');
  const url = new URL(location, from);
  if (url.origin !== from.origin)
    ['authorization', 'proxy-authorization', 'cookie', 'host'].forEach((name) => headers.delete(name));
  if (status === 303 ? method !== 'HEAD' : status <= 302 && method === 'POST') {
    [method, body] = ['GET', ''];
    ['content-length', 'content-type', 'content-encoding'].forEach((name) => headers.delete(name));
  }
  const call = checkedCall({ method, url, target: url.pathname + url.search, headers, body });
  if (typeof call === 'string') throw new Error(`it is redirected, but ${call}`);
  return call;
}

/**
 * @param {Call} call
 * @param {number} time the milliseconds for the whole exchange, or 0
 * @param {number} redirects
 */
async function followCall(call, time, redirects) {
  const aborter = new AbortController();
  const timer = time > 0 ? setTimeout(() => aborter.abort(), time) : undefined;
  try {
    if (!isNode()) return await sendByFetch(call, aborter.signal);
    for (let count = 0; count <= redirects; count++) {
      const received = await sendByNode(call, aborter.signal, Math.max(time, 30000));
      const location = received.headers.get('location')?.[0];
      if (redirects === 0 || location === undefined || ![301, 302, 303, 307, 308].includes(received.status)) {
        return unpackResponse(received);
      }
      call = redirectedCall(call, received.status, decodeUtf8(location));
    }
    throw new Error(`it is redirected more than ${redirects} times`);
  } catch (error) {
    throw aborter.signal.aborted ? new Error(`timed out after ${time} ms`) : error;
  } finally {
    clearTimeout(timer);
  }
}

/**
 * What to yield for the Result of an exchange.
 * @param {Call | Bytes} call
 * @param {(received: Received) => Value} finish
 */
function exchanging(call, finish, time = 0, redirects = 0) {
  if (typeof call === 'string') return afterOthers(err(`cannot send the request: ${call}`));
  const failure = (/** @type {unknown} */ error) => err(`the request to ${call.url.host} failed: ${causeOf(error)}`);
  return settling(
    whenThereIsRoom(() => followCall(call, time, redirects))
      .then(finish)
      .then(ok, failure),
  );
}

/** @param {Received} received */
function responseText({ body }) {
  if (firstInvalidByte(body) < 0) return body;
  throw new Error('the response is not UTF-8, and needs `fetchBytes`');
}

/**
 * @param {Value} request `[method, url, headers, body]`
 * @param {Bytes} body
 */
function callOfRequest(request, body = textField(request, 3)) {
  return newCall(textField(request, 0), textField(request, 1), fieldOf(request, 2), body);
}

/**
 * @param {Value} request
 * @returns {Routine<Result>}
 */
export function* opHttpRequest(request) {
  return yield exchanging(callOfRequest(request), (got) => [
    got.status,
    pairsOfHeaders(got.headers),
    responseText(got),
    0,
  ]);
}

/**
 * @param {Value} upload `[request, body]`
 * @param {Value[]} limits `[milliseconds, redirects]`
 * @returns {Routine<Result>}
 */
export function* opHttpExchange(upload, limits) {
  const call = callOfRequest(fieldOf(upload, 0), asText(fieldOf(upload, 1)));
  const [time, redirects] = [2 ** 31 - 1, 100].map((most, at) =>
    Math.min(Math.max(Number(asWord(fieldOf(limits, at))), 0), most),
  );
  return yield exchanging(call, (got) => [got.status, pairsOfHeaders(got.headers), got.body, 0], time, redirects);
}

/**
 * @param {Bytes} url
 * @returns {Routine<Result>}
 */
export function* opHttpGet(url) {
  return yield exchanging(newCall('GET', url, [], ''), responseText);
}

/**
 * @param {Bytes} url
 * @param {Bytes} body
 * @returns {Routine<Result>}
 */
export function* opHttpPost(url, body) {
  return yield exchanging(newCall('POST', url, [], body), responseText);
}
