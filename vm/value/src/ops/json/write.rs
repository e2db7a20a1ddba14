//! Writes nodes as JSON text, at any depth.
//!
//! Invariant: the text is valid. A number that is not finite is `null`.

use super::node::{Budget, Container, Node};
use crate::ops::strings;
use crate::repr::{Value, heap};
use crate::trap::Trap;

const MAX_INDENT: i64 = 16;

pub fn write(root: Value, indent: i64) -> Result<Value, Trap> {
    let mut writer = Writer { bytes: Vec::new(), indent: indent.min(MAX_INDENT), budget: Budget::of(&root)? };
    // The open containers, each with the index of its next child.
    let mut open = Vec::from_iter(writer.begin(root)?.map(|root| (root, 0)));
    while let Some((node, next)) = open.pop() {
        let (container, depth) = (Container::of(&node)?, open.len());
        let mut nested = None;
        for index in next..container.len() {
            writer.before_child(index, container.key(index)?, depth + 1)?;
            if let Some(child) = writer.begin(container.child(index).unwrap_or_default())? {
                nested = Some((child, index + 1));
                break;
            }
        }
        match nested {
            Some((child, next)) => open.extend([(node, next), (child, 0)]),
            None => writer.end(container, depth),
        }
    }
    Value::text(str::from_utf8(&writer.bytes).expect("only strings were written"))
}

struct Writer {
    bytes: Vec<u8>,
    /// Negative for one line with spaces, and 0 for one without.
    indent: i64,
    budget: Budget,
}

impl Writer {
    /// Writes a node, or only its bracket if it is a container, which it then gives back.
    #[inline]
    fn begin(&mut self, node: Value) -> Result<Option<Value>, Trap> {
        self.budget.spend()?;
        heap::checked_length(self.bytes.len(), &heap::STRING_TOO_LARGE)?;
        match Node::of(&node)? {
            Node::Bool(truth) => self.put(if truth { "true" } else { "false" }),
            Node::Number(number) if number.is_finite() => {
                strings::with_float_text(number, |text| self.put(text))
            }
            Node::Null | Node::Number(_) => self.put("null"),
            Node::Digits(digits) => self.put(digits.as_str()?),
            Node::Text(text) => self.quote(text.as_str()?)?,
            Node::Container(container) => {
                self.put(if container.is_object() { "{" } else { "[" });
                return Ok(Some(node));
            }
        }
        Ok(None)
    }

    #[inline]
    fn before_child(&mut self, index: usize, key: Option<Value>, depth: usize) -> Result<(), Trap> {
        if index > 0 {
            self.put(if self.indent < 0 { ", " } else { "," });
        }
        self.new_line(depth);
        if let Some(key) = key {
            self.quote(key.as_str()?)?;
            self.put(if self.indent == 0 { ":" } else { ": " });
        }
        Ok(())
    }

    fn end(&mut self, container: Container<'_>, depth: usize) {
        if container.len() > 0 {
            self.new_line(depth);
        }
        self.put(if container.is_object() { "}" } else { "]" });
    }

    #[inline]
    fn new_line(&mut self, depth: usize) {
        if self.indent > 0 {
            self.put("\n");
            self.bytes.resize(self.bytes.len() + depth * self.indent as usize, b' ');
        }
    }

    fn quote(&mut self, text: &str) -> Result<(), Trap> {
        self.bytes.try_reserve(text.len())?;
        serde_json::to_writer(&mut self.bytes, text).map_err(|_| Trap::OUT_OF_MEMORY)
    }

    #[inline]
    fn put(&mut self, text: &str) {
        self.bytes.extend_from_slice(text.as_bytes());
    }
}
