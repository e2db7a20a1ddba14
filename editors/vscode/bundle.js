// Makes dist/: the extension and its libraries in one file, and the licences of all that is in it.
const fs = require('node:fs');
const path = require('node:path');
const esbuild = require('esbuild');

const { metafile } = esbuild.buildSync({
  absWorkingDir: __dirname,
  entryPoints: ['extension.js'],
  outfile: 'dist/extension.js',
  external: ['vscode'],
  platform: 'node',
  bundle: true,
  minify: true,
  metafile: true,
});
const libraries = Object.keys(metafile.inputs).flatMap((input) => input.match(/.*node_modules\/[^/]+/) ?? []);
const licences = ['../..', ...new Set(libraries)].map((library) => {
  const folder = path.resolve(__dirname, library);
  const file = fs.readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
  if (!file) throw new Error(`${folder} has no licence`);
  const title = library === '../..' ? 'This extension' : path.basename(folder);
  return `${title}\n\n${fs.readFileSync(path.join(folder, file), 'utf8')}`;
});
fs.writeFileSync(path.join(__dirname, 'dist/LICENSES.txt'), licences.join('\n\n'));
