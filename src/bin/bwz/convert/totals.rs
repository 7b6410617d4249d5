//! What a run has made of its files, in sum.

use std::fmt;

use crate::ui::text;

/// The length of an input and of its output.
#[derive(Clone, Copy, Default)]
pub struct Sizes {
    pub before: u64,
    pub after: u64,
}

impl Sizes {
    pub fn add(&mut self, other: Self) {
        self.before = self.before.saturating_add(other.before);
        self.after = self.after.saturating_add(other.after);
    }

    /// How much of the size is left: `38.2%`, or `-` of nothing.
    pub fn percent(self) -> String {
        match self.before {
            0 => "-".to_owned(),
            before => format!("{:.1}%", 100.0 * self.after as f64 / before as f64),
        }
    }
}

/// `1,000 -> 382 bytes, 38.2%`.
impl fmt::Display for Sizes {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (before, after) = (text::grouped(self.before), text::grouped(self.after));
        write!(f, "{before} -> {after} bytes")?;
        match self.before {
            0 => Ok(()),
            _ => write!(f, ", {}", self.percent()),
        }
    }
}

#[derive(Default)]
pub struct Totals {
    converted: u64,
    left: u64,
    failed: u64,
    /// Of the converted files.
    sizes: Sizes,
}

impl Totals {
    /// Counts a file, which has `converted` sizes unless it was left alone.
    pub fn count(&mut self, has_failed: bool, converted: Option<Sizes>) {
        match converted {
            _ if has_failed => self.failed += 1,
            None => self.left += 1,
            Some(sizes) => {
                self.converted += 1;
                self.sizes.add(sizes);
            }
        }
    }
}

/// `3 files converted, 1 left, 0 failed; 1,000 -> 382 bytes, 38.2%`.
impl fmt::Display for Totals {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(
            f,
            "{} converted, {} left, {} failed; {}",
            text::counted(self.converted, "file"),
            text::grouped(self.left),
            text::grouped(self.failed),
            self.sizes
        )
    }
}
