//! The user's own loops, each with the planner's verdicts on it and the statement that they blame.
//!
//! A loop is a call that gives the library a function to repeat, or one that can use threads without. The loops
//! that the library runs for itself, as `print` of an array does, are left out.

use std::collections::BTreeMap;
use std::fmt::Write;

use graphcode::{Origin, Program};
use plan::ir::Sharing;
use plan::{Reason, Verdict};

use crate::listing::origin_at;
use crate::selection::Selection;
use crate::text::{Line, Text};
use crate::verdicts::Verdicts;

pub struct Loop {
    /// That of one of its copies.
    pub origin: Origin,
    /// At least one. A function that is used in several places may get several.
    pub findings: Vec<Finding>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    /// How its steps are shared out, unless they run in order.
    pub sharing: Option<Sharing>,
    /// None if it does not run.
    pub reason: Option<Reason>,
    /// As in `cannot run in parallel, because line 7 waits`.
    pub sentence: String,
    /// The statement to change, if one keeps it from threads.
    pub obstacle: Option<Origin>,
    /// If it is fused, how the pass that it has become a part of runs.
    pub pass: Option<Pass>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pass {
    pub sharing: Option<Sharing>,
    /// If it runs in order, the statement to blame, or else the loop that makes the pass.
    pub obstacle: Option<Origin>,
}

/// All that is said of the lines which one piece of the text became.
struct Copies<'a> {
    origin: Origin,
    verdicts: Vec<&'a Verdict>,
    absence: Option<String>,
}

/// In the order of the text.
pub fn loops(program: &Program, verdicts: &Verdicts, text: &Text, selection: &Selection) -> Vec<Loop> {
    let key = |origin| text.origins.site(origin).map(|site| (site.file, site.span.start, site.span.end));
    let mut pieces = BTreeMap::new();
    for (index, block) in program.blocks.iter().enumerate() {
        for (position, line) in block.lines.iter().enumerate().filter(|(_, line)| selection.has(line.origin))
        {
            let found = verdicts.on(index, position).iter().filter(|verdict| verdict.beside.is_none());
            let (found, absence) = (Vec::from_iter(found), verdicts.absence(line));
            if let Some((origin, key)) = line.origin.zip(line.origin.and_then(key))
                && (!found.is_empty() || absence.is_some())
            {
                let copies = pieces.entry(key).or_insert(Copies { origin, verdicts: Vec::new(), absence });
                copies.verdicts.extend(found);
            }
        }
    }
    let all = verdicts;
    let loops = pieces.into_iter().filter_map(|(own, Copies { origin, mut verdicts, absence })| {
        let (site, line) = (text.origins.site(origin)?, text.line(origin)?);
        let cause = |verdict: &Verdict| verdict.cause.and_then(|place| origin_at(program, place));
        if text.origins.is_source && site.operation.is_none() {
            verdicts.retain(|verdict| verdict.sharing.is_some());
            verdicts.first()?;
        }
        // `filter` is a loop over the callback, and then one of the library's own that gathers the elements.
        let is_fused_within =
            |verdict: &Verdict| verdict.reason == Reason::Fused && cause(verdict).and_then(key) == Some(own);
        let interest = |verdict: &Verdict| (!is_fused_within(verdict), verdict.reason != Reason::Sequential);
        let most = verdicts.iter().map(|verdict| interest(verdict)).max();
        verdicts.retain(|verdict| Some(interest(verdict)) == most);
        let mut findings: Vec<Finding> = Vec::new();
        for verdict in verdicts {
            let sentence = describe(verdict, line, program, text);
            if findings.iter().all(|known| known.sentence != sentence) {
                let is_hindered = verdict.sharing.is_none() && verdict.reason != Reason::Fused;
                let obstacle =
                    cause(verdict).filter(|_| is_hindered || verdict.reason == Reason::MayChangeShared);
                findings.push(Finding {
                    sharing: verdict.sharing,
                    reason: Some(verdict.reason),
                    sentence,
                    obstacle,
                    pass: pass(verdict, program, all),
                });
            }
        }
        if findings.is_empty() {
            findings.push(Finding {
                sharing: None,
                reason: None,
                sentence: absence?,
                obstacle: None,
                pass: None,
            });
        }
        Some(Loop { origin, findings })
    });
    loops.collect()
}

/// Follows a fused loop to the last of those that it is fused with.
fn pass(verdict: &Verdict, program: &Program, verdicts: &Verdicts) -> Option<Pass> {
    let (mut last, mut seen) = (verdict, vec![verdict.place]);
    while let Some(next) = last.cause.filter(|next| last.reason == Reason::Fused && !seen.contains(next)) {
        last = verdicts
            .on(next.block as usize, next.line as usize)
            .iter()
            .find(|other| other.beside.is_none())?;
        seen.push(next);
    }
    let obstacle = origin_at(program, last.cause.unwrap_or(last.place)).filter(|_| last.sharing.is_none());
    (seen.len() > 1 && last.reason != Reason::Fused).then_some(Pass { sharing: last.sharing, obstacle })
}

/// A verdict on `subject`, which refers to others by their lines of text.
fn describe(verdict: &Verdict, subject: Line, program: &Program, text: &Text) -> String {
    verdict.describe(|place| {
        let origin = origin_at(program, place);
        let Some(line) = origin.and_then(|origin| text.line(origin)) else { return "the library".into() };
        let mention = text.mention(line, subject);
        match origin.and_then(|origin| text.operation(origin)) {
            Some(name) if place != verdict.place => format!("`{name}` on {mention}"),
            None if verdict.reason == Reason::Fused && text.origins.is_source => {
                format!("the library's loop on {mention}")
            }
            _ => mention,
        }
    })
}

/// What a sentence about the loop at an origin starts with.
pub(crate) fn subject(origin: Origin, text: &Text) -> String {
    match text.operation(origin) {
        Some(name) => format!("`{name}` "),
        None if text.origins.is_source => "the library's loop ".into(),
        None => String::new(),
    }
}

/// The list with which an explanation opens.
pub fn summary(loops: &[Loop], text: &Text) -> String {
    let mut out = String::from(if loops.is_empty() { "loops: none\n" } else { "loops\n" });
    let quote = |origin| text.short_quote(origin).unwrap_or_default();
    let mut last = String::new();
    for Loop { origin, findings } in loops {
        if std::mem::replace(&mut last, quote(*origin)) != last {
            _ = writeln!(out, "  {last}");
        }
        let operation = text.operation(*origin);
        let subject = subject(*origin, text);
        for finding in findings {
            _ = writeln!(out, "    {subject}{}", finding.sentence);
            if let Some(obstacle) = finding.obstacle {
                _ = writeln!(out, "    change {}", quote(obstacle));
            } else if let Some(twin) = operation.and_then(|name| name.strip_suffix("Lin"))
                && finding.reason == Some(Reason::Sequential)
            {
                _ = writeln!(out, "    change it to `{twin}`, if its elements need no order");
            }
        }
    }
    out
}
