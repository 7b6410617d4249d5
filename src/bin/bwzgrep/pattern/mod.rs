//! Matching as GNU grep does. `translate` spells its patterns in the syntax of `regex`, and `literals`
//! finds what a match must hold.

mod literals;
mod translate;

use std::ops::Range;
use std::sync::OnceLock;

use bwz::search::{Matcher, Query};
use regex_automata::meta::Regex;
use regex_automata::{Anchored, Input, MatchKind};
use regex_syntax::hir::{Hir, Look};

use crate::dialect::Encoding;
use crate::flags::Flags;

/// A larger automaton is left to the system's grep.
const MAX_AUTOMATON_BYTES: usize = 256 << 20;

pub struct Pattern {
    pub encoding: Encoding,
    hir: Hir,
    /// Finds where the leftmost match starts.
    leftmost: Regex,
    /// Finds where the longest match from a place ends, which is the one that POSIX asks for.
    longest: OnceLock<Option<Regex>>,
    whole_words: bool,
    inverts: bool,
}

fn compile(hir: &Hir, kind: MatchKind) -> Option<Regex> {
    let config = Regex::config()
        .match_kind(kind)
        .utf8_empty(false)
        .nfa_size_limit(Some(MAX_AUTOMATON_BYTES));
    Regex::builder().configure(config).build_from_hir(hir).ok()
}

impl Pattern {
    /// `None` if a pattern is wrong, or has something that only grep can match or warn of.
    pub fn new(flags: &Flags, encoding: Encoding) -> Option<Self> {
        let parser = regex_syntax::ParserBuilder::new()
            .utf8(false)
            .unicode(encoding == Encoding::Utf8)
            .clone();
        let parse = |line: &[u8]| {
            let (pattern, syntax) = (&line[..line.len() - 1], flags.syntax.unwrap_or_default());
            let spelled = translate::spell(pattern, syntax, flags.ignores_case, encoding)?;
            parser.build().parse(&spelled).ok()
        };
        let patterns = flags.patterns.split_inclusive(|&byte| byte == b'\n');
        let mut hir = Hir::alternation(patterns.map(parse).collect::<Option<_>>()?);
        // grep finds an empty word even inside a character.
        if flags.whole_words
            && encoding == Encoding::Utf8
            && hir.properties().minimum_len() == Some(0)
        {
            return None;
        }
        if flags.whole_lines {
            hir = Hir::concat(vec![Hir::look(Look::StartLF), hir, Hir::look(Look::EndLF)]);
        }
        Some(Self {
            encoding,
            leftmost: compile(&hir, MatchKind::LeftmostFirst)?,
            hir,
            longest: OnceLock::new(),
            whole_words: flags.whole_words && !flags.whole_lines,
            inverts: flags.inverts,
        })
    }

    /// Where the longest match that starts `span` ends in it.
    fn end_of(&self, line: &[u8], span: Range<usize>) -> Option<usize> {
        let longest = self
            .longest
            .get_or_init(|| compile(&self.hir, MatchKind::All));
        let input = Input::new(line).span(span).anchored(Anchored::Yes);
        Some(
            longest
                .as_ref()
                .unwrap_or(&self.leftmost)
                .search_half(&input)?
                .offset(),
        )
    }

    /// Whether `bytes` start with a letter, a digit or `_`, or else, with `at_end`, end with one.
    fn has_word_character(&self, bytes: &[u8], at_end: bool) -> bool {
        let len = bytes.len().min(if self.encoding == Encoding::Utf8 {
            4
        } else {
            1
        });
        let text = String::from_utf8_lossy(if at_end {
            &bytes[bytes.len() - len..]
        } else {
            &bytes[..len]
        });
        let c = if at_end {
            text.chars().next_back()
        } else {
            text.chars().next()
        };
        // `²` and `½` are numeric, but no digits.
        let is_digit = |c: char| c.is_numeric() && regex_syntax::is_word_character(c);
        c.is_some_and(|c| c == '_' || c.is_alphabetic() || is_digit(c))
    }

    /// The leftmost longest match in `line` from `from` on.
    fn match_from(&self, line: &[u8], mut from: usize) -> Option<Range<usize>> {
        while from <= line.len() {
            let start = self
                .leftmost
                .search(&Input::new(line).span(from..line.len()))?
                .start();
            let is_in_character = self.encoding == Encoding::Utf8
                && line.get(start).is_some_and(|byte| byte >> 6 == 2);
            let may_start = !self.whole_words
                || !is_in_character && !self.has_word_character(&line[..start], true);
            let mut limit = Some(line.len()).filter(|_| may_start);
            while let Some(end) = limit.and_then(|limit| self.end_of(line, start..limit)) {
                if !self.whole_words || !self.has_word_character(&line[end..], false) {
                    return Some(start..end);
                }
                limit = end.checked_sub(1).filter(|&limit| limit >= start);
            }
            from = start + 1;
        }
        None
    }

    /// The matches in `line` that are not empty.
    pub fn matches<'a>(&'a self, line: &'a [u8]) -> impl Iterator<Item = Range<usize>> + use<'a> {
        let next =
            |last: &Range<usize>| self.match_from(line, last.end + usize::from(last.is_empty()));
        std::iter::successors(self.match_from(line, 0), next).filter(|part| !part.is_empty())
    }

    /// A place in the first line that has a match.
    fn find_match(&self, lines: &[u8]) -> Option<usize> {
        let mut from = 0;
        while from <= lines.len() {
            let input = Input::new(lines).span(from..lines.len()).earliest(true);
            let place = self.leftmost.search_half(&input)?.offset();
            if !self.whole_words {
                return Some(place);
            }
            let start = memchr::memrchr(b'\n', &lines[..place]).map_or(0, |at| at + 1);
            let end = memchr::memchr(b'\n', &lines[place..]).map_or(lines.len(), |len| place + len);
            if self.match_from(&lines[start..end], 0).is_some() {
                return Some(place);
            }
            from = end + 1;
        }
        None
    }
}

impl Matcher for Pattern {
    fn find(&self, lines: &[u8]) -> Option<usize> {
        if !self.inverts {
            return self.find_match(lines);
        }
        let mut start = 0;
        let mut ends = memchr::memchr_iter(b'\n', lines).chain([lines.len()]);
        ends.find(|&end| {
            self.find_match(&lines[std::mem::replace(&mut start, end + 1)..end])
                .is_none()
        })
    }

    fn query(&self) -> Query {
        match self.inverts {
            true => Query::anything(),
            false => literals::query(&self.hir),
        }
    }
}
