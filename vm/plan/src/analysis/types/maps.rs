//! Types for the opcodes on maps, which reach deeper than their rows in the table can say: a map is
//! `[entries, lookup]`, and an entry is `[key, value]`, or a word where one was removed.

use graphcode::{Kind, Prim};
use value::ops::Operation;
use value::{Side, Type};

use super::graph::{FAILURE, Node};
use super::infer::Inference;

impl Inference<'_> {
    pub(super) fn map_signature(&mut self, operation: Operation, operands: &[Node], result: Node) {
        let (graph, kind) = (&mut self.graph, operation.kind);
        let map = if kind == Kind::NewMap { result } else { operands[0] };
        let [entries, lookup] = [0, 1].map(|field| graph.element(map, Some(field)));
        let entry = graph.element(entries, None);
        let [key, value] = [0, 1].map(|field| graph.element(entry, Some(field)));
        // Any change may give the map a new `lookup`.
        graph.types[lookup] |= Type::ARRAY;
        graph.element(lookup, None);
        [map, entries, entry, lookup].into_iter().for_each(|array| graph.expose(array));
        match kind {
            Kind::NewMap => {
                graph.types[map] |= Type::ARRAY;
                graph.types[entries] |= Type::ARRAY;
                graph.add_literal(map, 2);
            }
            Kind::TidyMap => graph.flow(map, result),
            Kind::MapSet => {
                graph.types[entry] |= Type::ARRAY;
                graph.add_literal(entry, 2);
                if operation.prim == Prim::Str {
                    graph.flow(operands[1], key);
                } else {
                    graph.types[key] |= Type::WORD;
                }
                graph.flow(operands[2], value);
            }
            Kind::MapGet | Kind::MapRemove => {
                graph.types[result] |= FAILURE;
                graph.wrap(value, Side::One, result);
            }
            Kind::MapKeys | Kind::MapValues | Kind::MapFind => {
                graph.types[result] |= Type::ARRAY;
                graph.expose(result);
                let cell = graph.element(result, None);
                match kind {
                    Kind::MapFind => graph.types[cell] |= Type::WORD,
                    _ => graph.flow(if kind == Kind::MapKeys { key } else { value }, cell),
                }
            }
            _ => {}
        }
        if matches!(kind, Kind::MapRemove | Kind::MapUnlink) {
            graph.types[entry] |= Type::WORD;
        }
        if kind == Kind::MapLength || kind.row().result.is_none() {
            graph.types[result] |= Type::WORD;
        }
    }
}
