// The page of `alan graph -o page.html`, as someone with a pointer or a keyboard meets it.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { after, test } from 'node:test';
import { launch, longProgram } from './browser.mjs';

/** @typedef {import('playwright-core').Page} Page */

const browser = await launch();
after(() => browser.close());

const REPORT = { 'a.ln': readFileSync(new URL('../cli/fixtures/log-report.ln', import.meta.url), 'utf8') };
const GRAPH = ['graph', 'a.ln', '-o', 'page.html'];

/**
 * @param {string} name
 * @param {(page: Page) => Promise<void>} use
 * @param {Record<string, string>} files
 */
function check(name, use, files = REPORT, commands = [GRAPH]) {
  test(name, async () => {
    const { page, problems } = await browser.tab();
    await page.goto(browser.write(files, ...commands));
    await use(page);
    assert.deepEqual(problems, []);
    await page.close();
  });
}

/** @type {(page: Page, selector: string) => Promise<string>} */
const text = async (page, selector) => (await page.locator(selector).allTextContents()).join('\n');

/** @type {(page: Page, ...keys: string[]) => Promise<void>} */
async function press(page, ...keys) {
  for (const key of keys) await page.keyboard.press(key);
}

/** @type {(page: Page, pane: string, words: string) => Promise<void>} */
async function find(page, pane, words) {
  await press(page, pane, '/');
  await page.keyboard.type(words);
  await press(page, 'Enter', 'Escape');
}

check('five panes stand side by side, highlighted', async (page) => {
  const boxes = await Promise.all((await page.locator('section').all()).map((section) => section.boundingBox()));
  assert.deepEqual(await page.locator('h2').allTextContents(), ['Source', 'AMM', 'AGA', 'Plan', 'Graph']);
  assert.ok(boxes.every((box, index) => box && box.y === boxes[0]?.y && box.x > (boxes[index - 1]?.x ?? -1)));
  for (const pane of ['source', 'amm', 'aga', 'plan']) assert.notEqual(await text(page, `#${pane} .keyword`), '');
  assert.equal(await text(page, '#source-12 .comment'), '   the tool needs no input. */');
  await page.getByLabel('AMM', { exact: true }).and(page.locator('input')).uncheck();
  assert.ok(await page.locator('#amm').isHidden());
});

check('pointing at a line lights what it became, and brings that into view', async (page) => {
  await page.hover('#source-35 .number');
  for (const [pane, words] of [['amm', 'split('], ['aga', 'split('], ['plan', 'Split'], ['graph', "line.split(' ')"]]) {
    await page.locator(`#${pane} .lit`, { hasText: words }).first().waitFor();
  }
  assert.ok((await page.locator('#aga .lit .number').allTextContents()).every((number) => number === '35'));
  await page.hover('h1');
  assert.equal(await page.locator('.lit').count(), 0);
});

check("a function's head stands for all its lines", async (page) => {
  await page.click('#source-13 .number');
  assert.deepEqual([...new Set(await page.locator('#aga .lit .number').allTextContents())], ['14', '15']);
});

