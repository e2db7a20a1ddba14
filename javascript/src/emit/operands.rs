//! Defines and reads values: their variables, constants, changes of form, and checks of their kind.

use graphcode::Prim;
use graphcode::scalar::to_float;
use plan::ir::{Inst, Op, Val};
use value::{Side, Tag, Type, Value};

use super::{Emitter, Shared};
use crate::forms::{Form, Word, can_be_lean};

/// The largest integer that a number holds exactly, and that no other rounds to.
pub const MAX_SAFE: i64 = (1 << 53) - 1;

impl Emitter<'_> {
    /// The form of a value that a branch, loop or call passes on.
    pub(super) fn usual_form(&self, val: Val) -> Form {
        let word = self.facts.forms.word(self.facts.types.cell_of(val));
        Form { word, is_lean: can_be_lean(self.facts.type_of(val)) }
    }

    pub(super) fn form(&self, val: Val) -> Form {
        self.scope.values.get(&val).map_or_else(|| self.usual_form(val), |&(_, form)| form)
    }

    pub(super) fn name(&mut self, val: Val, form: Form) -> String {
        let name = self.new_variable();
        self.scope.values.insert(val, (name.clone(), form));
        name
    }

    /// Gives a value the expression's result. A bare word keeps the form that it comes in.
    pub(super) fn define(&mut self, val: Val, expression: String, given: Form) {
        let ty = self.facts.type_of(val);
        if given.word == Word::Truth && self.scope.next_condition == Some(val) {
            return drop(self.scope.values.insert(val, (format!("({expression})"), given)));
        }
        if self.facts.uses(val) == 0 {
            return self.line(format!("{expression};"));
        }
        let form = if ty == Type::WORD { given.word.full() } else { self.usual_form(val) };
        let (name, expression) = (self.name(val, form), convert(expression, ty, given, form));
        self.initialize("const", &name, &expression);
    }

    fn new_variable(&mut self) -> String {
        self.fresh_name(if self.scope.spills { "spilled.v" } else { "v" })
    }

    pub(super) fn initialize(&mut self, keyword: &str, name: &str, expression: &str) {
        let assignment = format!("{name} = {expression};");
        self.line(if self.scope.spills { assignment } else { format!("{keyword} {assignment}") });
    }

    pub(super) fn temporary(&mut self, expression: &str) -> String {
        let name = self.new_variable();
        self.initialize("const", &name, expression);
        name
    }

    /// An expression that needs no brackets around it.
    pub(super) fn read(&mut self, val: Val, wanted: Form) -> String {
        if let Some(raw) = self.facts.plan.values.as_constant(val) {
            return match raw.tag {
                _ if val == Val::NEVER => "undefined".into(),
                Tag::UNSET => "undefined".into(),
                _ => self.constant(&Value::of_constant(raw), wanted),
            };
        }
        let (expression, form) = self.scope.values[&val].clone();
        convert(expression, self.facts.type_of(val), form, wanted)
    }

    fn constant(&mut self, value: &Value, wanted: Form) -> String {
        if let Some(word) = value.raw().as_word() {
            return word_literal(word, wanted.word);
        }
        let object = match (value.tag(), value.payload()) {
            (Tag::NONE, _) => return "NONE".into(),
            (tag, Some(payload)) => {
                let payload = self.constant(&payload, wanted);
                match tag.holds(Side::One) {
                    true if wanted.is_lean => return payload,
                    true => format!("ok({payload})"),
                    false => format!("err({payload})"),
                }
            }
            (tag, None) => {
                let text = quoted(value.as_str().unwrap_or_default());
                match tag {
                    Tag::DUAL => format!("new Untyped({text})"),
                    _ if self.can_stop && value.is_own_message() => format!("ownLiteral({text})"),
                    _ => return text,
                }
            }
        };
        self.shared(Shared::Constant(object.clone()), "k", |name| format!("const {name} = {object};"))
    }

    /// Reads a value, through the runtime's `check` unless its type is `wanted`.
    fn read_checked(&mut self, val: Val, wanted: Type, form: Form, check: &str) -> String {
        let expression = self.read(val, form);
        if self.facts.type_of(val).within(wanted) {
            return expression;
        }
        format!("{check}({expression}, {})", self.fault_place())
    }

    pub(super) fn word(&mut self, val: Val, word: Word) -> String {
        if self.facts.type_of(val).within(Type::WORD) {
            return self.read(val, word.full());
        }
        let own = self.form(val).word.full();
        convert(self.read_checked(val, Type::WORD, own, "asWord"), Type::WORD, own, word.full())
    }

    pub(super) fn text(&mut self, val: Val) -> String {
        self.read_checked(val, Type::STRING, Word::Integer.full(), "asText")
    }

    /// An array to read, for which a wrapper will do.
    pub(super) fn array(&mut self, val: Val) -> String {
        self.read_checked(val, Type::ARRAY, Word::Integer.full(), "asArray")
    }

    pub(super) fn array_to_change(&mut self, val: Val) -> String {
        self.read_checked(val, Type::ARRAY, Word::Integer.full(), "asOwnArray")
    }

    /// An expression that is truthy if the word is not zero.
    pub(super) fn condition(&mut self, val: Val) -> String {
        let word = if self.form(val).word == Word::Truth { Word::Truth } else { Word::Integer };
        self.word(val, word)
    }

    /// A name for an expression that is needed more than once.
    pub(super) fn named(&mut self, expression: String) -> String {
        if expression.contains('(') { self.temporary(&expression) } else { expression }
    }

    /// The instructions that give one of their operands.
    pub(super) fn pass_on(&mut self, inst: &Inst) {
        let (result, [a, b, c]) = (inst.results[0], [0, 1, 2].map(|index| inst.arg(index)));
        let form = self.usual_form(result);
        let expression = match inst.op {
            Op::Given => self.read(a, form),
            Op::AsWord => self.word(a, form.word),
            _ => format!("{} ? {} : {}", self.condition(a), self.word(b, form.word), self.word(c, form.word)),
        };
        self.define(result, expression, form);
    }
}

