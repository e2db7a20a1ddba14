//! Takes apart the types that the opcode table writes as text.

use super::Prim;

/// A type such as `T`, `Result<Array<string>>` or `fn(T, int64) -> U`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TableType(&'static str);

impl TableType {
    pub fn new(text: &'static str) -> Self {
        Self(text.trim())
    }

    /// What stands before any brackets: `fn` for a closure.
    pub fn name(self) -> &'static str {
        self.0.split(['<', '(']).next().unwrap_or_default().trim_end()
    }

    /// The capital, if the type is just one.
    pub fn variable(self) -> Option<char> {
        self.0.parse().ok()
    }

    pub fn prim(self) -> Option<Prim> {
        Prim::from_type_name(self.0)
    }

    /// The arguments of a generic type, or the parameters of a closure.
    pub fn arguments(self) -> impl Iterator<Item = Self> {
        let inside = |open, close| Some(self.0.split_once(open)?.1.rsplit_once(close)?.0);
        let mut depth = 0;
        let is_separator = move |character| {
            depth += i32::from(character == '<') - i32::from(character == '>');
            character == ',' && depth == 0
        };
        let list = inside('(', ')').or_else(|| inside('<', '>')).unwrap_or_default();
        list.split(is_separator).map(Self::new).filter(|argument| !argument.0.is_empty())
    }

    /// How many arrays deep an opcode reads or changes a value of this type. A map's values are in its entries,
    /// which are in an array, and a tree's lists of children lie as deep.
    pub fn levels(self) -> usize {
        if matches!(self.name(), "HashMap" | "JSON") { 3 } else { 1 }
    }

    /// What a closure gives, if anything.
    pub fn result(self) -> Option<Self> {
        self.0.split_once("->").map(|(_, result)| Self::new(result))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_outermost_brackets_are_opened() {
        let closure = TableType::new("fn(Either<T, U>, int64) -> Result<Array<U>>");
        let (params, result) = (Vec::from_iter(closure.arguments()), closure.result().unwrap());
        assert_eq!(params, ["Either<T, U>", "int64"].map(TableType::new));
        assert_eq!([closure, params[0], result].map(TableType::name), ["fn", "Either", "Result"]);
        assert_eq!(Vec::from_iter(params[0].arguments().filter_map(TableType::variable)), ['T', 'U']);
        assert_eq!(Vec::from_iter(result.arguments()), [TableType::new("Array<U>")]);
        assert_eq!(TableType::new("fn()").arguments().count(), 0);
    }
}
