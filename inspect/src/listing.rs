//! Cuts a listing of any stage down to a selection. It goes by indentation, which all the text forms share.

use std::fmt::Write;

use graphcode::{Code, Listing, Origin, Problem, Program};
use rustc_hash::FxHashSet;
use value::Place;

use crate::selection::Selection;

/// What the VM makes of a program when it has several threads.
pub fn plan_listing(program: &Program) -> Result<Listing<Origin>, Problem> {
    let planned = plan::plan(program, plan::Target::THREADS);
    let (plan, _) = planned.map_err(|message| Problem::new(Code::Limit, message))?;
    Ok(with_origins(plan.listing(), program))
}

pub fn with_origins(listing: Listing<Place>, program: &Program) -> Listing<Origin> {
    listing.map(|place| origin_at(program, place))
}

pub(crate) fn origin_at(program: &Program, place: Place) -> Option<Origin> {
    program.blocks.get(place.block as usize)?.lines.get(place.line as usize)?.origin
}

/// The selected rows, with the headings around them and the constants that they use.
pub fn excerpt(listing: Listing<Origin>, selection: &Selection) -> Listing<Origin> {
    if selection.name().is_none() {
        return listing;
    }
    let rows: Vec<_> = listing.rows().collect();
    let parents = parents(rows.iter().map(|&(text, _)| text));
    let mut is_kept: Vec<bool> = rows.iter().map(|&(_, mark)| selection.has(mark)).collect();
    let keep_parents = |is_kept: &mut Vec<bool>| {
        for row in (0..rows.len()).rev() {
            if let Some(parent) = parents[row].filter(|_| is_kept[row]) {
                is_kept[parent] = true;
            }
        }
    };
    keep_parents(&mut is_kept);
    for (row, &(_, mark)) in rows.iter().enumerate() {
        is_kept[row] |= mark.is_none() && parents[row].is_some_and(|parent| is_kept[parent]);
    }
    let kept = rows.iter().zip(&is_kept).filter(|(_, is_kept)| **is_kept);
    let used: FxHashSet<&str> = kept.flat_map(|((text, _), _)| text.split([' ', ',', '(', ')'])).collect();
    for (row, &(text, _)) in rows.iter().enumerate() {
        let is_declaration = parents[row].is_none_or(|parent| rows[parent].0 == "globalMem");
        is_kept[row] |= is_declaration && declared(text).is_some_and(|name| used.contains(name));
    }
    keep_parents(&mut is_kept);

    Listing::new(|out| {
        for (count, row) in (0..rows.len()).filter(|&row| is_kept[row]).enumerate() {
            if count > 0 && rows[row - 1].0.is_empty() {
                writeln!(out)?;
            }
            out.mark(rows[row].1);
            writeln!(out, "{}", rows[row].0)?;
        }
        Ok(())
    })
}

/// The name of the constant or fork that a row declares.
fn declared(row: &str) -> Option<&str> {
    let row = row.trim_start();
    let name = row.strip_prefix("const ").unwrap_or(row).split([' ', ':']).next()?;
    (row.starts_with("const ") || name.starts_with("@-") || name.starts_with("fork")).then_some(name)
}

/// For each row, the one that it is inside. A closing brace is inside what it closes.
fn parents<'a>(rows: impl Iterator<Item = &'a str>) -> Vec<Option<usize>> {
    let mut open: Vec<(usize, usize)> = Vec::new();
    let parent = |(row, text): (usize, &str)| {
        let words = text.trim_start();
        let depth = 2 * (text.len() - words.len()) + usize::from(words.starts_with('}'));
        while open.pop_if(|&mut (outer, _)| outer >= depth).is_some() {}
        let parent = open.last().map(|&(_, parent)| parent);
        open.extend((!words.starts_with('}')).then_some((depth, row)));
        parent
    };
    rows.enumerate().map(parent).collect()
}
