//! Prints what is found in one file, as GNU grep does.
//!
//! grep reads a file in *buffers* of 96 KiB, and prints no line that ends in or after the buffer with
//! the first NUL. So the lines of a buffer are held until the scan has passed its end.

use std::io::Write;
use std::ops::ControlFlow::{self, Break, Continue};

use bwz::search::{Found, Line};

use crate::dialect::Encoding;
use crate::flags::{Binary, Flags, Print};
use crate::order::{Piece, Turn, shown};
use crate::pattern::Pattern;

const BUFFER_BYTES: u64 = 96 << 10;
/// Text is handed on once there is this much of it.
const GATHERED_BYTES: usize = 64 << 10;

/// The colours of a match, a file's name, a number and a separator.
const MATCH: &str = "01;31";
const NAME: &str = "35";
const NUMBER: &str = "32";
const SEPARATOR: &str = "36";

/// What has been printed up to some line.
#[derive(Clone, Copy, Default)]
struct Progress {
    text_len: usize,
    selected: u64,
    /// Whether a line was left out, for bytes that are no characters.
    has_withheld: bool,
}

pub struct Printer<'a, 'b> {
    flags: &'a Flags,
    pattern: &'a Pattern,
    turn: &'a mut Turn<'b>,
    name: &'a [u8],
    shows_name: bool,
    /// Whether the input may pause. grep then takes what has come for a buffer.
    is_live: bool,
    text: Vec<u8>,
    now: Progress,
    /// The buffer in which the latest line ends, and the progress before that buffer.
    buffer: u64,
    settled: Progress,
    first_binary_buffer: u64,
    /// Whether a line was selected from there on.
    has_binary_match: bool,
    has_had_group: bool,
    /// What may stand before the first group, until that is final.
    first_separator: Option<Vec<u8>>,
    /// The number of the line that would go on with the latest group.
    next_number: u64,
    /// The last line that may be printed, once the most lines have been selected.
    last_number: Option<u64>,
    /// The last line that is context after the latest selected one.
    trail_end: u64,
    /// The context before the next selected line, which shares its fate: each line's number, offset and bytes.
    lead: Vec<(u64, u64, Vec<u8>)>,
    pub is_damaged: bool,
}

