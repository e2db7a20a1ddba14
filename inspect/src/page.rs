//! Writes the page to explore: one file that holds its style, its script and, as JSON, all that it shows.
//!
//! `page/data.js` describes that JSON.
//!
//! Invariant: the program's text reaches the page only inside the JSON, where no `<` stands as it is.

use std::collections::BTreeMap;

use driver::{Finish, Loaded, Stage};
use graphcode::{Code, Listing, Opcode, Origin, Problem, Program, aga};
use serde_json::{Value, json};

use crate::listing::{excerpt, plan_listing};
use crate::picture::Picture;
use crate::profile::Profile;
use crate::selection::Selection;
use crate::text::{Line, Text};
use crate::verdicts::Verdicts;

/// A browser cannot scroll through many more rows.
const MOST_ROWS: usize = 1_000_000;

const HTML: &str = include_str!("../page/page.html");
const STYLE: &str = include_str!("../page/page.css");
/// Modules, each after those that it imports. Without their imports they make one.
const SCRIPTS: [&str; 6] = [
    include_str!("../page/data.js"),
    include_str!("../page/highlight.js"),
    include_str!("../page/pane.js"),
    include_str!("../page/listing.js"),
    include_str!("../page/graph.js"),
    include_str!("../page/main.js"),
];

pub struct Page<'a> {
    pub selection: &'a Selection,
    /// Whether the graph is that of the lines of graphcode, although there is source.
    pub shows_lines: bool,
    pub starts_optimized: bool,
    pub profile: Option<&'a Profile>,
}

/// Gives each line of the user's files one number: its row in the pane of source.
struct Rows(Vec<usize>);

impl Page<'_> {
    /// `loaded` is not yet optimised. `document` gives an opcode's signature and meaning.
    pub fn write(&self, loaded: Loaded, document: fn(Opcode) -> [String; 2]) -> Result<String, Problem> {
        let Loaded { stage, origins } = loaded;
        let text = Text::new(&origins);
        let files = Vec::from_iter(origins.files.iter().filter(|file| !file.is_library));
        let rows = Rows::new(&text);
        let mut stages = vec![Loaded { stage, origins: Default::default() }];
        if matches!(stages[0].stage, Stage::Ir(_)) {
            stages.push(stages[0].clone());
            stages[1].optimize();
        }
        let (mut variants, mut opcodes) = (Vec::new(), BTreeMap::new());
        for (loaded, finish) in stages.into_iter().zip([Finish::Faithful, Finish::Compact]) {
            let (program, variant) = self.variant(loaded, finish, &text, &rows)?;
            for graphcode::Line { opcode, .. } in program.blocks.iter().flat_map(|block| &block.lines) {
                opcodes.entry(opcode.name().to_owned()).or_insert_with(|| document(*opcode));
            }
            variants.push(variant);
        }
        let lines =
            (0..origins.sites.len() as u32).map(|origin| text.line(Origin(origin)).map(|line| rows.of(line)));
        let costs = self.profile.map(|profile| {
            let costs = profile.lines.iter().filter_map(|cost| {
                Some(json!({ "line": rows.of(cost.line?.0), "share": cost.share, "words": cost.describe() }))
            });
            Vec::from_iter(costs)
        });
        let data = json!({
            "files": Vec::from_iter(files.iter().map(|file| json!({ "name": file.name, "text": file.text }))),
            "only": self.selection.name(),
            "lines": Vec::from_iter(lines),
            "calls": Vec::from_iter(origins.sites.iter().map(|site| site.call.map(|call| call.0))),
            "startsOptimized": self.starts_optimized && variants.len() > 1,
            "variants": variants,
            "opcodes": opcodes,
            "costs": costs,
        });
        let script =
            SCRIPTS.iter().flat_map(|module| module.lines()).filter(|line| !line.starts_with("import "));
        // The data goes in last, so that nothing in it is taken for a gap.
        Ok(HTML
            .replacen("/* style */", STYLE, 1)
            .replacen("/* script */", &Vec::from_iter(script).join("\n"), 1)
            .replacen("\"data goes here\"", &data.to_string().replace('<', "\\u003c"), 1))
    }

    /// The panes that `-O` changes.
    fn variant(
        &self,
        loaded: Loaded,
        finish: Finish,
        text: &Text,
        rows: &Rows,
    ) -> Result<(Program, Value), Problem> {
        let amm =
            if let Stage::Ir(module) = &loaded.stage { Some(self.pane(module.listing())?) } else { None };
        // The picture and the plan are of the program before its values share slots.
        let (bare, _) = loaded.clone().into_program(Finish::Bare)?;
        let (program, _) = loaded.into_program(finish)?;
        let aga = self.pane(aga::listing(&program, true))?;
        let plan = match plan_listing(&bare) {
            Ok(listing) => self.pane(listing)?,
            Err(refusal) => json!({ "text": refusal.message, "origins": [] }),
        };
        let draw =
            if text.origins.is_source && !self.shows_lines { Picture::of_source } else { Picture::of_lines };
        let picture = draw(&bare, &Verdicts::new(&bare), text, self.selection)?;
        let graph = picture.rows().into_iter().map(|row| {
            json!({
                "depth": row.depth,
                "width": row.drawing.width.ceil(),
                "height": row.drawing.height,
                "markup": row.drawing.elements,
                "lines": Vec::from_iter(row.lines.iter().map(|&line| rows.of(line))),
                "text": row.text,
                "notes": row.notes,
            })
        });
        let graph = Vec::from_iter(graph);
        Ok((program, json!({ "amm": amm, "aga": aga, "plan": plan, "graph": graph })))
    }

    fn pane(&self, listing: Listing<Origin>) -> Result<Value, Problem> {
        let listing = excerpt(listing, self.selection);
        let origins = Vec::from_iter(
            listing.rows().map(|(_, origin)| origin.filter(|&it| it != Origin::CALLER).map(|it| it.0)),
        );
        if origins.len() > MOST_ROWS {
            let problem =
                Problem::new(Code::Limit, format!("a page is limited to {MOST_ROWS} rows in each pane"));
            return Err(problem.help("choose a function with --only"));
        }
        Ok(json!({ "text": listing.into_text(), "origins": origins }))
    }
}

impl Rows {
    /// Each file has a row for its name, and then one for each line.
    fn new(text: &Text) -> Self {
        let counts = text
            .origins
            .files
            .iter()
            .map(|file| if file.is_library { 0 } else { 1 + file.text.split('\n').count() });
        Self(counts.scan(0, |next, count| Some(std::mem::replace(next, *next + count))).collect())
    }

    fn of(&self, line: Line) -> usize {
        self.0[line.file] + line.number
    }
}
