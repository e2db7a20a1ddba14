const assemble = (source) =>
  source.split(";").map((line) => {
    const [name, operand = "0"] = line.trim().split(" ");
    return { name, operand: Number(operand) };
  });

function calculate(name, a, b) {
  if (name === "add") return a + b;
  if (name === "mul") return a * b;
  if (name === "mod") return a % b;
  if (name === "less") return a < b ? 1 : 0;
  throw new Error(`unknown instruction ${name}`);
}

function execute(machine, { name, operand }) {
  machine.at++;
  if (name === "push") {
    machine.stack.push(operand);
  } else if (name === "load") {
    machine.stack.push(machine.memory[operand]);
  } else if (name === "store") {
    machine.memory[operand] = machine.stack.pop();
  } else if (name === "branch") {
    if (machine.stack.pop() !== 0) machine.at = operand;
  } else if (name === "halt") {
    machine.isRunning = false;
  } else {
    const b = machine.stack.pop();
    machine.stack.push(calculate(name, machine.stack.pop(), b));
  }
}

const program = assemble(
  "load 1; push 31; mul; load 0; add; push 1000003; mod; store 1;" +
    "load 0; push 1; add; store 0; load 0; push 3000000; less; branch 0; halt",
);
const machine = { stack: [], memory: [0, 0], at: 0, isRunning: true };
while (machine.isRunning) execute(machine, program[machine.at]);
console.log(machine.memory[1]);
