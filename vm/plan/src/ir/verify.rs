//! Checks, in linear time, the structure that the passes and the engine take for granted.
//!
//! A verified program always gives a sound plan, so a failure here is a bug in the planner. Types are
//! not checked: they are inferred, and any value may hold anything.

use super::text::Printer;
use super::{Attempt, Effect, ForkId, Function, FunctionId, Gather, Inst, Op, Plan, Region, Val, Work};

/// Which instructions a plan may have at some point of the pipeline.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// `Get` and `Set` are allowed, and forks are not.
    Variables,
    /// Neither is allowed.
    Values,
    /// Forks are allowed, and `Get` and `Set` are not.
    Forked,
}

/// An error names the function and the instruction as the plan's text does.
pub fn verify(plan: &Plan, stage: Stage) -> Result<(), String> {
    verify_handlers(plan)?;
    let (mut states, mut visible) = (vec![State::Undefined; plan.values.count()], Vec::new());
    for (id, function) in (0..).map(FunctionId).zip(&plan.functions) {
        let mut verifier =
            Verifier { plan, stage, function, states: &mut states, visible: &mut visible, inst: None };
        verifier.region(&function.body, Position::Other).map_err(|message| match verifier.inst {
            Some(inst) => format!("{id}, at `{}`: {message}", verifier.printer().inst(inst)),
            None => format!("{id}: {message}"),
        })?;
    }
    Ok(())
}

fn verify_handlers(plan: &Plan) -> Result<(), String> {
    let mut listed = vec![None; plan.functions.len()];
    for (event, handlers) in plan.handlers.iter().enumerate() {
        for id in handlers {
            let entry =
                listed.get_mut(id.index()).ok_or_else(|| format!("the handler {id} does not exist"))?;
            if entry.replace(event).is_some() {
                return Err(format!("{id}: it is listed twice as a handler"));
            }
        }
    }
    for ((id, function), listed) in (0..).map(FunctionId).zip(&plan.functions).zip(listed) {
        if function.event.map(|event| event.index()) != listed {
            return Err(format!("{id}: its event is not the one that lists it as a handler"));
        }
        let shape = (function.body.params.len(), function.body.yields.len(), function.is_task);
        if listed.is_some() && shape != (1, 0, false) {
            return Err(format!("{id}: a handler takes one parameter, yields nothing, and is no task"));
        }
    }
    Ok(())
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Undefined,
    Visible,
    /// Its region has ended.
    Hidden,
}

/// What a region is to the instruction around it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    LoopBody { results: usize },
    FastPath,
    Other,
}

struct Verifier<'a> {
    plan: &'a Plan,
    stage: Stage,
    function: &'a Function,
    states: &'a mut [State],
    /// The indices of the visible values, in order of definition.
    visible: &'a mut Vec<usize>,
    /// The instruction to blame.
    inst: Option<&'a Inst>,
}

type Checked = Result<(), String>;

impl<'a> Verifier<'a> {
    fn region(&mut self, region: &'a Region, position: Position) -> Checked {
        let (owner, outer) = (self.inst, self.visible.len());
        self.define(&region.params)?;
        for inst in &region.insts {
            self.inst = Some(inst);
            self.placement(inst, position)?;
            self.counts(inst, position)?;
            self.require_visible(&inst.args, "uses")?;
            for (index, inner) in inst.regions.iter().enumerate() {
                let position = match inst.op {
                    Op::Loop { .. } => Position::LoopBody { results: inst.results.len() },
                    Op::Try if index == 0 => Position::FastPath,
                    _ => Position::Other,
                };
                self.region(inner, position)?;
            }
            self.define(&inst.results)?;
        }
        self.inst = owner;
        self.require_visible(&region.yields, "yields")?;
        self.visible.drain(outer..).for_each(|index| self.states[index] = State::Hidden);
        Ok(())
    }

    fn define(&mut self, vals: &[Val]) -> Checked {
        for &val in vals {
            match val.index().map(|index| (index, self.states.get(index))) {
                Some((index, Some(State::Undefined))) => {
                    self.states[index] = State::Visible;
                    self.visible.push(index);
                }
                Some((_, Some(_))) => return Err(format!("{} is defined twice", self.printer().val(val))),
                _ => return Err(format!("{} is no value that can be defined", self.printer().val(val))),
            }
        }
        Ok(())
    }

    fn require_visible(&self, vals: &[Val], verb: &str) -> Checked {
        for &val in vals {
            let problem = match val.index().map(|index| self.states.get(index)) {
                None | Some(Some(State::Visible)) => continue,
                Some(Some(State::Hidden)) => "outside the region that defines it",
                Some(_) => "before it is defined",
            };
            return Err(format!("{verb} {} {problem}", self.printer().val(val)));
        }
        Ok(())
    }