impl<'a, 'b> Printer<'a, 'b> {
    pub fn new(
        flags: &'a Flags,
        pattern: &'a Pattern,
        turn: &'a mut Turn<'b>,
        (name, shows_name): (&'a [u8], bool),
        is_live: bool,
    ) -> Self {
        Self {
            flags,
            pattern,
            turn,
            name,
            shows_name,
            is_live,
            text: Vec::new(),
            now: Progress::default(),
            buffer: 0,
            settled: Progress::default(),
            first_binary_buffer: u64::MAX,
            has_binary_match: false,
            has_had_group: false,
            first_separator: None,
            next_number: 0,
            last_number: (flags.max_count == Some(0)).then_some(0),
            trail_end: 0,
            lead: Vec::new(),
            is_damaged: false,
        }
    }

    pub fn take(&mut self, found: Found) -> ControlFlow<()> {
        match found {
            Found::Selected(line) => self.line(line, true),
            Found::Context(line) => self.line(line, false),
            Found::Nul(offset) if self.flags.binary != Binary::Text => {
                self.nul(offset / BUFFER_BYTES)
            }
            Found::Passed(offset) => {
                let has_passed = self.is_live || offset / BUFFER_BYTES > self.buffer;
                if has_passed {
                    self.settle(0);
                }
                let is_complete = self
                    .last_number
                    .is_some_and(|last| self.next_number > last || last == 0);
                if is_complete && has_passed {
                    Break(())
                } else {
                    Continue(())
                }
            }
            Found::Damage(damage) => {
                let state = if damage.is_unfinished() {
                    "the file is unfinished: "
                } else {
                    ""
                };
                self.is_damaged = true;
                self.say(&format!("{state}{}", damage.reason));
                Continue(())
            }
            _ => Continue(()),
        }
    }

    fn say(&mut self, message: &str) {
        self.settle(0);
        self.turn
            .put(Piece::Message(format!("{}: {message}", shown(self.name))));
    }

    /// Makes the lines so far final, and hands them on if they are longer than `min_len`.
    fn settle(&mut self, min_len: usize) {
        if let Some(separator) = self.first_separator.take() {
            self.turn.put(Piece::Separator(separator));
        }
        if self.text.len() > min_len {
            self.turn.put(Piece::Text(std::mem::take(&mut self.text)));
        }
        self.now.text_len = self.text.len();
        self.settled = self.now;
    }

    fn nul(&mut self, buffer: u64) -> ControlFlow<()> {
        let is_past =
            self.last_number.is_some_and(|last| self.next_number > last) && buffer > self.buffer;
        if is_past {
            return Break(());
        }
        self.first_binary_buffer = buffer;
        let has_match = buffer == self.buffer && self.now.selected > self.settled.selected;
        if self.flags.binary == Binary::Skip {
            if buffer == self.buffer {
                self.take_back_buffer();
            }
            self.now.selected = 0;
            return Break(());
        } else if has_match && self.flags.print == Print::Lines {
            return self.end_with_binary_match();
        }
        Continue(())
    }

    fn take_back_buffer(&mut self) {
        self.text.truncate(self.settled.text_len);
        self.has_had_group &= self.first_separator.take().is_none();
        self.now.has_withheld = self.settled.has_withheld;
    }

    fn end_with_binary_match(&mut self) -> ControlFlow<()> {
        self.take_back_buffer();
        self.has_binary_match = true;
        self.open_group(false);
        Break(())
    }

    fn line(&mut self, line: Line, is_selected: bool) -> ControlFlow<()> {
        let buffer = (line.offset + line.bytes.len() as u64) / BUFFER_BYTES;
        if self.last_number.is_some_and(|last| line.number > last) {
            self.next_number = line.number;
            return if buffer > self.buffer {
                Break(())
            } else {
                Continue(())
            };
        } else if !is_selected && line.number > self.trail_end {
            self.lead
                .push((line.number, line.offset, line.bytes.into()));
            return Continue(());
        }
        if buffer > self.buffer {
            self.settle(GATHERED_BYTES);
            self.buffer = buffer;
        }
        let prints_lines = self.flags.print == Print::Lines;
        let is_selected = is_selected && self.last_number.is_none();
        if is_selected {
            self.now.selected += 1;
            let after = self.flags.after.filter(|_| prints_lines).unwrap_or(0);
            self.trail_end = line.number.saturating_add(after);
            let is_enough = !matches!(self.flags.print, Print::Lines | Print::Count);
            if is_enough || self.flags.max_count == Some(self.now.selected) {
                self.last_number = Some(self.trail_end);
            }
        }
        if prints_lines && is_selected && buffer >= self.first_binary_buffer {
            return self.end_with_binary_match();
        } else if prints_lines {
            for (number, offset, bytes) in std::mem::take(&mut self.lead) {
                self.print(number, offset, &bytes, false);
            }
            self.print(line.number, line.offset, line.bytes, is_selected);
        }
        self.next_number = line.number + 1;
        // Only a NUL further on in this buffer could still change the outcome.
        let is_final =
            self.flags.binary == Binary::Text || !prints_lines && self.flags.binary != Binary::Skip;
        if is_final && self.last_number == Some(line.number) {
            Break(())
        } else {
            Continue(())
        }
    }

    /// A group that is not `shown` still counts as one for the files that follow.
    fn open_group(&mut self, is_shown: bool) {
        let has_context = self.flags.before.or(self.flags.after).is_some();
        let Some(separator) = self.flags.separator.as_ref().filter(|_| has_context) else {
            return;
        };
        let start = self.text.len();
        if is_shown {
            self.colored(SEPARATOR, separator);
            self.text.push(b'\n');
        }
        if !std::mem::replace(&mut self.has_had_group, true) {
            self.first_separator = Some(self.text.split_off(start));
        }
    }

    fn is_withheld(&mut self, bytes: &[u8]) -> bool {
        let is_checked =
            self.pattern.encoding == Encoding::Utf8 && self.flags.binary != Binary::Text;
        let is_withheld = is_checked && str::from_utf8(bytes).is_err();
        self.now.has_withheld |= is_withheld;
        is_withheld
    }

    fn print(&mut self, number: u64, offset: u64, bytes: &[u8], is_selected: bool) {
        if std::mem::replace(&mut self.next_number, number + 1) != number {
            self.open_group(true);
        }
        let flags = self.flags;
        let separator = if is_selected { b":" } else { b"-" };
        let shows_matches = is_selected != flags.inverts && (flags.only_matching || flags.colors);
        let matches = shows_matches
            .then(|| self.pattern.matches(bytes))
            .into_iter()
            .flatten();
        if flags.only_matching {
            for part in matches {
                self.head(number, offset + part.start as u64, separator);
                self.colored(MATCH, &bytes[part]);
                self.text.push(b'\n');
            }
        } else if !self.is_withheld(bytes) {
            self.head(number, offset, separator);
            let mut done = 0;
            for part in matches {
                self.text
                    .extend(&bytes[std::mem::replace(&mut done, part.end)..part.start]);
                self.colored(MATCH, &bytes[part]);
            }
            self.text.extend(&bytes[done..]);
            self.text.push(b'\n');
        }
    }

    fn head(&mut self, number: u64, offset: u64, separator: &[u8]) {
        if self.shows_name {
            self.name_and(separator, true);
        }
        for (is_shown, value) in [(self.flags.numbers, number), (self.flags.offsets, offset)] {
            if is_shown {
                self.colored(NUMBER, value.to_string().as_bytes());
                self.colored(SEPARATOR, separator);
            }
        }
    }

    fn name_and(&mut self, end: &[u8], is_separator: bool) {
        self.colored(NAME, self.name);
        match self.flags.nul_after_name {
            true => self.text.push(0),
            false if is_separator => self.colored(SEPARATOR, end),
            false => self.text.extend(end),
        }
    }

    fn colored(&mut self, color: &str, bytes: &[u8]) {
        if self.flags.colors {
            write!(self.text, "\x1b[{color}m\x1b[K").expect("a vector takes it");
        }
        self.text.extend(bytes);
        if self.flags.colors {
            self.text.extend(b"\x1b[m\x1b[K");
        }
    }

    /// Prints what follows the file's lines, and returns whether any was selected.
    pub fn finish(mut self) -> bool {
        let (flags, has_selected) = (self.flags, self.now.selected > 0);
        match flags.print {
            Print::Count => {
                if self.shows_name {
                    self.name_and(b":", true);
                }
                self.text.extend(format!("{}\n", self.now.selected).bytes());
            }
            Print::NameIfAny if has_selected => self.name_and(b"\n", false),
            Print::NameIfNone if !has_selected => self.name_and(b"\n", false),
            Print::Nothing if has_selected => self.turn.put(Piece::Success),
            Print::Lines
                if flags.binary == Binary::Withhold
                    && (self.has_binary_match || self.now.has_withheld) =>
            {
                self.say("binary file matches")
            }
            _ => {}
        }
        self.settle(0);
        has_selected
    }
}
