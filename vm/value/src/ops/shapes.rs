//! The shapes that operands and datastore entries spell. A thread parses each text once.

use std::cell::RefCell;
use std::sync::Arc;

use graphcode::shape::Shape;
use rustc_hash::FxHashMap;

use crate::repr::Value;
use crate::trap::Trap;

/// A thread forgets all its texts once they come to this many bytes.
const MAX_KEPT: usize = 1 << 20;

/// A shape with its text.
pub struct Spelled {
    pub text: Box<str>,
    pub shape: Arc<Shape>,
}

#[derive(Default)]
struct Parsed {
    shapes: FxHashMap<Box<str>, Arc<Spelled>>,
    bytes: usize,
}

pub fn of(operand: &Value) -> Result<Arc<Spelled>, Trap> {
    let text = operand.as_str()?;
    parse(text).ok_or_else(|| Trap::fault(format!("`{}` is not the shape of a type", abridged(text))))
}

pub fn parse(text: &str) -> Option<Arc<Spelled>> {
    thread_local! {
        static PARSED: RefCell<Parsed> = RefCell::default();
    }
    PARSED.with_borrow_mut(|parsed| {
        if let Some(known) = parsed.shapes.get(text) {
            return Some(known.clone());
        }
        let spelled = Arc::new(Spelled { text: text.into(), shape: Shape::parse(text)? });
        if parsed.bytes > MAX_KEPT {
            *parsed = Parsed::default();
        }
        parsed.bytes += text.len();
        parsed.shapes.insert(text.into(), spelled.clone());
        Some(spelled)
    })
}

/// As much of a shape's text as suits a message.
pub fn abridged(text: &str) -> String {
    const MOST_SHOWN: usize = 600;
    let shown = &text[..text.floor_char_boundary(MOST_SHOWN)];
    format!("{shown}{}", if shown == text { "" } else { "…" })
}