/// An expression of this type in another form.
pub fn convert(mut expression: String, ty: Type, from: Form, to: Form) -> String {
    if from.word != to.word && ty.may_be(Type::WITH_NUMBER | Type::BOXED) {
        let functions = |word| match word {
            Word::Float64 => Some(("bitsOfFloat64", "float64OfBits")),
            Word::Float32 => Some(("bitsOfFloat32", "float32OfBits")),
            Word::Integer | Word::Truth => None,
        };
        let (to_bits, from_bits) =
            (functions(from.word).map(|pair| pair.0), functions(to.word).map(|pair| pair.1));
        if from.word == Word::Truth {
            expression = format!("({expression} ? 1 : 0)");
        }
        for function in to_bits.into_iter().chain(from_bits) {
            expression = match ty.within(Type::WORD) {
                true => format!("{function}({expression})"),
                false => format!("changeWord({expression}, {function})"),
            };
        }
        if to.word == Word::Truth {
            expression = format!("({expression} !== 0)");
        }
    }
    match (from.is_lean, to.is_lean) {
        _ if !ty.may_be(Type::holding(Side::One)) => expression,
        (true, false) if ty.within(Type::holding(Side::One)) => format!("ok({expression})"),
        (true, false) => format!("toFull({expression})"),
        (false, true) => format!("toLean({expression})"),
        _ => expression,
    }
}

fn word_literal(bits: i64, word: Word) -> String {
    let number = match word {
        Word::Truth => return (bits != 0).to_string(),
        Word::Integer if (-MAX_SAFE..=MAX_SAFE).contains(&bits) => return bits.to_string(),
        Word::Integer => return format!("{bits}n"),
        Word::Float64 => to_float(Prim::F64, bits),
        Word::Float32 => to_float(Prim::F32, bits),
    };
    format!("{number:?}").replace("inf", "Infinity")
}

/// A literal with a character for each byte, as the runtime holds strings. It is ASCII, has no quote inside, and
/// cannot end a `<script>` that it is pasted into.
pub fn quoted(text: &str) -> String {
    let mut literal = String::from("'");
    for byte in text.bytes() {
        match byte {
            b'\n' => literal += "\\n",
            b'\\' => literal += "\\\\",
            b' '..=b'~' if !b"'<".contains(&byte) => literal.push(byte.into()),
            _ => literal += &format!("\\x{byte:02x}"),
        }
    }
    literal + "'"
}
