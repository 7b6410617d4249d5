//! How far a run has come, as a bar or as a plain line.

use std::time::Duration;

use super::text;

const MAX_LABEL_CHARS: usize = 24;
const SPINNER: [char; 4] = ['-', '\\', '|', '/'];

/// What a run has to do.
pub struct Work {
    pub label: String,
    /// The bytes to be read, if they are known.
    pub total: Option<u64>,
    pub compressing: bool,
}

pub struct Status<'a> {
    pub work: &'a Work,
    /// That of the work, less the files that were passed over.
    pub total: Option<u64>,
    pub read: u64,
    pub written: u64,
    pub elapsed: Duration,
}

impl Status<'_> {
    /// A line for a log: `bwz: a: 25%, 1.0 MB of 4.0 MB, 500.0 kB/s, 4.00:1, 6s left`.
    pub fn line(&self, is_last: bool) -> String {
        let amount = match self.total {
            Some(total) => format!(
                "{}%, {} of {}",
                self.percent(),
                size(self.read),
                size(total)
            ),
            None => size(self.read),
        };
        let time = match self.time_left() {
            Some(left) if !is_last => format!("{left} left"),
            _ => format!("{} in all", time(self.elapsed.as_secs())),
        };
        let parts = [Some(amount), Some(self.rate()), self.ratio(), Some(time)];
        let parts: Vec<_> = parts.into_iter().flatten().collect();
        format!("bwz: {}: {}\n", self.work.label, parts.join(", "))
    }

    /// A line for a terminal of `columns`, with a spinner if the total is unknown.
    pub fn bar(&self, columns: usize, has_colour: bool) -> String {
        let paint = |code: u8, text: String| match has_colour {
            true => format!("\x1b[{code}m{text}\x1b[0m"),
            false => text,
        };
        let label = shortened(&self.work.label);
        let speed = format!(
            "{:>11} {:>9}",
            self.rate(),
            self.ratio().unwrap_or_default()
        );
        let Some(left) = self.time_left() else {
            let step = (self.elapsed.as_millis() / 100) as usize;
            let spinner = paint(36, SPINNER[step % SPINNER.len()].into());
            let state = match self.total {
                // A large block is read long before it is done.
                Some(total) if self.read >= total => "all read, finishing".to_owned(),
                _ => format!("{:>9} {speed}", size(self.read)),
            };
            return format!(
                "{label} {spinner} {state} {:>3}",
                time(self.elapsed.as_secs())
            );
        };
        let figures = format!("{:>3}% {speed} {left:>3} left", self.percent());
        let cells = columns.saturating_sub(label.chars().count() + figures.len() + 3);
        let done = cells * self.percent() as usize / 100;
        let [done, rest] = [
            paint(36, "━".repeat(done)),
            paint(2, "─".repeat(cells - done)),
        ];
        format!("{label} {done}{rest} {figures}")
    }

    fn percent(&self) -> u64 {
        let total = self.total.unwrap_or(0);
        let percent = (100 * u128::from(self.read)).checked_div(total.into());
        percent.map_or(100, |percent| percent.min(100) as u64)
    }

    fn rate(&self) -> String {
        size((self.read as f64 / self.elapsed.as_secs_f64().max(1e-3)) as u64) + "/s"
    }

    fn ratio(&self) -> Option<String> {
        (self.written > 0).then(|| match self.work.compressing {
            true => text::ratio(self.read, self.written),
            false => text::ratio(self.written, self.read),
        })
    }

    fn time_left(&self) -> Option<String> {
        let left = self.total?.checked_sub(self.read)?;
        let seconds = self.elapsed.as_secs_f64() * left as f64 / self.read as f64;
        (left > 0 && self.read > 0).then(|| time(seconds.ceil() as u64))
    }
}

fn size(bytes: u64) -> String {
    let units = [("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3)];
    match units.into_iter().find(|unit| bytes as f64 >= unit.1) {
        Some((name, unit)) => format!("{:.1} {name}", bytes as f64 / unit),
        None => format!("{bytes} B"),
    }
}

fn time(seconds: u64) -> String {
    match seconds {
        0..100 => format!("{seconds}s"),
        100..6000 => format!("{}m", (seconds + 30) / 60),
        _ => format!("{}h", seconds.saturating_add(1800) / 3600),
    }
}

/// Keeps the end of a long path, which tells files apart.
fn shortened(label: &str) -> String {
    match label.chars().count().checked_sub(MAX_LABEL_CHARS) {
        Some(excess @ 1..) => std::iter::once('…')
            .chain(label.chars().skip(excess + 1))
            .collect(),
        _ => label.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quarter_done_in_two_seconds_leaves_six() {
        let work = Work {
            label: "a".to_owned(),
            total: Some(4_000_000),
            compressing: true,
        };
        let status = Status {
            work: &work,
            total: work.total,
            read: 1_000_000,
            written: 250_000,
            elapsed: Duration::from_secs(2),
        };
        let line = "bwz: a: 25%, 1.0 MB of 4.0 MB, 500.0 kB/s, 4.00:1, 6s left\n";
        assert_eq!(status.line(false), line);
        let bar = "a ━━──────  25%  500.0 kB/s    4.00:1  6s left";
        assert_eq!(status.bar(47, false), bar);
    }
}
