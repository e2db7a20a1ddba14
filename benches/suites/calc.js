const MODULUS = 1000003;
const NAMES = ['x', 'y', 'rate', 'total', 'width', 'height', 'n1', 'n2'];
const OPERATORS = [' + ', ' - ', ' * ', ' / '];

function below(rng, limit) {
  rng.state = rng.state * 48271 % 2147483647;
  return rng.state % limit;
}

const pick = (rng, choices) => choices[below(rng, choices.length)];

function generate(rng, depth) {
  const roll = below(rng, 10);
  if (depth === 0 || roll === 0) return below(rng, 2) === 0 ? String(below(rng, 1000)) : pick(rng, NAMES);
  const inner = generate(rng, depth - 1);
  if (roll === 1) return '-' + inner;
  const text = inner + pick(rng, OPERATORS) + generate(rng, depth - 1);
  return roll < 6 ? `(${text})` : text;
}

const isDigit = c => c >= '0' && c <= '9';
const isLetter = c => c >= 'a' && c <= 'z';

function tokenize(text) {
  const tokens = [];
  let at = 0;
  while (at < text.length) {
    const first = at;
    const c = text[at++];
    if (isDigit(c)) {
      while (at < text.length && isDigit(text[at])) at++;
      tokens.push({ kind: 'number', text: text.slice(first, at) });
    } else if (isLetter(c)) {
      while (at < text.length && (isLetter(text[at]) || isDigit(text[at]))) at++;
      tokens.push({ kind: 'name', text: text.slice(first, at) });
    } else if (c !== ' ') {
      tokens.push({ kind: 'symbol', text: c });
    }
  }
  tokens.push({ kind: 'end', text: '' });
  return tokens;
}

const peek = parser => parser.tokens[parser.at];
const take = parser => parser.tokens[parser.at++];

function power(token) {
  if (token.text === '+' || token.text === '-') return 1;
  if (token.text === '*' || token.text === '/') return 2;
  return 0;
}

function parse(parser, floor) {
  const token = take(parser);
  let left;
  if (token.kind === 'number') {
    left = { kind: 'number', value: Number(token.text) };
  } else if (token.kind === 'name') {
    left = { kind: 'name', name: token.text };
  } else if (token.text === '-') {
    left = { kind: 'negation', operand: parse(parser, 2) };
  } else if (token.text === '(') {
    left = parse(parser, 0);
    if (take(parser).text !== ')') throw new Error('expected )');
  } else {
    throw new Error('unexpected ' + token.text);
  }
  while (power(peek(parser)) > floor) {
    const operator = take(parser);
    left = { kind: 'binary', operator: operator.text, left, right: parse(parser, power(operator)) };
  }
  return left;
}

function evaluate(expr, scope) {
  if (expr.kind === 'number') return expr.value;
  if (expr.kind === 'name') return scope.get(expr.name);
  if (expr.kind === 'negation') return -evaluate(expr.operand, scope);
  const left = evaluate(expr.left, scope);
  const right = evaluate(expr.right, scope);
  switch (expr.operator) {
    case '+': return (left + right) % MODULUS;
    case '-': return (left - right) % MODULUS;
    case '*': return left * right % MODULUS;
    default: return right === 0 ? left : Math.trunc(left / right);
  }
}

const rng = { state: 42 };
const scope = new Map(NAMES.map((key, i) => [key, i + 2]));
let tokenCount = 0;
let checksum = 0;
for (let i = 0; i < 40000; i++) {
  const tokens = tokenize(generate(rng, 5));
  const root = parse({ tokens, at: 0 }, 0);
  tokenCount += tokens.length;
  for (let round = 0; round < 4; round++) {
    const value = evaluate(root, scope);
    scope.set(pick(rng, NAMES), value);
    checksum = (checksum * 31 + value + MODULUS) % 1000000007;
  }
}
console.log(`tokens ${tokenCount} checksum ${checksum}`);
