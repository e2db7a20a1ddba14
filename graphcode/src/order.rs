//! Puts the lines of a block into execution order.
//!
//! A block means: again and again, run the first line in the file whose `<-` list is done.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::{Code, Line, Problem};

/// Finds the lines of a block by their ids.
pub struct Positions(Vec<(u64, usize)>);

impl Positions {
    pub fn new(lines: &[Line]) -> Self {
        let mut positions: Vec<_> = lines.iter().map(|line| line.id).zip(0..).collect();
        positions.sort_unstable();
        Self(positions)
    }

    pub fn get(&self, id: u64) -> Option<usize> {
        // Compilers number lines from 0, and then no search is needed.
        let guess = self.0.get(id as usize).filter(|entry| entry.0 == id);
        let search = || self.0.binary_search_by_key(&id, |entry| entry.0).ok().map(|index| &self.0[index]);
        guess.or_else(search).map(|entry| entry.1)
    }

    /// The lines that repeat an id.
    pub(crate) fn duplicates(&self) -> impl Iterator<Item = (usize, Problem)> {
        self.0.windows(2).filter(|pair| pair[0].0 == pair[1].0).map(|pair| {
            let problem =
                Problem::new(Code::Duplicate, format!("this block already has a line `#{}`", pair[1].0));
            (pair[1].1, problem.help("give each line of a block its own number"))
        })
    }
}

/// Sorts `lines`, or leaves them as they are and gives the position of each line at fault.
pub(crate) fn sort(lines: &mut Vec<Line>) -> Result<(), Vec<(usize, Problem)>> {
    let positions = Positions::new(lines);
    let mut problems: Vec<_> = positions.duplicates().collect();
    let mut is_sorted = true;
    for (position, line) in lines.iter().enumerate() {
        is_sorted &= line.after.iter().all(|&id| positions.get(id) < Some(position));
        if let Some(id) = line.after.iter().find(|&&id| positions.get(id).is_none()) {
            let problem =
                Problem::new(Code::MissingLine, format!("this block has no line `#{id}` to wait for"));
            problems.push((position, problem.help("a `<-` list names lines of its own handler or closure")));
        }
    }
    if !problems.is_empty() {
        return Err(problems);
    }
    if !is_sorted {
        let ranks = ranks(lines, &positions).map_err(|cycle| vec![cycle])?;
        let mut ranked: Vec<_> = ranks.into_iter().zip(lines.drain(..)).collect();
        ranked.sort_unstable_by_key(|(rank, _)| *rank);
        lines.extend(ranked.into_iter().map(|(_, line)| line));
    }
    Ok(())
}

/// When each line runs.
fn ranks(lines: &[Line], positions: &Positions) -> Result<Vec<usize>, (usize, Problem)> {
    let mut followers = vec![Vec::new(); lines.len()];
    for (position, line) in lines.iter().enumerate() {
        line.after
            .iter()
            .filter_map(|&id| positions.get(id))
            .for_each(|first| followers[first].push(position));
    }
    let mut waiting: Vec<_> = lines.iter().map(|line| line.after.len()).collect();
    let mut ready: BinaryHeap<_> = (0..lines.len()).filter(|&line| waiting[line] == 0).map(Reverse).collect();
    let mut ranks = vec![0; lines.len()];
    let mut done = 0;
    while let Some(Reverse(line)) = ready.pop() {
        ranks[line] = done;
        done += 1;
        for &follower in &followers[line] {
            waiting[follower] -= 1;
            if waiting[follower] == 0 {
                ready.push(Reverse(follower));
            }
        }
    }
    match waiting.iter().position(|&count| count > 0) {
        None => Ok(ranks),
        Some(stuck) => Err(cycle(lines, stuck, |id| positions.get(id).filter(|&line| waiting[line] > 0))),
    }
}

/// Follows lines that never became ready, from `start`, until one comes round again.
fn cycle(lines: &[Line], start: usize, stuck: impl Fn(u64) -> Option<usize>) -> (usize, Problem) {
    const MOST_SHOWN: usize = 12;
    let next = |&line: &usize| lines[line].after.iter().find_map(|&id| stuck(id));
    let mut seen = vec![false; lines.len()];
    let mut path = std::iter::successors(Some(start), next);
    let first = path.find(|&line| std::mem::replace(&mut seen[line], true)).unwrap_or(start);
    let others = path.take_while(|&line| line != first).take(MOST_SHOWN + 1).enumerate();
    let others: String = others
        .map(
            |(index, line)| {
                if index < MOST_SHOWN { format!("#{} <- ", lines[line].id) } else { "… <- ".into() }
            },
        )
        .collect();
    let id = lines[first].id;
    let problem = Problem::new(Code::Cycle, format!("line `#{id}` waits for itself: #{id} <- {others}#{id}"));
    (first, problem.help("remove one of these dependencies"))
}
