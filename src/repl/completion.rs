//! What Tab offers.

use compiler::doc;
use compiler::prompt::Session;
use driver::Disk;

use super::commands::{self, COMMANDS};

/// Where the word at the end of `text` starts, and the words that could replace it.
pub fn complete(session: &Session, text: &str) -> (usize, Vec<String>) {
    let is_in_name = |letter: char| letter.is_ascii_alphanumeric() || letter == '_';
    let mut start = text.trim_end_matches(is_in_name).len();
    let (before, module) = (&text[..start], text.rfind('@').filter(|&at| is_module_path(&text[at..])));
    let mut words: Vec<String> = match (commands::split(before), module) {
        _ if before.trim_start() == ":" => COMMANDS.iter().map(|command| command.0.into()).collect(),
        // Tab indents a line that is still blank.
        _ if text.rsplit_once('\n').is_some_and(|(_, line)| line.trim().is_empty()) => {
            return (text.len(), vec!["  ".into()]);
        }
        (_, Some(at)) => {
            start = at;
            doc::library().into_iter().map(|module| module.name).collect()
        }
        (Some(("doc", _)), _) => {
            let modules = session.documentation(&Disk).into_iter().chain(doc::library());
            modules.flat_map(|module| module.items).map(|item| item.name).collect()
        }
        (Some((_, code)), _) => session.offers(code, &Disk),
        (None, _) => session.offers(before, &Disk),
    };
    words.retain(|word| word.starts_with(&text[start..]));
    words.sort_unstable();
    words.dedup();
    (start, words)
}

fn is_module_path(text: &str) -> bool {
    "@std/".starts_with(text)
        || text.strip_prefix("@std/").is_some_and(|name| name.chars().all(char::is_alphabetic))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn offered(text: &str) -> Vec<String> {
        let mut session = Session::new(std::env::temp_dir());
        let entries =
            ["import @std/math", "type Point { x: int64, yonder: int64 }", "fn nudge(p: Point) = p"];
        for entry in entries.into_iter().chain(["const spot = new Point { x: 1, yonder: 2 }"]) {
            session = session.enter("entry", entry, &Disk).next.unwrap();
        }
        complete(&session, text).1
    }

    #[test]
    fn names_come_from_the_session() {
        assert_eq!(offered("spo"), ["spot", "spow"]);
        assert_eq!(offered("print([nud"), ["nudge"]);
        assert_eq!(offered(":type new Poi"), ["Point"]);
        assert_eq!(offered("math.flo"), ["floor"]);
    }

    #[test]
    fn a_dot_offers_fields_and_the_functions_that_fit() {
        assert_eq!(offered("spot.yo"), ["yonder"]);
        assert_eq!(offered("spot.nu"), ["nudge"]);
        assert_eq!(offered("'text'.toUp"), ["toUpperCase"]);
        assert!(offered("spot.toUp").is_empty());
    }

    #[test]
    fn commands_and_modules_are_offered() {
        assert_eq!(offered(":lo"), ["load"]);
        assert_eq!(offered(":doc nud"), ["nudge"]);
        assert_eq!(offered("from @std/js"), ["@std/json"]);
        assert_eq!(offered("from @std/seq import doW"), ["doWhile"]);
    }
}
