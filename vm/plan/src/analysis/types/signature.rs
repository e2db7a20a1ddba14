//! Types for the opcodes that the plan knows only by their row in the opcode table.
//!
//! Invariant: an opcode gives what its row says. IO never gives back an array that it was passed.

use graphcode::opcode::TableType;
use graphcode::{Kind, Prim, Role};
use value::ops::Operation;
use value::{Side, Type};

use super::graph::Node;
use super::infer::Inference;

/// An operation, and the nodes of the type variables that its operands have bound.
struct Instance<'a> {
    operation: Operation,
    operands: &'a [Node],
    variables: Vec<(TableType, Node)>,
}

impl Inference<'_> {
    pub(super) fn signature(&mut self, operation: Operation, operands: &[Node], result: Node) {
        let row = operation.kind.row();
        let mut types = row.params.iter().map(|param| param.ty).chain(row.result);
        if operation.kind == Kind::TidyMap || types.any(|ty| ty.starts_with("HashMap")) {
            return self.map_signature(operation, operands, result);
        }
        if matches!(operation.kind, Kind::ConcatArrays | Kind::RepeatArray | Kind::SliceArray) {
            return self.alike(&operands[..if operation.kind == Kind::ConcatArrays { 2 } else { 1 }], result);
        }
        if operation.kind == Kind::JsonTree {
            self.graph.open(operands[0]);
            self.graph.types[result] |= Type::ARRAY;
        }
        let mut instance = Instance { operation, operands, variables: Vec::new() };
        // The plan passes bounds one by one, and not in the arrays that these rows have.
        let has_bounds = matches!(operation.kind, Kind::SliceString | Kind::Steps);
        for (param, &operand) in row.params.iter().zip(operands).filter(|_| !has_bounds) {
            if param.role == Role::Deep && operation.kind != Kind::Clone {
                self.inspected.push(operand);
            }
            self.read(&mut instance, TableType::new(param.ty), operand, param.role == Role::Mut);
        }
        let made = self.make(&instance, TableType::new(row.result.unwrap_or("int64")));
        self.graph.flow(made, result);
    }

    /// An opcode that gives an array laid out like its operands, however that is.
    fn alike(&mut self, operands: &[Node], result: Node) {
        for &operand in operands {
            self.uses.push((operand, Type::WRAPPERS));
            self.graph.alias(operand, result);
        }
        self.graph.types[result] = Type::ARRAY;
        self.graph.element(result, None);
    }

    fn read(&mut self, instance: &mut Instance<'_>, ty: TableType, node: Node, is_changed: bool) {
        if let Some(element) = argument(ty, "Array") {
            self.uses.push((node, Type::WRAPPERS));
            self.graph.expose(node);
            let cell = self.graph.element(node, None);
            self.read(instance, element, cell, false);
            if is_changed {
                let stored = self.make(instance, element);
                self.graph.flow(stored, cell);
            }
        } else if primitive(instance.operation, ty).is_some() {
        } else if ty.variable().is_some() {
            let variable = instance.variable(ty).unwrap_or_else(|| self.graph.node(Type::NEVER));
            instance.variables.push((ty, variable));
            self.graph.flow(node, variable);
        } else {
            self.graph.open(node);
        }
    }

    fn make(&mut self, instance: &Instance<'_>, ty: TableType) -> Node {
        if let Some(element) = argument(ty, "Array") {
            let (array, element) = (self.graph.node(Type::ARRAY), self.make(instance, element));
            self.graph.expose(array);
            let cell = self.graph.element(array, None);
            self.graph.flow(element, cell);
            return array;
        }
        for (name, other_side) in [("Result", Type::STRING.wrapped(Side::Zero)), ("Maybe", Type::NONE)] {
            if let Some(payload) = argument(ty, name) {
                let (wrapper, payload) = (self.graph.node(other_side), self.make(instance, payload));
                self.graph.wrap(payload, Side::One, wrapper);
                return wrapper;
            }
        }
        if ty.name() == "JSON" {
            let json = self.graph.node(Type::ARRAY);
            self.graph.open(json);
            return json;
        }
        match (primitive(instance.operation, ty), instance.variable(ty)) {
            (Some(ty), _) => self.graph.node(ty),
            (None, Some(variable)) => variable,
            (None, None) => {
                // It may hold on to any of the operands.
                let unknown = self.graph.unknown();
                instance.operands.iter().for_each(|&operand| self.graph.flow(operand, unknown));
                unknown
            }
        }
    }
}

impl Instance<'_> {
    fn variable(&self, name: TableType) -> Option<Node> {
        self.variables.iter().find(|(bound, _)| *bound == name).map(|&(_, node)| node)
    }
}

/// `T`, if `ty` is `generic<T>`.
fn argument(ty: TableType, generic: &str) -> Option<TableType> {
    ty.arguments().next().filter(|_| ty.name() == generic)
}

fn primitive(operation: Operation, ty: TableType) -> Option<Type> {
    let prim = match ty.name() {
        "N" => operation.prim,
        "M" => operation.target,
        "Error" => Prim::Str,
        _ => ty.prim()?,
    };
    Some(if prim == Prim::Str { Type::STRING } else { Type::WORD })
}
