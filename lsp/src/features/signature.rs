//! Signature help: the overloads of the call around the cursor, and which parameter is being given.

use std::ops::Range;

use compiler::index::{Index, Kind, Offer, OpenCall, Place, is_function, open_call};
use lsp_types::{
    ParameterInformation, ParameterLabel, SignatureHelp, SignatureHelpParams, SignatureInformation,
};

use super::probe::probe;
use super::{Answer, documentation, hover};
use crate::snapshot::Snapshot;

pub fn signature_help(snapshot: &Snapshot, params: SignatureHelpParams) -> Answer<Option<SignatureHelp>> {
    let at = params.text_document_position_params;
    let path = snapshot.path(&at.text_document.uri);
    let Some(text) = snapshot.text(&path) else { return Ok(None) };
    let cursor = text.offset(at.position);
    let Some(OpenCall { name, commas }) = open_call(&text.as_str()[..cursor]) else { return Ok(None) };
    // If the arguments so far do not parse, they are left out.
    let found = probe(snapshot, &path, &text, name.clone(), "")
        .or_else(|| probe(snapshot, &path, &text, name.start..cursor, "(0"));
    let Some((index, offers)) = found else { return Ok(None) };
    let overloads = offers.list.iter().filter(|offer| offer.name == text.as_str()[name.clone()]);
    // A function in a field is not given its record.
    let has_receiver =
        offers.place == Place::Member && overloads.clone().any(|offer| offer.target.kind != Kind::Field);
    let given = commas + usize::from(has_receiver);
    let mut signatures = Vec::from_iter(overloads.filter_map(|offer| signature(&index, offer)));
    signatures.dedup();

    // The overload that was chosen comes first, as long as it has room for the argument at the cursor.
    let indexed = snapshot.indexed_at(&path);
    let call = indexed.mention(&path, text.position(name.start)).filter(|call| !call.types.is_empty());
    let chosen = call.and_then(|call| indexed.index.symbol(*call.targets.first()?));
    let rank = |signature: &SignatureInformation| {
        let has_room = signature.parameters.iter().flatten().count() > given;
        (!has_room, !chosen.is_some_and(|chosen| signature.label.starts_with(&chosen.signature)))
    };
    let active = (0..signatures.len()).min_by_key(|&position| rank(&signatures[position]));
    Ok(active.map(|active| SignatureHelp {
        signatures,
        active_signature: Some(active as u32),
        active_parameter: Some(given as u32),
    }))
}

fn signature(index: &Index, offer: &Offer) -> Option<SignatureInformation> {
    let label = match offer.target.kind {
        Kind::Function => hover::declaration(index, offer.target, &[]),
        _ => held_head(offer)?,
    };
    let units = |offset: usize| label[..offset].encode_utf16().count() as u32;
    let parameters = parameters(&label).into_iter().map(|range| ParameterInformation {
        label: ParameterLabel::LabelOffsets([units(range.start), units(range.end)]),
        documentation: None,
    });
    Some(SignatureInformation {
        parameters: Some(parameters.collect()),
        documentation: documentation(hover::comment(index, offer.target)),
        active_parameter: None,
        label,
    })
}

/// For a variable or field that holds a function, its head or its signature under that name.
fn held_head(offer: &Offer) -> Option<String> {
    let ty = offer.ty.as_ref().filter(|ty| is_function(ty))?;
    Some(format!("fn {}{}", offer.name, &ty[ty.find('(')?..]))
}

/// Where each parameter is in a function's head.
pub fn parameters(head: &str) -> Vec<Range<usize>> {
    let (mut found, mut separator) = (Vec::new(), head.find('('));
    while let Some(after) = separator.map(|separator| separator + 1) {
        let part = until_separator(&head[after..]);
        let start = after + part.len() - part.trim_start().len();
        found.extend(Some(start..start + part.trim().len()).filter(|range| !range.is_empty()));
        separator = Some(after + part.len()).filter(|&end| head[end..].starts_with(','));
    }
    found
}

/// The start of `text`, up to what ends a parameter or a type.
pub fn until_separator(text: &str) -> &str {
    let mut depth = 0;
    let end = text.find(|character| match character {
        ',' | ')' | '>' | '=' | '{' | '}' if depth == 0 => true,
        _ => {
            depth += i32::from("(<".contains(character)) - i32::from(")>".contains(character));
            false
        }
    });
    &text[..end.unwrap_or(text.len())]
}
