// Times the page of a long program, from asking Chromium for it to the first frame with all five panes filled.
//
//     ALAN=target/release/alan node tests/page/opening.mjs [LINES]
import { launch, longProgram } from './browser.mjs';

const RUNS = 5;
const source = longProgram(Number(process.argv[2] ?? 2000));
const browser = await launch();
const began = performance.now();
const address = browser.write({ 'a.ln': source }, ['graph', 'a.ln', '-o', 'page.html']);
console.log(`${source.split('\n').length} lines, written in ${(performance.now() - began).toFixed(0)} ms`);

/** @type {number[][]} */
const [clock, processor] = [[], []];
for (let run = 0; run < RUNS; run++) {
  const { page } = await browser.tab();
  const tools = await page.context().newCDPSession(page);
  await tools.send('Performance.enable');
  await page.goto(address);
  await page.waitForSelector('#graph [data-row]');
  clock.push(await page.evaluate('new Promise((done) => requestAnimationFrame(() => setTimeout(() => done(performance.now()))))'));
  const { metrics } = await tools.send('Performance.getMetrics');
  processor.push(1000 * (metrics.find(({ name }) => name === 'ProcessTime')?.value ?? NaN));
  await page.close();
}
const median = (/** @type {number[]} */ times) => times.sort((a, b) => a - b)[Math.floor(RUNS / 2)].toFixed(0);
console.log(`opens in ${median(clock)} ms, with ${median(processor)} ms of the tab's CPU time; medians of ${RUNS}`);
await browser.close();
