//! Spells a basic or extended regular expression, or a fixed string, in the syntax of `regex`.
//!
//! It takes only what POSIX or GNU's manual gives one meaning. For the rest, such as `a**` after an
//! anchor or a back-reference, it returns `None`, and the system's grep decides. No match has a line feed.

use crate::dialect::{Encoding, Syntax};

/// The most copies that an interval may ask for, as in grep.
const MAX_COPIES: u32 = 32_767;
/// Letters whose upper case has another lower case.
const ODD_LOWER_CASE: &str = "µıſǅǈǋǲ\u{345}ςϐϑϕϖϰϱϵẛ\u{1fbe}";

struct Speller<'a> {
    /// In [`Encoding::Bytes`], each stands for the byte of its number.
    rest: &'a [char],
    is_basic: bool,
    ignores_case: bool,
    encoding: Encoding,
    out: String,
    /// Where in `out` the item starts that a repetition would apply to, and each open group.
    last_item: Option<usize>,
    groups: Vec<usize>,
    is_at_start: bool,
}

pub fn spell(
    pattern: &[u8],
    syntax: Syntax,
    ignores_case: bool,
    encoding: Encoding,
) -> Option<String> {
    let characters: Vec<char> = match encoding {
        Encoding::Utf8 => str::from_utf8(pattern).ok()?.chars().collect(),
        Encoding::Bytes => pattern.iter().map(|&byte| byte.into()).collect(),
    };
    // Rust gives these Greek letters an upper case of two, and the C library one of one.
    if ignores_case && characters.iter().any(|c| ('ᾀ'..='ῼ').contains(c)) {
        return None;
    }
    let mut speller = Speller {
        rest: &characters,
        is_basic: syntax == Syntax::Basic,
        ignores_case,
        encoding,
        out: String::new(),
        last_item: None,
        groups: Vec::new(),
        is_at_start: true,
    };
    while let Some(c) = speller.next() {
        match syntax {
            Syntax::Fixed => speller.literal(c),
            _ => speller.token(c)?,
        }
    }
    speller.groups.is_empty().then_some(speller.out)
}

/// The other case of `c`, where that is one character.
fn single(mut other: impl ExactSizeIterator<Item = char>, c: char) -> char {
    if other.len() == 1 {
        other.next().unwrap_or(c)
    } else {
        c
    }
}