    fn placement(&self, inst: &Inst, position: Position) -> Checked {
        Err(match inst.op {
            Op::Get(_) | Op::Set(_) if self.stage != Stage::Variables => "variables have been promoted",
            Op::Get(variable) | Op::Set(variable) if variable.0 >= self.plan.values.variables => {
                "the variable does not exist"
            }
            Op::Fork(_) | Op::Spread(_) if self.stage != Stage::Forked => "only the last pass makes forks",
            Op::Leave { .. } if !matches!(position, Position::LoopBody { .. }) => {
                "it must stand directly in a loop"
            }
            Op::Attempt(_) if position != Position::FastPath => {
                "it must stand directly in the first region of a `try`"
            }
            Op::Effect(Effect::Abandon) if !self.function.is_task => "only a task can be abandoned",
            Op::Effect(Effect::Emit(event)) if event.index() >= self.plan.handlers.len() => {
                "the event does not exist"
            }
            _ => return Ok(()),
        }
        .into())
    }

    /// The numbers of operands, results and regions, and of each region's parameters and yields.
    fn counts(&self, inst: &Inst, position: Position) -> Checked {
        let (args, results) = (inst.args.len(), inst.results.len());
        let expect = |expected_args, expected_results, regions: &[(usize, usize)]| {
            count("operands", args, expected_args)?;
            count("results", results, expected_results)?;
            count("regions", inst.regions.len(), regions.len())?;
            inst.regions.iter().zip(regions).try_for_each(|(region, &(params, yields))| {
                count("parameters of a region", region.params.len(), params)?;
                count("yields of a region", region.yields.len(), yields)
            })
        };
        match inst.op {
            Op::Get(_) => expect(0, 1, &[]),
            Op::AsWord | Op::Wrap(_) | Op::Is(_) | Op::Unwrap(_) | Op::Reserve | Op::Length => {
                expect(1, 1, &[])
            }
            Op::Given | Op::Callee | Op::Pop | Op::Attempt(Attempt::Number) => expect(1, 1, &[]),
            Op::Scalar(_) | Op::Checked(_) | Op::Or(_) | Op::Load | Op::Index | Op::Attempt(_) => {
                expect(2, 1, &[])
            }
            Op::Select | Op::Apply(_) | Op::Io(_) | Op::Eager(_) => expect(3, 1, &[]),
            Op::Set(_) | Op::Effect(_) => expect(1, 0, &[]),
            Op::Push | Op::Collect => expect(2, 0, &[]),
            Op::Store => expect(3, 0, &[]),
            // Where simplifying moves a `Record`, it leaves a blank one for pruning.
            Op::Record => expect(args, usize::from(args + results > 0), &[]),
            Op::If => expect(1, results, &[(0, results); 2]),
            Op::Try => expect(0, results, &[(0, results); 2]),
            Op::Loop { .. } => expect(args, results, &[(args, args)]),
            Op::Leave { .. } => {
                let yields = if let Position::LoopBody { results } = position { results } else { 0 };
                expect(1, 0, &[(0, yields)])
            }
            Op::Call(callee) => {
                let body = self.callee(callee, false)?;
                expect(body.params.len(), body.yields.len(), &[])
            }
            Op::Fork(fork) => {
                let Work::Range { task, gather } = self.work(fork)? else {
                    return Err(format!("{fork} is not over a range"));
                };
                let (body, totals) = (self.callee(*task, true)?, gather.totals.len());
                let gathered = totals + usize::from(gather.collects) + usize::from(gather.stores.is_some());
                count("yields of the task", body.yields.len(), gathered)?;
                // The task takes the fork's operands, without the array and the budget.
                let operands = args.max(Gather::TOTALS + totals);
                count("parameters of the task", body.params.len(), operands - 2)?;
                expect(operands, 1 + totals, &[])
            }
            Op::Spread(fork) => {
                let Work::Segments(tasks) = self.work(fork)? else {
                    return Err(format!("{fork} is not over segments"));
                };
                let mut regions = Vec::new();
                for &task in tasks {
                    let body = self.callee(task, true)?;
                    count("parameters of a task", body.params.len(), args)?;
                    regions.push((0, body.yields.len()));
                }
                expect(args, regions.iter().map(|&(_, yields)| yields).sum(), &regions)
            }
        }
    }

    fn callee(&self, id: FunctionId, is_task: bool) -> Result<&'a Region, String> {
        match self.plan.functions.get(id.index()) {
            None => Err(format!("{id} does not exist")),
            Some(function) if function.event.is_some() => Err(format!("{id} is a handler")),
            Some(function) if function.is_task == is_task => Ok(&function.body),
            Some(_) => Err(format!("{id} is {} task", if is_task { "no" } else { "a" })),
        }
    }

    fn work(&self, id: ForkId) -> Result<&'a Work, String> {
        self.plan
            .forks
            .get(id.0 as usize)
            .map(|fork| &fork.work)
            .ok_or_else(|| format!("{id} does not exist"))
    }

    fn printer(&self) -> Printer<'a> {
        Printer::new(&self.plan.values, self.function)
    }
}

fn count(what: &str, found: usize, expected: usize) -> Checked {
    if found == expected { Ok(()) } else { Err(format!("{what}: expected {expected}, found {found}")) }
}
