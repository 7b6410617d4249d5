//! How far a run has come, in figures. The work only adds to counters, which `bar` shows.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::text;

static READ: AtomicU64 = AtomicU64::new(0);
static SKIPPED: AtomicU64 = AtomicU64::new(0);
static UNPACKED: AtomicU64 = AtomicU64::new(0);
static WRITTEN: AtomicU64 = AtomicU64::new(0);

pub fn add_read(bytes: u64) {
    READ.fetch_add(bytes, Relaxed);
}

/// Takes a file that is passed over out of the total.
pub fn add_skipped(bytes: u64) {
    SKIPPED.fetch_add(bytes, Relaxed);
}

/// Counts data that was decoded from the input, to be compressed again.
pub fn add_unpacked(bytes: u64) {
    UNPACKED.fetch_add(bytes, Relaxed);
}

pub fn add_written(bytes: u64) {
    WRITTEN.fetch_add(bytes, Relaxed);
}

/// What a run has to do.
pub struct Work {
    pub label: String,
    /// The bytes to be read, if they are known.
    pub total: Option<u64>,
    pub compressing: bool,
}

/// The counters at one moment.
pub struct Reading {
    /// That of the work, less the files that were passed over.
    pub total: Option<u64>,
    /// The bytes that have been read and, if there is a total, worked through.
    pub done: u64,
    /// The ratio of the sizes, once there is output.
    pub ratio: Option<String>,
    pub elapsed: Duration,
}

impl Reading {
    pub fn of(work: &Work, elapsed: Duration, is_last: bool) -> Self {
        let (read, written) = (READ.load(Relaxed), WRITTEN.load(Relaxed));
        let backlog = || match UNPACKED.load(Relaxed) {
            0 => bwz::backlog(),
            unpacked => (bwz::backlog() as f64 * read as f64 / unpacked as f64) as u64,
        };
        // What a pipe has given may wait in a block for as long as the pipe pauses.
        let done = match work.total.is_some() && !is_last {
            true => read.saturating_sub(backlog()),
            false => read,
        };
        Self {
            total: (work.total).map(|total| total.saturating_sub(SKIPPED.load(Relaxed))),
            done,
            ratio: (written > 0).then(|| match work.compressing {
                true => text::ratio(done, written),
                false => text::ratio(written, done),
            }),
            elapsed,
        }
    }

    /// For a log: `25%, 1.0 MB of 4.0 MB, 500.0 kB/s, 4.00:1, 6s left`. Only the last line ends
    /// with the time `in all`.
    pub fn line(&self, is_last: bool) -> String {
        let done = text::size(self.done);
        let amount = match self.total {
            Some(total) => format!("{}%, {done} of {}", self.percent(), text::size(total)),
            None => done,
        };
        let time = match self.time_left() {
            _ if is_last => format!("{} in all", text::time(self.elapsed)),
            Some(left) => format!("{} left", text::time(left)),
            None => format!("{} so far", text::time(self.elapsed)),
        };
        let parts = [
            Some(amount),
            Some(self.rate()),
            self.ratio.clone(),
            Some(time),
        ];
        Vec::from_iter(parts.into_iter().flatten()).join(", ")
    }

    pub fn percent(&self) -> u64 {
        let total = self.total.unwrap_or(0);
        let percent = (100 * u128::from(self.done)).checked_div(total.into());
        percent.map_or(100, |percent| percent.min(100) as u64)
    }

    pub fn rate(&self) -> String {
        text::size((self.done as f64 / self.elapsed.as_secs_f64().max(1e-3)) as u64) + "/s"
    }

    pub fn time_left(&self) -> Option<Duration> {
        let left = self.total?.checked_sub(self.done)?;
        let seconds = self.elapsed.as_secs_f64() * left as f64 / self.done as f64;
        (left > 0 && self.done > 0).then(|| Duration::from_secs(seconds.ceil() as u64))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_last_line_gives_the_time_in_all() {
        let mut reading = Reading {
            total: Some(4_000_000),
            done: 1_000_000,
            ratio: Some("4.00:1".to_owned()),
            elapsed: Duration::from_secs(2),
        };
        assert_eq!(
            reading.line(false),
            "25%, 1.0 MB of 4.0 MB, 500.0 kB/s, 4.00:1, 6s left"
        );
        reading.done = 4_000_000;
        assert!(reading.line(false).ends_with("4.00:1, 2s so far"));
        assert!(reading.line(true).ends_with("4.00:1, 2s in all"));
    }
}
