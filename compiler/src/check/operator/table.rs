//! Groups pieces by the precedences of the mappings that their types match.
//!
//! Each symbol with a value on its right has at most one candidate mapping. The best candidate is
//! applied, and only its two neighbours need looking at again, so a long chain takes `n log n`.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::plan::{Failure, NodeId, Piece, Planned, Planner, Stuck};
use crate::check::matching::Round;

/// A piece in a linked list.
struct Link<'a> {
    piece: Piece<'a>,
    previous: Option<usize>,
    next: Option<usize>,
    /// That of the symbol's candidate. Any other in the queue is out of date.
    priority: Option<Priority>,
}

/// The greatest comes first: the earliest round, then the highest precedence, then the leftmost.
type Priority = (Reverse<Round>, i8, Reverse<usize>);

impl<'a> Planner<'_, 'a> {
    pub fn by_table(&mut self, pieces: &[Piece<'a>]) -> Planned<'a> {
        let link = |(index, &piece): (usize, _)| Link {
            piece,
            previous: index.checked_sub(1),
            next: Some(index + 1).filter(|&next| next < pieces.len()),
            priority: None,
        };
        let mut links: Vec<Link> = pieces.iter().enumerate().map(link).collect();
        let mut queue: BinaryHeap<Priority> =
            (0..links.len()).filter_map(|index| self.consider(&mut links, index)).collect();
        let mut first = 0;
        while let Some(priority @ (.., Reverse(index))) = queue.pop() {
            if links[index].priority != Some(priority) {
                continue;
            }
            self.reduce(&mut links, index)?;
            let Link { previous, next, .. } = links[index];
            first = if previous.is_none() { index } else { first };
            queue.extend(
                [previous, next].into_iter().flatten().filter_map(|index| self.consider(&mut links, index)),
            );
        }
        let left =
            std::iter::successors(Some(first), |&index| links[index].next).map(|index| links[index].piece);
        let pieces: Vec<Piece> = left.collect();
        match pieces[..] {
            [Piece::Value(root)] => Ok(root),
            _ => Err(Failure::Stuck(Stuck(pieces))),
        }
    }

    /// Finds the candidate of the link at `index`, if it is a symbol.
    fn consider(&mut self, links: &mut [Link<'a>], index: usize) -> Option<Priority> {
        let symbol = links[index].piece.symbol()?;
        let [left, right] = operands(links, index).map(|operand| operand.map(|(_, value)| value));
        let candidate = right.and_then(|right| self.resolve(symbol, left, right));
        links[index].priority =
            candidate.map(|candidate| (Reverse(candidate.round), candidate.precedence, Reverse(index)));
        links[index].priority
    }

    /// Applies the symbol at `index`, and puts the result in place of it and its operands.
    fn reduce(&mut self, links: &mut [Link<'a>], index: usize) -> Result<(), Failure<'a>> {
        let (Piece::Symbol(symbol), [left, Some((right, right_value))]) =
            (links[index].piece, operands(links, index))
        else {
            unreachable!("only a symbol with a value on its right has a candidate");
        };
        let previous = left.map_or(links[index].previous, |(left, _)| links[left].previous);
        let next = links[right].next;
        let value = self.join_leftwards(left.map(|(_, value)| value), symbol, right_value)?;
        links[index] = Link { piece: Piece::Value(value), previous, next, priority: None };
        if let Some(previous) = previous {
            links[previous].next = Some(index);
        }
        if let Some(next) = next {
            links[next].previous = Some(index);
        }
        Ok(())
    }
}

/// The values on either side of the link at `index`, with their positions.
fn operands(links: &[Link], index: usize) -> [Option<(usize, NodeId)>; 2] {
    [links[index].previous, links[index].next]
        .map(|neighbour| Some((neighbour?, links[neighbour?].piece.value()?)))
}
