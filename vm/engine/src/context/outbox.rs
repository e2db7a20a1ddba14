//! Where a run's output and events go: straight out, or into a buffer to be committed in order.

use std::collections::VecDeque;

use plan::ir::FunctionId;
use value::{Stream, Trap, Trapped, Value};

use super::Scheduler;

/// The most handler runs that may wait in one queue.
pub const MAX_QUEUED: usize = 1 << 24;

/// A run of a handler that has yet to start.
pub struct Queued {
    pub handler: FunctionId,
    pub payload: Value,
}

#[derive(Default)]
pub struct Outbox {
    /// In an outbox that holds nothing back, this is the event queue itself.
    pub queue: VecDeque<Queued>,
    /// Stretches of output, if they are held back.
    held: Option<Vec<(Stream, String)>>,
    bytes: usize,
}

impl Outbox {
    pub fn holding_back() -> Self {
        Self { held: Some(Vec::new()), ..Self::default() }
    }

    /// Roughly the memory that it holds back.
    pub fn size(&self) -> usize {
        self.bytes + self.queue.len() * size_of::<Queued>()
    }

    pub fn print(&mut self, stream: Stream, text: &str, scheduler: &dyn Scheduler) -> Result<(), Trap> {
        let Some(held) = &mut self.held else { return scheduler.write(stream, text) };
        if held.last().is_none_or(|(last, _)| *last != stream) {
            held.push((stream, String::new()));
        }
        if let Some((_, stretch)) = held.last_mut() {
            stretch.try_reserve(text.len())?;
            stretch.push_str(text);
        }
        self.bytes += text.len();
        Ok(())
    }

    #[inline(always)]
    pub fn enqueue(&mut self, run: Queued) -> Result<(), Trap> {
        if self.queue.len() == self.queue.capacity().min(MAX_QUEUED) {
            self.grow()?;
        }
        self.queue.push_back(run);
        Ok(())
    }

    /// Takes the first run off the queue, and gives its payload.
    #[inline]
    pub(crate) fn take_payload(&mut self) -> Option<Value> {
        // Field by field, as it was just written: to move the whole run would stall on those narrower stores.
        let payload = self.queue.front()?.payload.raw();
        std::mem::forget(self.queue.pop_front());
        // SAFETY: the run that owned the reference has been forgotten.
        Some(unsafe { Value::from_raw(payload) })
    }

    #[cold]
    fn grow(&mut self) -> Result<(), Trap> {
        if self.queue.len() == MAX_QUEUED {
            return Err(Trap::fault(format!(
                "events are emitted faster than they are handled: {MAX_QUEUED} are waiting"
            )));
        }
        Ok(self.queue.try_reserve(1)?)
    }

    /// Passes on what `later` held back. A failure has no line of its own to name.
    pub fn commit(&mut self, later: Self, scheduler: &dyn Scheduler) -> Result<(), Trapped> {
        let printed = later
            .held
            .into_iter()
            .flatten()
            .try_for_each(|(stream, text)| self.print(stream, &text, scheduler));
        printed
            .and_then(|()| later.queue.into_iter().try_for_each(|run| self.enqueue(run)))
            .map_err(Trapped::from)
    }
}
