//! What becomes of a run that has stopped: its IO is done or begun, its tasks start, or it is over.
//!
//! Invariant: a run that gives up its turn has first let go of the datastore.

use std::time::{Duration, Instant};

use engine::{Need, Stop};
use futures_util::FutureExt;
use graphcode::Kind;
use host::{Pending, Reply, hand_over};
use value::{Request, Trap, Trapped};

use super::Strand;
use super::overlap::{Group, Run};
use crate::progress::Progress;

impl Strand {
    /// Takes a run that has stopped on until it ends or has to wait.
    #[inline(never)]
    pub(super) fn carry_on(&mut self, mut run: Run, mut end: Result<Stop, Trapped>) -> Result<(), Trapped> {
        while end == Ok(Stop::Blocked) {
            let place = run.fiber.place();
            let reply = match run.fiber.need() {
                Need::Io(request, args) => {
                    let owed_answer = self.session.owes_answer();
                    let reply = self.session.perform(request, args);
                    let is_own_answer = self.is_in_connection && owed_answer && !self.session.owes_answer();
                    if matches!(request, Request::Opcode(Kind::HttpSend | Kind::HttpSendBytes))
                        && !is_own_answer
                        && !self.is_last(&mut run)
                    {
                        hand_over();
                    }
                    reply
                }
                Need::Overlap(fork, args) => {
                    let work = self.runtime.module().fork(fork).work.clone();
                    // SAFETY: the group keeps the run, blocked, until all its tasks have ended.
                    let group = Group::new(run, unsafe { Progress::new(work, args) });
                    let id = self.new_id();
                    self.session.pause();
                    self.groups.insert(id, group);
                    return self.drive_group(id);
                }
            };
            end = match reply {
                Ok(Reply::Ready(value)) if self.must_make_way(&mut run) => {
                    self.woken.push_front((run, Ok(vec![value])));
                    return Ok(());
                }
                Ok(Reply::Ready(value)) => {
                    run.fiber.answer([value]);
                    self.resume(&mut run)
                }
                Ok(Reply::Yield(value)) => {
                    self.session.pause();
                    self.yielded.push_back((run, Ok(vec![value])));
                    return Ok(());
                }
                Ok(Reply::Sleep(duration)) => return self.sleep(run, duration),
                Ok(Reply::Pending(future)) => return self.suspend(run, future),
                Err(trap) => Err(trap.at(place)),
            };
        }
        self.session.pause();
        self.conclude(run, end)
    }

    /// Whether this thread is about to be free. It then sends an answer itself, which is much cheaper.
    fn is_last(&self, run: &mut Run) -> bool {
        let is_alone =
            self.context.outbox.queue.is_empty() && self.woken.is_empty() && self.yielded.is_empty();
        is_alone && run.task.is_none() && run.fiber.is_nearly_done()
    }

    /// Whether the run must stop, keeping its turn, so that its connection can send the answer.
    fn must_make_way(&self, run: &mut Run) -> bool {
        self.is_in_connection
            && !self.session.owes_answer()
            && !self.session.is_holding_others_up()
            && !run.fiber.is_nearly_done()
    }

    fn new_id(&mut self) -> u64 {
        self.next_id += 1;
        self.next_id
    }

    fn sleep(&mut self, run: Run, duration: Duration) -> Result<(), Trapped> {
        const CENTURY: Duration = Duration::from_secs(100 * 365 * 24 * 3600);
        let key = (Instant::now() + duration.min(CENTURY), self.new_id());
        self.session.pause();
        self.timers.insert(key, run);
        Ok(())
    }

    fn suspend(&mut self, mut run: Run, mut future: Pending) -> Result<(), Trapped> {
        let (place, runtime) = (run.fiber.place(), self.runtime.clone());
        self.session.pause();
        let _inside = runtime
            .host
            .output
            .flush()
            .and_then(|()| runtime.host.workers.get())
            .map_err(|trap| trap.at(place))?
            .enter();
        // Polling starts the IO now, in program order. However soon it ends, the run gives up its turn.
        let at_once = future.as_mut().now_or_never();
        self.pending.push(Box::pin(async move {
            let result = match at_once {
                Some(result) => result,
                None => future.await,
            };
            (run, result.map(|value| vec![value]).map_err(|trap| trap.at(place)))
        }));
        Ok(())
    }

    fn conclude(&mut self, mut run: Run, end: Result<Stop, Trapped>) -> Result<(), Trapped> {
        if let Some(task) = run.task {
            let (id, results) = (task.group, end.map(|_| std::mem::take(&mut run.fiber.results)));
            if let Some(group) = self.groups.get_mut(&id) {
                group.finish_task(*task, results, &mut self.context);
            }
            return self.drive_group(id);
        }
        let status = match end {
            Ok(_) => return Ok(()),
            Err(Trapped { trap: Trap::Exit(status), .. }) => status,
            Err(Trapped { trap: Trap::Stop(message), place }) if self.is_first => {
                message.into_iter().for_each(|message| self.runtime.report(message.into(), place));
                1
            }
            Err(trapped) => return Err(trapped),
        };
        self.exit.get_or_insert((status, self.context.outbox.queue.len()));
        Ok(())
    }

    /// Starts the tasks of a group that there is room for, or wakes its parent if all are over.
    fn drive_group(&mut self, id: u64) -> Result<(), Trapped> {
        // A task that ends without waiting comes back here; the call that started it goes on instead.
        if self.groups.get_mut(&id).is_none_or(|group| std::mem::replace(&mut group.is_starting, true)) {
            return Ok(());
        }
        loop {
            let fiber = self.new_fiber();
            let Some(mut run) = self.groups.get_mut(&id).and_then(|group| group.start_task(id, fiber)) else {
                break;
            };
            let end = self.resume(&mut run);
            self.carry_on(run, end)?;
        }
        match self.groups.get_mut(&id) {
            Some(group) if !group.is_idle() => group.is_starting = false,
            _ => self.woken.extend(self.groups.remove(&id).map(Group::close)),
        }
        Ok(())
    }
}
