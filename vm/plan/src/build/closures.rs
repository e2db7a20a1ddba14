//! The call graph of a handler's closures, and what the builder asks of it: which to inline, which may
//! shorten an array that is being looped over, and which slots are the locals of a recursive closure.
//!
//! Invariant: inlining adds a bounded number of lines per closure, so a plan is linear in its program.

use graphcode::{Address, Kind, Line, Operand, Program, Role};
use rustc_hash::{FxHashMap, FxHashSet};

use super::blocks::Blocks;

/// A closure with several callers is inlined if it is tiny, or small and its copies add up to little.
const TINY: usize = 8;
const SMALL: usize = 200;
const COPIES: usize = 1200;
/// Beyond that, small closures are inlined until they have added this many lines to the program.
pub const SPARE: usize = 4000;

#[derive(Default)]
struct Closure {
    /// The blocks that name it, once for each mention.
    callers: Vec<u32>,
    /// Its lines, with those that get inlined into it. `None` until its callees are known.
    size: Option<usize>,
    is_cyclic: bool,
    /// Whether it computes a constant, and so would only lengthen the code that it is in.
    is_cold: bool,
    may_shrink: bool,
}

pub struct Closures<'a> {
    program: &'a Program,
    blocks: &'a Blocks,
    reached: FxHashMap<u32, Closure>,
    /// The closures that some `seqrec` names, which are those that a `selfrec` can call.
    pub recursive: Vec<u32>,
    /// The blocks that mention each slot; filled only if something is recursive.
    mentions: FxHashMap<Address, Vec<u32>>,
}

impl<'a> Closures<'a> {
    pub fn of_handler(program: &'a Program, blocks: &'a Blocks, handler: u32) -> Self {
        let mut closures = Self {
            program,
            blocks,
            reached: FxHashMap::default(),
            recursive: Vec::new(),
            mentions: FxHashMap::default(),
        };
        let order = closures.discover(handler);
        let anything_shrinks = order.iter().any(|&block| closures.lines(block).iter().any(shrinks));
        for &block in &order {
            closures.measure(block, anything_shrinks);
        }
        closures.recursive.sort_unstable();
        closures.recursive.dedup();
        for &block in order.iter().filter(|_| !closures.recursive.is_empty()) {
            for slot in closures.lines(block).iter().flat_map(|line| line.reads().chain(line.result())) {
                let blocks = closures.mentions.entry(slot).or_default();
                if blocks.last() != Some(&block) {
                    blocks.push(block);
                }
            }
        }
        closures
    }

    /// Whether to inline one call, which may be paid for from the lines that are `spare`.
    pub fn inlines_here(&self, block: u32, spare: &mut usize) -> bool {
        let Closure { size, is_cyclic, is_cold, .. } = self.reached[&block];
        if self.should_inline(block) {
            return true;
        }
        let size = size.filter(|&size| size <= SMALL.min(*spare) && !is_cyclic && !is_cold);
        size.inspect(|size| *spare -= size).is_some()
    }

    fn should_inline(&self, block: u32) -> bool {
        let closure = &self.reached[&block];
        let (size, copies) = (closure.size.unwrap_or(usize::MAX), closure.callers.len());
        !closure.is_cyclic
            && !closure.is_cold
            && (copies == 1 || size <= TINY || size <= SMALL && size * copies <= COPIES)
    }

    /// Whether a call can make some array shorter.
    pub fn may_shrink(&self, block: u32) -> bool {
        self.reached[&block].may_shrink
    }

    /// The slots that a recursive closure or those in it write, and that no block around it mentions.
    pub fn own_slots(&self, block: u32) -> Vec<Address> {
        let inside = closure_of(block, |block| self.callees(block).collect());
        let outside = closure_of(block, |block| self.reached[&block].callers.clone());
        let encloses = |block: &u32| outside.contains(block) && !inside.contains(block);
        let mut slots: Vec<Address> =
            inside.iter().flat_map(|&block| self.lines(block)).filter_map(Line::result).collect();
        slots.sort_unstable();
        slots.dedup();
        slots.retain(|slot| !self.mentions[slot].iter().any(encloses));
        slots
    }

    fn lines(&self, block: u32) -> &'a [Line] {
        &self.program.blocks[block as usize].lines
    }

    fn callees(&self, block: u32) -> impl Iterator<Item = u32> + use<'a> {
        let blocks = self.blocks;
        self.lines(block)
            .iter()
            .flat_map(Line::closures)
            .filter_map(|event| blocks.closure(Operand::Event(event)))
    }

    /// Finds the blocks that the handler reaches, and lists them callees first.
    fn discover(&mut self, handler: u32) -> Vec<u32> {
        let mut order = Vec::new();
        let mut path = vec![(handler, self.callees(handler))];
        self.reached.insert(handler, Closure::default());
        while let Some((block, callees)) = path.last_mut() {
            let block = *block;
            let Some(callee) = callees.next() else {
                order.push(block);
                path.pop();
                continue;
            };
            if !self.reached.contains_key(&callee) {
                path.push((callee, self.callees(callee)));
            }
            self.reached.entry(callee).or_default().callers.push(block);
        }
        order
    }

    fn measure(&mut self, block: u32, anything_shrinks: bool) {
        let lines = self.lines(block);
        let recurses = lines.iter().any(|line| line.opcode.kind() == Kind::Recurse);
        let mut may_shrink = lines.iter().any(shrinks) || recurses && anything_shrinks;
        let mut size = lines.len();
        let constants = lines.iter().filter(|line| line.opcode.kind() == Kind::Constant);
        for callee in constants.filter_map(|line| self.blocks.closure(line.operands[1])) {
            self.reached.entry(callee).or_default().is_cold = true;
        }
        for callee in self.callees(block) {
            let closure = self.reached.entry(callee).or_default();
            closure.is_cyclic |= closure.size.is_none();
            may_shrink |= closure.may_shrink || closure.is_cyclic && anything_shrinks;
            size += closure.size.filter(|_| self.should_inline(callee)).unwrap_or(0);
        }
        let selves = lines.iter().filter(|line| line.opcode.kind() == Kind::NewSelf);
        self.recursive.extend(selves.filter_map(|line| self.blocks.closure(line.operands[1])));
        let closure = self.reached.entry(block).or_default();
        (closure.size, closure.may_shrink) = (Some(size), may_shrink);
    }
}

fn shrinks(line: &Line) -> bool {
    let takes_array =
        line.opcode.params().iter().any(|param| param.role == Role::Mut && param.ty.starts_with("Array"));
    let kind = line.opcode.kind();
    matches!(kind, Kind::MapRemove | Kind::MapUnlink)
        || takes_array && !matches!(kind, Kind::Push | Kind::PushSized | Kind::Store | Kind::Unshift)
}

/// `start` and all that `next` leads to from it.
fn closure_of(start: u32, next: impl Fn(u32) -> Vec<u32>) -> FxHashSet<u32> {
    let (mut found, mut waiting) = (FxHashSet::default(), vec![start]);
    while let Some(block) = waiting.pop() {
        if found.insert(block) {
            waiting.extend(next(block));
        }
    }
    found
}
