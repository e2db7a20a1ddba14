// Runs the grammars in the engine that VS Code uses.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { test } = require('node:test');
const oniguruma = require('vscode-oniguruma');
const textmate = require('vscode-textmate');
const { contributes } = require('../package.json');

const registry = new textmate.Registry({
  onigLib: oniguruma.loadWASM(fs.readFileSync(require.resolve('vscode-oniguruma/release/onig.wasm'))).then(() => oniguruma),
  loadGrammar: async (scope) => {
    const file = path.join(__dirname, '..', contributes.grammars.find((entry) => entry.scopeName === scope)?.path ?? '');
    return textmate.parseRawGrammar(fs.readFileSync(file, 'utf8'), file);
  },
});

/**
 * Each token that has a scope, with its innermost one; and whether any rule is still open at the end.
 * @param {string} language
 * @param {string} text
 */
async function tokenize(language, text) {
  const grammar = await registry.loadGrammar(`source.${language}`);
  assert(grammar);
  let state = textmate.INITIAL;
  const tokens = text.split('\n').flatMap((line) => {
    const result = grammar.tokenizeLine(line, state);
    state = result.ruleStack;
    return result.tokens.map((token) => ({
      text: line.slice(token.startIndex, token.endIndex).trim(),
      scope: token.scopes.at(-1) ?? '',
    }));
  });
  return { tokens: tokens.filter((token) => token.text), isOpen: state.depth > 1 };
}

/**
 * For each language, a text and what some of its tokens must be, by the start of their scopes.
 * @type {Record<string, [string, Record<string, string>][]>}
 */
const CASES = {
  alan: [
    ['#!/usr/bin/env alan', { '#!/usr/bin/env alan': 'comment' }],
    ['from @std/app import start,\n  print as say', { from: 'keyword', '@std/app': 'entity.name.namespace', as: 'keyword' }],
    ['import ../a-b/c as d', { '../a-b/c': 'entity.name.namespace', as: 'keyword' }],
    ['export type Box<T> { if: int64 }', { export: 'storage', Box: 'entity.name.type', if: 'variable', int64: 'support.type' }],
    ['const type = from + on.event', { type: 'variable', from: 'variable', on: 'variable', event: 'variable' }],
    ['on app.start { emit tick 1 }', { on: 'keyword', 'app.start': 'entity.name.tag', tick: 'entity.name.tag' }],
    ['infix add as +. precedence -2', { infix: 'storage', add: 'entity.name.function', '+.': 'keyword.operator', 2: 'constant' }],
    ['fn half(n) = n /. 2 +// rest', { fn: 'storage', half: 'entity.name.function', '/.': 'keyword.operator', '// rest': 'comment' }],
    ['a /* b\nc */ d /// e', { b: 'comment', c: 'comment', d: 'variable', '/// e': 'comment.line.documentation' }],
    ['3.add(x1) + 1.5e-3 + 0xfF_0 + 0b1 + 1_000 + 5i8', { 3: 'constant', add: 'entity.name.function', x1: 'variable', '1.5e-3': 'constant', '0xfF_0': 'constant', '0b1': 'constant', '1_000': 'constant', '5i8': 'constant' }],
    ['new Point { x: true }', { new: 'keyword', Point: 'entity.name.type', true: 'constant.language' }],
    ['new + try + iffy + x.return + LIMIT', { new: 'variable', try: 'variable', iffy: 'variable', return: 'variable', LIMIT: 'variable' }],
    ['xs[0] += try next()', { '+=': 'keyword.operator', try: 'keyword.control' }],
    [String.raw`'a\'\d // b` + '\n{c}\\\\\' + d', { "\\'": 'constant.character', '\\d // b': 'string', '{c}': 'string', d: 'variable' }],
    ["f'{{a {new P { n: g('}') }.n} b' + c", { '{{': 'constant.character', a: 'string', g: 'entity.name.function', b: 'string', c: 'variable' }],
    ["self'{a}'", { self: 'variable', '{a}': 'string' }],
  ],
  amm: [
    ['const s: string = "a\\n" // b', { const: 'storage', string: 'entity.name.type', '\\n': 'constant.character', '// b': 'comment' }],
    ['on _start fn (m: Map<A, B>, n: int8): void {', { _start: 'entity.name.tag', B: 'entity.name.type', n: 'variable', void: 'entity.name.type' }],
    ['  x = addf64(on1, y)\n  y = -1.5\n  return x', { addf64: 'support.function', on1: 'variable', '-1.5': 'constant', return: 'keyword' }],
  ],
  aga: [
    ['globalMem\n  @-1: -7i64\n  @-9: "// a"', { globalMem: 'keyword', '@-1': 'variable.other.constant', '-7i64': 'constant', '// a': 'string' }],
    ['closure for again with size 5', { 'closure for': 'keyword', again: 'entity.name.tag', 5: 'constant' }],
    ['$0 = map(@2, step) #7 <- [#3]', { $0: 'variable.parameter', map: 'support.function', '@2': 'variable.other.slot', step: 'entity.name.tag', '#7': 'entity.name.label', '<-': 'keyword' }],
    ['@1 = refv(@-9223372036854775807) #0', { '@-9223372036854775807': 'variable.parameter' }],
  ],
};

for (const [language, cases] of Object.entries(CASES)) {
  for (const [text, expected] of cases) {
    test(`${language}: ${JSON.stringify(text)}`, async () => {
      const { tokens, isOpen } = await tokenize(language, text);
      const found = Object.entries(expected).map(([word, scope]) => {
        return [word, tokens.find((token) => token.text === word)?.scope.slice(0, scope.length)];
      });
      assert.deepEqual(Object.fromEntries(found), expected);
      assert.equal(isOpen, false);
    });
  }
}

test('in the library and the examples, every string and comment ends and every word has a scope', async () => {
  const folders = ['stdlib', 'examples', 'tests/programs/language'].map((name) => path.join(__dirname, '../../..', name));
  const files = folders.flatMap((folder) => fs.readdirSync(folder, { recursive: true }).map((name) => path.join(folder, `${name}`)));
  for (const { id, extensions } of contributes.languages) {
    const own = files.filter((file) => extensions.includes(path.extname(file)));
    assert.notEqual(own.length, 0);
    for (const file of own) {
      const { tokens, isOpen } = await tokenize(id, fs.readFileSync(file, 'utf8'));
      assert.equal(isOpen, false, file);
      assert.deepEqual(tokens.filter((token) => token.scope === `source.${id}` && /\w/.test(token.text)), [], file);
    }
  }
});
