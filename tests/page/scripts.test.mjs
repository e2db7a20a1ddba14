// Programs that are compiled to JavaScript, on the page of `examples/mandelbrot.html`.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { after, test } from 'node:test';
import { alan, launch } from './browser.mjs';

const browser = await launch();
after(() => browser.close());

const EXAMPLE_PAGE = readFileSync('examples/mandelbrot.html', 'utf8');

/**
 * Opens a page with a program in the place of the example's. A request to 127.0.0.1 is answered with its method and
 * body, without leaving the browser.
 * @param {string} source
 */
async function open(source, html = EXAMPLE_PAGE) {
  const { page, problems } = await browser.tab();
  await page.route('http://127.0.0.1:8000/*', (route, request) =>
    route.fulfill({
      status: request.url().endsWith('/echo') ? 200 : 404,
      headers: { 'access-control-allow-origin': '*' },
      body: `${request.method()} ${request.postData()}`,
    }),
  );
  await page.goto(browser.write({ 'a.ln': source, 'page.html': html }, ['compile', 'a.ln', 'mandelbrot.js']));
  return { page, problems };
}

test('the example draws what it does on the VM', async () => {
  const { page } = await open(readFileSync('examples/mandelbrot.ln', 'utf8'));
  const shown = await page.locator('#output', { hasText: '@' }).textContent();
  assert.equal(shown, execFileSync(alan, ['examples/mandelbrot.ln'], { encoding: 'utf8' }));
});

test('a program waits, fetches and recurses, and is told what needs Node', async () => {
  const { page } = await open(`from @std/app import start, print, args, env
from @std/bytes import toBytes, toHex
from @std/crypto import sha256
from @std/datastore import set, getOr
from @std/date import toISO
from @std/seq import seq, recurse, Self
import @std/fs
import @std/http
event tick: void
on tick { print('tïck'.toUpperCase()) }
on start {
  emit tick
  wait(20)
  print([#args(), env('HOME').isErr().toInt64(), 9223372036854775807 -. #args()])
  print(http.post('http://127.0.0.1:8000/echo', 'café'))
  print(http.get('http://127.0.0.1:8000/missing'))
  set('n', 'k', [1.5])
  print(getOr('n', 'k', [0.0]))
  print('abc'.toBytes().sha256().toHex().slice(0, 8))
  print(toISO(0, 'Asia/Kolkata'))
  print(seq(2000000).recurse(fn (self: Self, n: int64): Result<int64> {
    if n == 0 { return ok(0) }
    return self.recurse((n - 1) || 0) + 1
  }, 1000000))
  print(fs.read('a.ln'))
}`);
  assert.deepEqual((await page.locator('#output', { hasText: 'error' }).textContent())?.split('\n'), [
    'TÏCK',
    '[0, 1, 9223372036854775807]',
    'POST café',
    'Response was not ok',
    '[1.5]',
    'ba7816bf',
    '1970-01-01T05:30:00.000+05:30',
    '1000000',
    'error: `read` of @std/fs cannot run in a browser, only on Node',
    'note: the program stopped at a.ln:25:9',
    '',
  ]);
});

test('without a page of its own, a program writes whole lines to the console', async () => {
  const { page, problems } = await open(
    "from @std/app import start, stdout, exit\non start { emit stdout 'a'; emit stdout 'é\\nb'; emit exit 3 }",
    `<script>alan = { exit: (status) => (document.title = status) }</script><script src="mandelbrot.js"></script>`,
  );
  await page.waitForFunction(() => document.title === '3');
  assert.deepEqual(
    problems.filter((problem) => !problem.startsWith('file:')),
    ['aé', 'b'],
  );
});
