//! Drives Cranelift. Each compilation has its own memory, so threads need no lock to compile.

use std::sync::{LazyLock, Mutex};

use cranelift_codegen::CompiledCode;
use cranelift_codegen::ir::{AbiParam, Signature, types};
use cranelift_codegen::isa::{CallConv, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::FunctionBuilderContext;
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::{FuncId, Linkage, Module as _};
use plan::ir::FunctionId;
use rustc_hash::FxHashMap;
use value::{Activity, Place, Raw};

use super::translate::{self, Translation};
use crate::code::{Function, Module, Op, Reg, Span};
use crate::context::Context;
use crate::profile::Profiler;

/// Compiling more ops than this at once would take longer than it can be expected to save.
const MAX_OPS: usize = 30_000;

/// What the code must allow for.
#[derive(Clone, Copy)]
pub struct Variant {
    /// It is above level 0, and can be cancelled.
    pub is_worker: bool,
    /// It may meet objects that it must not count or change: a worker's inputs, or frozen constants.
    pub meets_foreign: bool,
    /// It counts its steps, and can be cancelled too.
    pub is_metered: bool,
    pub is_profiled: bool,
}

pub struct Code {
    /// Takes the context, the frame, and how many calls deep it may go. A trap is left in the context.
    pub entry: unsafe extern "C" fn(&mut Context, *mut Raw, usize),
    /// One call uses at most two to this power bytes of stack.
    pub frame_bits: u32,
    memory: Mutex<Option<JITModule>>,
}

impl Drop for Code {
    fn drop(&mut self) {
        if let Some(memory) = self.memory.get_mut().ok().and_then(Option::take) {
            // SAFETY: running code is borrowed through an `Entry`, so none is running.
            unsafe { memory.free_memory() };
        }
    }
}

/// `None` where Cranelift does not support the processor, or the system lets no written memory be run.
static TARGET: LazyLock<Option<OwnedTargetIsa>> = LazyLock::new(|| {
    // Cranelift would panic at a refusal.
    let page = region::alloc(1, region::Protection::READ_WRITE).ok()?;
    // SAFETY: nothing else uses the page.
    unsafe { region::protect(page.as_ptr::<u8>(), 1, region::Protection::READ_EXECUTE) }.ok()?;
    let mut flags = settings::builder();
    let verify = if cfg!(debug_assertions) { "true" } else { "false" };
    for (name, value) in [
        ("opt_level", "speed"),
        ("enable_verifier", verify),
        ("enable_multi_ret_implicit_sret", "true"),
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
        ("unwind_info", "false"),
    ] {
        flags.set(name, value).ok()?;
    }
    let target = cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()?;
    (target.pointer_type() == types::I64 && cfg!(target_endian = "little")).then_some(target)
});

/// `None` if the span is too large, or the system gives no executable memory.
pub fn compile(
    module: &Module,
    function: &Function,
    span: u32,
    variant: Variant,
    profiler: Option<&Profiler>,
) -> Option<Code> {
    let (target, root) = (TARGET.clone()?, function.span(span));
    // A whole function is entered by calling it, so that it is compiled only once.
    let positions = if span == 0 { Vec::new() } else { reachable(function, root) };
    let first_calls =
        if span == 0 { vec![function.id] } else { callees(positions.iter().map(|&at| &function.ops[at])) };
    let functions = call_closure(module, first_calls);
    let ops = positions.len() + functions.iter().map(|&id| module.function(id).ops.len()).sum::<usize>();
    let words =
        |function: &Function| function.lists.len() + function.registers.len() + function.ops.len() / 8;
    let all_words = functions.iter().map(|&id| words(module.function(id))).chain([words(function)]);
    if ops > MAX_OPS {
        return None;
    }

    let mut builder = JITBuilder::with_isa(target, cranelift_module::default_libcall_names());
    builder.memory_provider(Box::new(
        ArenaMemoryProvider::new_with_size((1 << 16) + 1024 * ops + 256 * all_words.clone().sum::<usize>())
            .ok()?,
    ));
    let mut jit = JITModule::new(builder);
    // Under `perf record`, Cranelift writes these names to the map that `perf report` reads.
    let declare = |jit: &mut JITModule, name: &str, signature: &Signature| {
        let name = format!("alan_{name}{}", if variant.is_worker { "_worker" } else { "" });
        jit.declare_function(&name, Linkage::Local, signature).ok()
    };
    let mut declared = FxHashMap::default();
    for &id in &functions {
        declared.insert(id, declare(&mut jit, &id.to_string(), &signature(module.function(id)))?);
    }
    let mut entry_signature = jit.make_signature();
    entry_signature.params.extend([AbiParam::new(types::I64); 3]);
    let entry = declare(&mut jit, &format!("{}_span{span}", function.id), &entry_signature)?;

    let (mut context, mut scratch) = (jit.make_context(), FunctionBuilderContext::new());
    context.func.signature =
        Signature { params: vec![AbiParam::new(types::I64)], ..Signature::new(CallConv::PreserveAll) };
    let relay = declare(&mut jit, "relay", &context.func.signature)?;
    translate::relay(&jit, &mut context.func, &mut scratch);
    jit.define_function(relay, &mut context).ok()?;
    jit.clear_context(&mut context);
    let (mut largest_frame, mut traces) = (0_usize, Vec::new());
    let mut define = |id: FuncId, signature, function, translate: &dyn Fn(&mut Translation<'_>)| {
        context.func.signature = signature;
        let unit = translate::Unit { jit: &mut jit, module, declared: &declared, relay, variant };
        Translation::run(unit, function, &mut context.func, &mut scratch, translate);
        let defined = jit.define_function(id, &mut context);
        debug_assert!(defined.is_ok(), "{defined:?}\n{}", context.func);
        let frame = context
            .compiled_code()
            .and_then(|code| code.buffer.frame_layout())
            .map(|layout| layout.frame_to_fp_offset);
        largest_frame = largest_frame.max(frame? as usize + 8 * (context.func.signature.params.len() + 4));
        traces.extend(profiler.and(context.compiled_code()).map(|code| (id, trace(code, function))));
        jit.clear_context(&mut context);
        defined.ok()
    };
    define(entry, entry_signature, function, &|translation| translation.entry(span, &positions))?;
    for &id in &functions {
        let callee = module.function(id);
        define(declared[&id], signature(callee), callee, &|translation| {
            translation.function(&reachable(callee, &callee.whole))
        })?;
    }
    jit.finalize_definitions().ok()?;
    for (profiler, (id, (stretches, size))) in profiler.into_iter().cycle().zip(traces) {
        let base = jit.get_finalized_function(id).addr();
        let starts = stretches.into_iter().map(|(offset, place)| (base + offset, place));
        profiler.add_code(starts, base + size, Activity::Native);
    }
    // SAFETY: the function was defined with this signature, and `memory` keeps it.
    let entry = unsafe {
        std::mem::transmute::<*const u8, unsafe extern "C" fn(&mut Context, *mut Raw, usize)>(
            jit.get_finalized_function(entry),
        )
    };
    Some(Code { entry, frame_bits: largest_frame.next_power_of_two().ilog2(), memory: Mutex::new(Some(jit)) })
}

/// The offset and the line of each stretch of a function's machine code, and the size of it all.
fn trace(code: &CompiledCode, function: &Function) -> (Vec<(usize, Place)>, usize) {
    let traced = code.buffer.get_srclocs_sorted().iter().filter(|stretch| !stretch.loc.is_default());
    let stretches =
        traced.map(|stretch| (stretch.start as usize, function.places[stretch.loc.bits() as usize]));
    let mut stretches: Vec<_> = stretches.collect();
    // The prologue goes with the first op.
    stretches.iter_mut().take(1).for_each(|(start, _)| *start = 0);
    (stretches, code.code_buffer().len())
}

/// A function takes the context, its room and its parameters, and gives whether it trapped and its results.
fn signature(function: &Function) -> Signature {
    let parts = |regs: &[Reg]| {
        regs.iter()
            .flat_map(|&reg| translate::parts(function.register(reg)))
            .map(AbiParam::new)
            .collect::<Vec<_>>()
    };
    let mut signature = Signature::new(CallConv::Tail);
    signature.params = [vec![AbiParam::new(types::I64); 2], parts(&function.whole.params)].concat();
    signature.returns = [vec![AbiParam::new(types::I8)], parts(&function.whole.results)].concat();
    signature
}

/// The positions of a span's ops, in order.
fn reachable(function: &Function, span: &Span) -> Vec<usize> {
    let (mut found, mut waiting) = (std::collections::BTreeSet::new(), vec![span.start.index()]);
    while let Some(position) = waiting.pop() {
        if position != span.end.index() && found.insert(position) {
            let op = function.ops[position];
            waiting.extend(
                op.target()
                    .map(|label| label.index())
                    .into_iter()
                    .chain(op.falls_through().then_some(position + 1)),
            );
        }
    }
    found.into_iter().collect()
}

fn callees<'a>(ops: impl Iterator<Item = &'a Op>) -> Vec<FunctionId> {
    ops.filter_map(|op| if let Op::Call { function, .. } = *op { Some(function) } else { None }).collect()
}

fn call_closure(module: &Module, mut waiting: Vec<FunctionId>) -> Vec<FunctionId> {
    let (mut seen, mut found) = (rustc_hash::FxHashSet::default(), Vec::new());
    while let Some(id) = waiting.pop() {
        if seen.insert(id) {
            found.push(id);
            waiting.extend(callees(module.function(id).ops.iter()));
        }
    }
    found
}
