//! The bookkeeping for tasks whose IO overlaps: each is a run of its own, and the run that forked
//! them goes on once all are committed.

use std::collections::VecDeque;

use engine::{Context, Fiber, Outbox};
use value::{Place, Trapped, Value};

use crate::progress::Progress;

/// The most tasks of one fork that are under way at once. Each may hold processes or sockets open.
const MAX_UNDER_WAY: usize = 256;

/// A fiber, and if it runs a task, whose.
pub struct Run {
    pub fiber: Fiber,
    pub task: Option<Box<Task>>,
}

pub struct Task {
    pub group: u64,
    index: usize,
    pub outbox: Outbox,
}

struct Finished {
    outbox: Outbox,
    results: Result<Vec<Value>, Trapped>,
}

pub struct Group {
    pub parent: Run,
    progress: Progress,
    committed: usize,
    /// The tasks that are started but not committed, in order.
    started: VecDeque<Option<Finished>>,
    under_way: usize,
    failure: Option<Trapped>,
    /// Whether its tasks are being started just now.
    pub is_starting: bool,
}

impl Group {
    pub fn new(parent: Run, progress: Progress) -> Self {
        Self {
            parent,
            progress,
            committed: 0,
            started: VecDeque::new(),
            under_way: 0,
            failure: None,
            is_starting: false,
        }
    }

    /// The next task, if there is one and room for it. `id` is this group's.
    pub fn start_task(&mut self, id: u64, mut fiber: Fiber) -> Option<Run> {
        let index = self.committed + self.started.len();
        let has_failed =
            self.failure.is_some() || self.started.iter().flatten().any(|task| task.results.is_err());
        if has_failed
            || self.started.len() == 16 * MAX_UNDER_WAY
            || self.under_way == MAX_UNDER_WAY
            || index == self.progress.tasks.count()
        {
            return None;
        }
        if let Err(trap) = self.progress.tasks.start(&mut fiber, index..index + 1) {
            self.failure = Some(trap.at(self.parent.fiber.place()));
            return None;
        }
        self.under_way += 1;
        self.started.push_back(None);
        Some(Run { fiber, task: Some(Box::new(Task { group: id, index, outbox: Outbox::holding_back() })) })
    }

    /// Records the end of a task, and commits all that are next in order. A parent that is no task itself
    /// has the outbox of `context`.
    pub fn finish_task(&mut self, task: Task, results: Result<Vec<Value>, Trapped>, context: &mut Context) {
        self.under_way -= 1;
        self.started[task.index - self.committed] = Some(Finished { outbox: task.outbox, results });
        let outbox = self.parent.task.as_mut().map_or(&mut context.outbox, |task| &mut task.outbox);
        while let Some(Some(finished)) = self.started.pop_front_if(|task| task.is_some()) {
            let piece = self.committed..self.committed + 1;
            self.committed += 1;
            if self.failure.is_none() {
                let committed = outbox.commit(finished.outbox, &*context.scheduler).and(finished.results);
                self.failure = committed.and_then(|results| Ok(self.progress.add(piece, results)?)).err();
            }
        }
    }

    /// Tasks borrow from their parent, so even after a failure it waits for all that have started.
    pub fn is_idle(&self) -> bool {
        self.under_way == 0
    }

    /// The parent, and the results of its fork.
    pub fn close(mut self) -> (Run, Result<Vec<Value>, Trapped>) {
        if let Some(failure) = self.failure.as_mut().filter(|failure| failure.place == Place::NOWHERE) {
            failure.place = self.parent.fiber.place();
        }
        (self.parent, self.failure.map_or(Ok(self.progress.results), Err))
    }
}