check('a line of AGA leads back to its source, and a call to what was inlined at it', async (page) => {
  await find(page, '3', 'msetstr');
  assert.match(await text(page, '#source .lit'), /counts\.set\(hit\.path/);
  await find(page, '1', 'const worst');
  assert.match(await text(page, '#aga .inlined'), /slowest_54_each/);
  await find(page, '1', 'last = hit.path');
  await press(page, 'ArrowUp', 'ArrowUp');
  assert.match(await text(page, '#about'), /a\.ln:60[^]*cannot run in parallel, because line 62/);
});

check('an opcode shows its documentation to the pointer and to the cursor', async (page) => {
  await find(page, '3', 'execop');
  await press(page, 'Shift+ArrowDown');
  assert.match(await text(page, '#opcode'), /^execop\(.*\n.*overlap/);
  await page.locator('#aga .opcode', { hasText: 'trim' }).first().hover();
  assert.match(await text(page, '#opcode'), /^trim\(/);
});

check('functions and closures fold and unfold', async (page) => {
  await page.click('#source-13 .fold');
  assert.equal(await page.locator('#source-14').count(), 0);
  assert.equal(await page.getAttribute('#source-13', 'aria-expanded'), 'false');
  await page.click('#source-13 .more');
  assert.equal(await page.locator('#source-14').count(), 1);

  await press(page, '3', '[');
  assert.doesNotMatch(await text(page, '#aga .row'), /#0/);
  await find(page, '3', 'msetstr');
  assert.match(await text(page, '#aga .cursor'), /msetstr/);

  await find(page, '5', 'seq(count)');
  assert.match(await text(page, '#graph .view'), /lines\.push/);
  await press(page, 'ArrowLeft');
  assert.doesNotMatch(await text(page, '#graph .view'), /lines\.push/);
  await press(page, 'ArrowRight');
  assert.match(await text(page, '#graph .view'), /lines\.push/);
});

check('the graph pans and zooms', async (page) => {
  const box = async () => (await page.locator('#graph-3 .node').boundingBox()) ?? assert.fail();
  const before = await box();
  await page.mouse.move(before.x + 20, before.y + 10);
  await page.mouse.down();
  await page.mouse.move(before.x + 60, before.y + 110, { steps: 4 });
  await page.mouse.up();
  const dragged = await box();
  assert.deepEqual([Math.round(dragged.x - before.x), Math.round(dragged.y - before.y)], [40, 100]);
  assert.equal(await page.locator('#graph .cursor').count(), 0);
  await press(page, '+');
  assert.ok((await box()).width > 1.2 * before.width);
  await press(page, '-', 'Shift+ArrowDown');
  assert.ok((await box()).y < dragged.y - 30);
});

const SUM = { 'a.ln': 'from @std/app import start, print\non start {\n  print(6 *. 7)\n}' };

check('a switch shows -O', async (page) => {
  assert.match(await text(page, '#aga .row'), /smuli64/);
  await press(page, 'o');
  assert.match(await text(page, '#aga .row'), /"42\\n"/);
  assert.doesNotMatch(await text(page, '#amm .row'), /smuli64/);
}, SUM);

check('it follows the system into the dark, and a key overrides that', async (page) => {
  const paper = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  const light = await paper();
  await page.emulateMedia({ colorScheme: 'dark' });
  assert.deepEqual([light, await paper()], ['rgb(255, 255, 255)', 'rgb(20, 24, 30)']);
  await press(page, 't');
  assert.equal(await paper(), light);
}, SUM);

check('Tab reaches every pane', async (page) => {
  for (const name of ['AMM', 'AGA', 'Plan', 'Graph']) {
    await press(page, 'Tab', 'ArrowDown');
    assert.equal(await page.evaluate(() => document.activeElement?.ariaLabel), name);
  }
  assert.equal(await page.locator('.cursor').count(), 4);
}, SUM);

const MARKUP = '</script><!--<img src=x onerror=console.log(1)>]]>&amp; $& \u2028';
const NAME = '<b>&lt;.ln';

check("the program's text stays text", async (page) => {
  await press(page, 'ArrowDown', 'ArrowDown', 'ArrowDown', 'ArrowDown');
  assert.equal(await page.title(), NAME);
  for (const pane of ['source', 'amm', 'aga', 'graph', 'about']) {
    assert.ok((await text(page, `#${pane}`)).includes('</script><!--<img src=x'), pane);
  }
  assert.equal(await text(page, '#source-3 .string'), `'${MARKUP}'`);
  assert.equal(await page.locator('img, main b').count(), 0);
}, { [NAME]: `import @std/app\non app.start {\n  app.print('${MARKUP}')\n}` }, [['graph', NAME, '-o', 'page.html']]);

check('each file of a program has its own lines', async (page) => {
  await find(page, '3', 'smuli64');
  assert.equal(await text(page, '#source .lit .text'), 'export fn twice(n: int64) = n *. 2');
  assert.match(await text(page, '#about'), /lib\.ln:2/);
}, { 'a.ln': 'import ./lib\nimport @std/app\non app.start { app.print(lib.twice(2)) }', 'lib.ln': '\nexport fn twice(n: int64) = n *. 2' });

check('graphcode has a page without AMM or -O', async (page) => {
  assert.ok((await page.locator('#amm').isHidden()) && (await page.isDisabled('#optimize')));
  await find(page, '2', 'smuli64');
  assert.match(await text(page, '#graph .lit'), /smuli64/);
}, SUM, [['compile', 'a.ln', 'a.agc'], ['graph', 'a.agc', '-o', 'page.html']]);

check('a profile puts its shares beside the source, and opens at the hottest line', async (page) => {
  assert.ok(parseFloat(await text(page, '#source-3 .cost')) > 60);
  assert.match(await text(page, '#source .cursor .spent'), /ms, waiting/);
}, { 'a.ln': 'import @std/app\non app.start {\n  wait(200)\n}' }, [['run', '--profile', 'page.html', 'a.ln']]);

check('a long program has only the rows in view in the document, and all can be reached', async (page) => {
  assert.ok((await page.locator('[data-row]').count()) < 300);
  await press(page, 'End', 'ArrowUp', 'ArrowUp');
  assert.match(await text(page, '#graph .lit'), /print\(step181\(xs\)\)/);
  assert.match(await text(page, '#aga .lit'), /emit\(stdout/);
}, { 'a.ln': longProgram(2000) });