impl Speller<'_> {
    fn next(&mut self) -> Option<char> {
        self.rest.split_off_first().copied()
    }

    fn take(&mut self, text: &str) -> bool {
        let is_next = self.rest.iter().copied().take(text.len()).eq(text.chars());
        self.rest = &self.rest[if is_next { text.len() } else { 0 }..];
        is_next
    }

    fn token(&mut self, c: char) -> Option<()> {
        let is_escaped = c == '\\';
        let c = if is_escaped { self.next()? } else { c };
        let is_at_start = std::mem::take(&mut self.is_at_start);
        // A basic expression has these operators after a backslash, and an extended one without.
        let is_operator = is_escaped == self.is_basic;
        let ends_branch = matches!(self.rest, [] | ['\\', ')' | '|', ..]);
        match (c, is_escaped) {
            ('(', _) if is_operator => {
                self.groups.push(self.out.len());
                self.start_branch("(?:");
            }
            (')', _) if is_operator => {
                self.out.push(')');
                self.last_item = Some(self.groups.pop()?);
            }
            ('|', _) if is_operator => self.start_branch("|"),
            ('+' | '?', _) if is_operator => self.repeat(&c.to_string())?,
            ('{', _) if is_operator => {
                let interval = self.interval()?;
                self.repeat(&interval)?;
            }
            ('*', false) if self.is_basic && is_at_start => self.literal(c),
            ('*', false) => self.repeat("*")?,
            ('^', false) if is_at_start || !self.is_basic => self.anchor("(?m:^)"),
            ('$', false) if ends_branch || !self.is_basic => self.anchor("(?m:$)"),
            ('.', false) => self.item("."),
            ('[', false) => {
                let set = self.bracket()?;
                self.item(&set);
            }
            ('<', true) => self.anchor(r"\b{start}"),
            ('>', true) => self.anchor(r"\b{end}"),
            ('b' | 'B', true) => self.anchor(&format!("\\{c}")),
            ('w' | 'W' | 's' | 'S', true) => {
                let members = match c {
                    'w' | 'W' => format!("_{}", self.class("alnum")?),
                    _ => self.class("space")?,
                };
                self.item(&set_of(&members, c.is_uppercase()));
            }
            (_, true) if !c.is_ascii_punctuation() || "`'".contains(c) => return None,
            _ => self.literal(c),
        }
        Some(())
    }

    fn start_branch(&mut self, text: &str) {
        self.anchor(text);
        self.is_at_start = true;
    }

    fn anchor(&mut self, text: &str) {
        self.out += text;
        self.last_item = None;
    }

    fn item(&mut self, text: &str) {
        self.last_item = Some(self.out.len());
        self.out += text;
    }

    fn repeat(&mut self, operator: &str) -> Option<()> {
        self.out.insert_str(self.last_item?, "(?:");
        self.out.extend([")", operator]);
        Some(())
    }

    fn number(&mut self) -> Option<u32> {
        let len = self.rest.iter().take_while(|c| c.is_ascii_digit()).count();
        let digits = String::from_iter(self.rest.split_off(..len)?);
        (len > 0).then(|| digits.parse().unwrap_or(u32::MAX))
    }

    /// What follows the brace that opens it.
    fn interval(&mut self) -> Option<String> {
        let min = self.number();
        let max = if self.take(",") {
            self.number()
        } else {
            Some(min?)
        };
        let (min, is_closed) = (
            min.unwrap_or(0),
            self.take(if self.is_basic { "\\}" } else { "}" }),
        );
        let is_valid = is_closed && (min..=MAX_COPIES).contains(&max.unwrap_or(min));
        is_valid.then(|| {
            format!(
                "{{{min},{}}}",
                max.map(|max| max.to_string()).unwrap_or_default()
            )
        })
    }

    fn escaped(&self, c: char) -> String {
        match self.encoding {
            _ if c.is_ascii_alphanumeric() => c.into(),
            Encoding::Bytes => format!("\\x{:02x}", u32::from(c)),
            Encoding::Utf8 => format!("\\x{{{:x}}}", u32::from(c)),
        }
    }

    /// `c` and, if case is ignored, all that have the same upper case.
    fn cases(&self, c: char) -> String {
        let upper_of = |c: char| single(c.to_uppercase(), c);
        let (upper, is_utf8) = (upper_of(c), self.encoding == Encoding::Utf8);
        if !self.ignores_case || !is_utf8 && !c.is_ascii() {
            return self.escaped(c);
        }
        let odd = ODD_LOWER_CASE.chars().filter(|_| is_utf8);
        let others = odd.chain([upper, single(upper.to_lowercase(), upper)]);
        let alike = others.filter(|&other| upper_of(other) == upper);
        alike.chain([c]).map(|own| self.escaped(own)).collect()
    }

    fn literal(&mut self, c: char) {
        match self.ignores_case {
            true => self.item(&format!("[{}]", self.cases(c))),
            false => self.item(&self.escaped(c)),
        }
    }

    /// The members of `[:name:]`, as glibc has them.
    fn class(&self, name: &str) -> Option<String> {
        const SPACE: &str = r"[\s--[\x85\xa0\x{2007}\x{202f}]]";
        let name = if self.ignores_case && ["upper", "lower"].contains(&name) {
            "alpha"
        } else {
            name
        };
        let wide = match name {
            "alpha" => Some(r"\p{Alphabetic}[\d--[0-9]]"),
            "alnum" => Some(r"\p{Alphabetic}\d"),
            "upper" => Some(r"\p{Uppercase}ǅǈǋǲᾈ-ᾏᾘ-ᾟᾨ-ᾯᾼῌῼ"),
            "lower" => Some(r"\p{Lowercase}ǅǈǋǲ"),
            "space" => Some(SPACE),
            "blank" => Some(r"\t \x{1680}\x{2000}-\x{2006}\x{2008}-\x{200a}\x{205f}\x{3000}"),
            "digit" => Some("0-9"),
            "xdigit" => Some("0-9A-Fa-f"),
            // These depend on which characters the C library knows.
            "cntrl" | "graph" | "print" | "punct" => None,
            _ => return None,
        };
        match self.encoding {
            Encoding::Utf8 => wide.map(Into::into),
            Encoding::Bytes => Some(format!("[:{name}:]")),
        }
    }

    /// What follows the bracket that opens it.
    fn bracket(&mut self) -> Option<String> {
        // grep refuses `[:space:]` without the outer brackets.
        if self.rest.first() == Some(&':') {
            return None;
        }
        let (is_negated, mut members) = (self.take("^"), String::new());
        while members.is_empty() || !self.take("]") {
            let is_first = members.is_empty();
            if self.take("[:") {
                let len = self.rest.iter().position(|&c| c == ':')?;
                let name = String::from_iter(self.rest.split_off(..len)?);
                members += &self.class(&name).filter(|_| self.take(":]"))?;
                continue;
            }
            match *self.rest {
                ['[', '.' | '=', ..] | [_, '-', '[', ..] => return None,
                ['-', next, ..] if !is_first && next != ']' => return None,
                [first, '-', last, ..] if last != ']' => {
                    self.rest = &self.rest[3..];
                    members += &self.range(first, last)?;
                }
                _ => {
                    let c = self.next()?;
                    members += &self.cases(c);
                }
            }
        }
        Some(set_of(&members, is_negated))
    }

    /// Beyond ASCII the order is the locale's, and without case a range must not mix its kinds.
    fn range(&self, first: char, last: char) -> Option<String> {
        let kinds = [
            char::is_ascii_digit,
            char::is_ascii_lowercase,
            char::is_ascii_uppercase,
        ];
        let is_of_one_kind = kinds.iter().any(|is| is(&first) && is(&last));
        let is_known = is_of_one_kind || self.encoding == Encoding::Bytes && !self.ignores_case;
        (first <= last && is_known).then(|| (first..=last).map(|c| self.cases(c)).collect())
    }
}

fn set_of(members: &str, is_negated: bool) -> String {
    format!(r"[[{}{members}]&&[^\n]]", if is_negated { "^" } else { "" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn operators_depend_on_the_syntax_and_the_place() {
        let spelled =
            |pattern: &str, syntax| spell(pattern.as_bytes(), syntax, false, Encoding::Bytes);
        assert_eq!(
            spelled(r"*a\{2,\}+^$", Syntax::Basic).unwrap(),
            r"\x2a(?:a){2,}\x2b\x5e(?m:$)"
        );
        assert_eq!(
            spelled("(a|[]b-c])+", Syntax::Extended).unwrap(),
            r"(?:(?:a|[[\x5dbc]&&[^\n]]))+"
        );
        assert_eq!(spelled("a.", Syntax::Fixed).unwrap(), r"a\x2e");
        for pattern in [
            r"(a)\1",
            "(a",
            "a)",
            "*a",
            "[a",
            "a{2,1}",
            r"\d",
            "[:alpha:]",
            "a\\",
        ] {
            assert_eq!(spelled(pattern, Syntax::Extended), None, "{pattern}");
        }
    }
}
