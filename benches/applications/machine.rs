struct Instruction {
    name: String,
    operand: i64,
}

struct Machine {
    stack: Vec<i64>,
    memory: Vec<i64>,
    at: usize,
    is_running: bool,
}

fn assemble(source: &str) -> Vec<Instruction> {
    let instruction = |line: &str| {
        let mut words = line.split_whitespace();
        let name = words.next().unwrap().into();
        Instruction { name, operand: words.next().map_or(0, |word| word.parse().unwrap()) }
    };
    source.split(';').map(instruction).collect()
}

fn calculate(name: &str, a: i64, b: i64) -> i64 {
    match name {
        "add" => a + b,
        "mul" => a * b,
        "mod" => a % b,
        "less" => (a < b).into(),
        _ => panic!("unknown instruction {name}"),
    }
}

impl Machine {
    fn take(&mut self) -> i64 {
        self.stack.pop().unwrap()
    }

    fn execute(&mut self, &Instruction { ref name, operand }: &Instruction) {
        self.at += 1;
        match name.as_str() {
            "push" => self.stack.push(operand),
            "load" => self.stack.push(self.memory[operand as usize]),
            "store" => self.memory[operand as usize] = self.take(),
            "branch" => {
                if self.take() != 0 {
                    self.at = operand as usize;
                }
            }
            "halt" => self.is_running = false,
            name => {
                let (b, a) = (self.take(), self.take());
                self.stack.push(calculate(name, a, b));
            }
        }
    }
}

fn main() {
    let program = assemble(
        "load 1; push 31; mul; load 0; add; push 1000003; mod; store 1;\
         load 0; push 1; add; store 0; load 0; push 3000000; less; branch 0; halt",
    );
    let mut machine = Machine { stack: Vec::new(), memory: vec![0; 2], at: 0, is_running: true };
    while machine.is_running {
        machine.execute(&program[machine.at]);
    }
    println!("{}", machine.memory[1]);
}
