//! Finds the name that was probably meant, for diagnostics about any of the text formats.

/// Beyond these, a search would cost more than its answer is worth.
const LONGEST_NAME: usize = 100;
const MOST_CANDIDATES: usize = 2_000;

/// Suggests the [`nearest`] candidate.
pub fn did_you_mean<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<String> {
    nearest(name, candidates).map(suggest)
}

pub fn suggest(name: &str) -> String {
    format!("did you mean `{name}`?")
}

/// The candidate that `name` is most likely a misspelling of. Case and underscores count least.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let fold = |name: &str| name.replace('_', "").to_lowercase();
    let (folded, tolerance) = (fold(name), (name.len() / 3).min(3));
    let (_, nearest) = candidates
        .into_iter()
        .take(if name.len() < LONGEST_NAME { MOST_CANDIDATES } else { 0 })
        .filter(|candidate| *candidate != name && candidate.len().abs_diff(name.len()) <= 3)
        .map(|candidate| (strsim::osa_distance(&folded, &fold(candidate)), candidate))
        .filter(|(distance, _)| *distance <= tolerance)
        .min_by_key(|&(distance, candidate)| (distance, strsim::osa_distance(name, candidate), candidate))?;
    Some(nearest)
}
