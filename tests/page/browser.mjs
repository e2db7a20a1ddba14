// Makes pages with the `alan` that $ALAN names, and opens them in the Chromium on the path.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';

export const alan = resolve(process.env.ALAN ?? 'target/debug/alan');
const executablePath = process.env.PATH?.split(delimiter).map((folder) => join(folder, 'chromium')).find(existsSync);

export async function launch() {
  if (!executablePath) throw new Error('there is no `chromium` on the path');
  const browser = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
  const folder = mkdtempSync(join(tmpdir(), 'alan-page-'));
  return {
    /**
     * Runs some commands of `alan`, which write `page.html`, and gives that page's address.
     * @param {Record<string, string>} files
     * @param {...string[]} commands
     */
    write(files, ...commands) {
      for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
      for (const command of commands) execFileSync(alan, command, { cwd: folder, stdio: 'pipe' });
      return pathToFileURL(join(folder, 'page.html')).href;
    },

    /** A new tab without a network, and a list of all that goes wrong in it or that it asks for. */
    async tab() {
      const page = await browser.newPage({ viewport: { width: 1600, height: 900 }, offline: true });
      /** @type {string[]} */
      const problems = [];
      page.on('pageerror', (error) => problems.push(String(error)));
      page.on('console', (message) => problems.push(message.text()));
      page.on('request', (request) => request.isNavigationRequest() || problems.push(request.url()));
      return { page, problems };
    },

    async close() {
      await browser.close();
      rmSync(folder, { recursive: true });
    },
  };
}

/** @param {number} lines A program of about so many, with branches, loops and the library's help. */
export function longProgram(lines) {
  const steps = Array.from({ length: Math.ceil(lines / 11) }, (_, n) => n);
  const functions = steps.map((n) => `fn step${n}(xs: Array<int64>): string {
  const kept = xs.filter(fn (x: int64) = x % ${n + 2} != 0)
  if #kept == 0 { return 'none' }
  let best = 0
  kept.each(fn (x: int64) {
    if x > best { best = x }
  })
  const words = kept.map(fn (x: int64) = (x + ${n} || 0).toString())
  return words.join(', ') + ' of ' + best.toString()
}
`);
  const calls = steps.map((n) => `  print(step${n}(xs))\n`);
  return `from @std/app import start, print, args\n${functions.join('')}on start {\n  const xs = range(#args())\n${calls.join('')}}\n`;
}
