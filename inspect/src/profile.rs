//! Sums a run's samples by line of text, and words them.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::time::Duration;

use graphcode::{Origin, Program};
use value::{Activity, Spent};

use crate::listing::origin_at;
use crate::text::{Line, Text};

/// The table has at most this many lines, and none with a smaller share.
const MOST_ROWS: usize = 12;
const LEAST_SHARE: f64 = 0.005;
/// An activity goes unmentioned if it has less of its line's time.
const LEAST_PART: f64 = 0.1;

pub struct Profile {
    /// The costliest first.
    pub(crate) lines: Vec<Cost>,
    elapsed: Duration,
}

/// What one line took.
#[derive(Default)]
pub(crate) struct Cost {
    /// None for the library's own handlers.
    pub line: Option<(Line, Origin)>,
    /// Of the time of all lines.
    pub share: f64,
    times: BTreeMap<Activity, Duration>,
    thread_time: Duration,
}

impl Profile {
    pub fn new(spent: &[Spent], elapsed: Duration, program: &Program, text: &Text) -> Self {
        let mut costs = BTreeMap::<_, Cost>::new();
        for spent in spent.iter().filter(|spent| !spent.time.is_zero()) {
            let line = origin_at(program, spent.place).and_then(|origin| Some((text.line(origin)?, origin)));
            let cost = costs.entry(line.map(|(line, _)| line)).or_insert(Cost { line, ..Cost::default() });
            *cost.times.entry(spent.activity).or_default() += spent.time;
            cost.thread_time += spent.thread_time;
        }
        let mut lines = Vec::from_iter(costs.into_values());
        let total: Duration = lines.iter().map(Cost::time).sum();
        lines.iter_mut().for_each(|cost| cost.share = cost.time().div_duration_f64(total));
        lines.sort_by_key(|cost| std::cmp::Reverse(cost.time()));
        Self { lines, elapsed }
    }

    pub fn table(&self, text: &Text) -> String {
        let mut out = format!("\nprofile of {}", duration(self.elapsed));
        let shown =
            Vec::from_iter(self.lines.iter().take(MOST_ROWS).filter(|cost| cost.share >= LEAST_SHARE));
        let Some(width) = shown.iter().map(|cost| cost.manner().len().max("ran as".len())).max() else {
            return out + ": no line ran for long enough to be sampled\n";
        };
        _ = writeln!(out, "\n share      time  threads  {:width$}  line", "ran as");
        for cost in &shown {
            let quote = cost.line.and_then(|(_, origin)| text.short_quote(origin));
            let quote = quote.as_deref().unwrap_or("the library's own handlers");
            let threads = cost.threads().map_or("-".into(), |threads| format!("{threads:.1}"));
            let (share, time) = (100.0 * cost.share, duration(cost.time()));
            _ = writeln!(out, "{share:5.1}% {time:>9} {threads:>8}  {:width$}  {quote}", cost.manner());
        }
        if let rest @ [_, ..] = &self.lines[shown.len()..] {
            let share = 100.0 * rest.iter().map(|cost| cost.share).sum::<f64>();
            let time = duration(rest.iter().map(Cost::time).sum());
            _ = writeln!(out, "{share:5.1}% {time:>9} {:>8}  {:width$}  {} more", "", "", rest.len());
        }
        out
    }
}

impl Cost {
    fn time(&self) -> Duration {
        self.times.values().sum()
    }

    /// How many threads were busy, on average, while it ran. None if it mostly waited.
    fn threads(&self) -> Option<f64> {
        let running = self.time() - self.times.get(&Activity::Waiting).copied().unwrap_or_default();
        (running >= self.time().mul_f64(LEAST_PART)).then(|| self.thread_time.div_duration_f64(running))
    }

    /// As in `native`, or `70% native, 30% interpreted`.
    fn manner(&self) -> String {
        let name = |activity| ["native", "interpreted", "compiling", "waiting"][activity as usize];
        let parts =
            self.times.iter().map(|(&activity, time)| (name(activity), time.div_duration_f64(self.time())));
        match &Vec::from_iter(parts.filter(|&(_, part)| part >= LEAST_PART))[..] {
            [(only, _)] => only.to_string(),
            parts => Vec::from_iter(parts.iter().map(|(name, part)| format!("{:.0}% {name}", 100.0 * part)))
                .join(", "),
        }
    }

    /// As in `1.20 s, native, 1.9 threads`.
    pub fn describe(&self) -> String {
        let threads = self.threads().map_or(String::new(), |threads| format!(", {threads:.1} threads"));
        format!("{}, {}{threads}", duration(self.time()), self.manner())
    }
}

fn duration(time: Duration) -> String {
    match time.as_secs_f64() {
        seconds @ 1.0.. => format!("{seconds:.2} s"),
        seconds => format!("{:.1} ms", 1000.0 * seconds),
    }
}
