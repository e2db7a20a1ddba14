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

const times = [];
for (let run = 0; run < RUNS; run++) {
  const { page } = await browser.tab();
  await page.goto(address);
  await page.waitForSelector('#graph [data-row]');
  times.push(await page.evaluate('new Promise((done) => requestAnimationFrame(() => setTimeout(() => done(performance.now()))))'));
  await page.close();
}
console.log(`opens in ${times.sort((a, b) => a - b)[Math.floor(RUNS / 2)].toFixed(0)} ms, the median of ${RUNS}`);
await browser.close();
