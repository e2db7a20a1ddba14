const letters = "etaoinshrdlucmfw";

function word(n) {
  let state = (n * 2654435761) % 4294967291;
  let text = "";
  for (let i = 0; i < 5 + (n % 6); i++) {
    state = (state * 48271) % 2147483647;
    text += letters[state % 16];
  }
  return text;
}

function distance(first, second) {
  const columns = [...second];
  let above = [0, ...columns.map((_, j) => j + 1)];
  [...first].forEach((a, i) => {
    const row = [i + 1];
    columns.forEach((b, j) => {
      row.push(Math.min(above[j] + (a === b ? 0 : 1), Math.min(above[j + 1], row[j]) + 1));
    });
    above = row;
  });
  return above[columns.length];
}

const dictionary = Array.from({ length: 3000 }, (_, n) => word(n + 1));
let total = 0;
for (let n = 0; n < 200; n++) {
  const typed = word(n + 5000);
  total += dictionary.map((known) => distance(typed, known)).reduce((a, b) => Math.min(a, b));
}
console.log(total);
