//! Reads, writes and moves instants, which are milliseconds since 1970.
//!
//! The time zones are built into the binary, so these opcodes are pure: they read no file and agree on every machine.

use jiff::civil::{Date, Time};
use jiff::fmt::strtime::{self, BrokenDownTime};
use jiff::fmt::temporal::{DateTimeParser, Pieces};
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};
use jiff::{SignedDuration, Span, Timestamp, ZonedDateTime};

use super::text::quoted;
use crate::repr::Value;
use crate::trap::Trap;

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

pub fn format(instant: i64, pattern: &str, zone: &str) -> Result<Value, Trap> {
    let write = || -> Outcome<String> { Ok(strtime::format(pattern, &in_zone(instant, zone)?)?) };
    match write() {
        Ok(text) => Value::text(&text)?.ok(),
        Err(why) => Value::err(&format!("cannot format the instant {instant}: {why}")),
    }
}

pub fn parse(text: &str, pattern: &str, zone: &str) -> Result<Value, Trap> {
    let read = || {
        let (zone, parts) = (time_zone(zone)?, BrokenDownTime::parse(pattern, text.trim())?);
        if let Some(timestamp) = parts.timestamp() {
            // `%s` gives whole seconds, and leaves a fraction after them apart.
            let fraction = SignedDuration::from_nanos(parts.subsec_nanosecond().unwrap_or(0).into());
            let is_negative = timestamp.as_second() < 0 || text.trim().starts_with("-0");
            return Ok(timestamp.checked_add(if is_negative { -fraction } else { fraction })?);
        }
        let zone = parts.iana_time_zone().map_or(Ok(zone), time_zone)?;
        let time = parts.to_time()?;
        resolve(parts.to_date()?, parts.hour().map(|_| time), parts.offset(), &zone)
    };
    give(read(), || format!("cannot read {} as {}", quoted(text), quoted(pattern)))
}

pub fn parse_iso(text: &str, zone: &str) -> Result<Value, Trap> {
    let read = || {
        let (zone, parts) = (time_zone(zone)?, Pieces::parse(text.trim())?);
        let zone = parts.to_time_zone()?.unwrap_or(zone);
        resolve(parts.date(), parts.time(), parts.to_numeric_offset(), &zone)
    };
    give(read(), || format!("cannot read {} as an ISO 8601 date", quoted(text)))
}

pub fn add(instant: i64, span: &str, zone: &str) -> Result<Value, Trap> {
    let moved = || Ok(in_zone(instant, zone)?.checked_add(span.parse::<Span>()?)?.timestamp());
    give(moved(), || format!("cannot add {} to the instant {instant}", quoted(span)))
}

/// The instant at which clocks show this. A date alone stands for the start of its day.
fn resolve(date: Date, time: Option<Time>, offset: Option<Offset>, zone: &TimeZone) -> Outcome<Timestamp> {
    let shown = date.to_datetime(time.unwrap_or(Time::midnight()));
    if let Some(offset) = offset {
        return Ok(offset.to_timestamp(shown)?);
    }
    let candidates = zone.to_ambiguous_timestamp(shown);
    match (time, candidates.offset()) {
        (Some(_), AmbiguousOffset::Gap { .. }) => Err("the zone's clocks skip that time".into()),
        (Some(_), AmbiguousOffset::Fold { before, after }) => {
            Err(format!("the zone's clocks show that time twice, so give its offset: {before} or {after}")
                .into())
        }
        _ => Ok(candidates.compatible()?),
    }
}

fn in_zone(instant: i64, zone: &str) -> Outcome<ZonedDateTime> {
    let timestamp =
        Timestamp::from_millisecond(instant).map_err(|_| "it is outside the years -9999 to 9999")?;
    Ok(timestamp.to_zoned_datetime(time_zone(zone)?))
}

fn time_zone(name: &str) -> Outcome<TimeZone> {
    let is_offset = name.starts_with(['+', '-']);
    let zone = if is_offset { DateTimeParser::new().parse_time_zone(name) } else { TimeZone::get(name) };
    zone.map_err(|_| {
        format!("{} is not a time zone such as UTC, Europe/Paris or +05:30", quoted(name)).into()
    })
}

fn give(outcome: Outcome<Timestamp>, attempt: impl FnOnce() -> String) -> Result<Value, Trap> {
    match outcome {
        // Rounding down keeps an instant before 1970 in its second.
        Ok(timestamp) => Value::word(timestamp.as_nanosecond().div_euclid(1_000_000) as i64).ok(),
        Err(why) => Value::err(&format!("{}: {why}", attempt())),
    }
}
