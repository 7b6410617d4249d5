//! The literals that every match of a regular expression holds.

use bwz::search::Query;
use regex_syntax::hir::{Class, Hir, HirKind};

/// Bounds on a set of strings, and on the copies of a repeated part that are spelled out.
const MAX_STRINGS: usize = 32;
const MAX_COPIES: u32 = 16;

/// What is known of the matches of an expression.
enum Known {
    /// Each is one of these, but for the case of ASCII's letters.
    OneOf(Vec<Vec<u8>>),
    Meets(Query),
}

pub fn query(hir: &Hir) -> Query {
    known(hir).into_query()
}

impl Known {
    fn one_of(mut strings: Vec<Vec<u8>>) -> Self {
        strings
            .iter_mut()
            .for_each(|string| string.make_ascii_lowercase());
        strings.sort();
        strings.dedup();
        Self::OneOf(strings)
    }

    fn into_query(self) -> Query {
        match self {
            Self::OneOf(strings) => Query::any(strings.into_iter().map(Query::literal)),
            Self::Meets(query) => query,
        }
    }
}

fn known(hir: &Hir) -> Known {
    match hir.kind() {
        HirKind::Empty | HirKind::Look(_) => Known::OneOf(vec![Vec::new()]),
        HirKind::Literal(literal) => Known::OneOf(vec![literal.0.to_vec()]),
        HirKind::Class(class) => of_class(class),
        HirKind::Capture(capture) => known(&capture.sub),
        HirKind::Concat(parts) => in_a_row(parts.iter().map(known)),
        HirKind::Alternation(parts) => either(parts.iter().map(known).collect()),
        HirKind::Repetition(repetition) => {
            match (repetition.min, repetition.max, known(&repetition.sub)) {
                (0, Some(1), once) => either(vec![once, Known::OneOf(vec![Vec::new()])]),
                (0, ..) => Known::Meets(Query::anything()),
                (min, max, Known::OneOf(strings))
                    if strings.iter().all(|string| string.len() < 100) =>
                {
                    let copies =
                        in_a_row((0..min.min(MAX_COPIES)).map(|_| Known::OneOf(strings.clone())));
                    match max == Some(min) && min <= MAX_COPIES {
                        true => copies,
                        false => Known::Meets(copies.into_query()),
                    }
                }
                (.., once) => Known::Meets(once.into_query()),
            }
        }
    }
}

fn of_class(class: &Class) -> Known {
    const MAX_MEMBERS: usize = 10;
    let members: Vec<Vec<u8>> = match class {
        Class::Unicode(class) => {
            let members = class.iter().flat_map(|range| range.start()..=range.end());
            members
                .take(MAX_MEMBERS + 1)
                .map(|c| c.to_string().into())
                .collect()
        }
        Class::Bytes(class) => {
            let members = class.iter().flat_map(|range| range.start()..=range.end());
            members
                .take(MAX_MEMBERS + 1)
                .map(|byte| vec![byte])
                .collect()
        }
    };
    match members.len() > MAX_MEMBERS {
        true => Known::Meets(Query::anything()),
        false => Known::one_of(members),
    }
}

fn either(parts: Vec<Known>) -> Known {
    let mut all = Vec::new();
    for part in &parts {
        match part {
            Known::OneOf(strings) if all.len() + strings.len() <= MAX_STRINGS => {
                all.extend(strings.clone())
            }
            _ => return Known::Meets(Query::any(parts.into_iter().map(Known::into_query))),
        }
    }
    Known::one_of(all)
}

/// Joins the parts into strings for as long as those stay few, and then starts anew.
fn in_a_row(parts: impl Iterator<Item = Known>) -> Known {
    let (mut met, mut strings) = (Vec::new(), vec![Vec::new()]);
    for part in parts {
        let next = match part {
            Known::OneOf(endings) if strings.len() * endings.len() <= MAX_STRINGS => {
                let joined = |start: &Vec<u8>| {
                    Vec::from_iter(endings.iter().map(|end| [&start[..], end].concat()))
                };
                strings = strings.iter().flat_map(joined).collect();
                continue;
            }
            Known::OneOf(next) => next,
            Known::Meets(query) => {
                met.push(query);
                vec![Vec::new()]
            }
        };
        met.push(Known::OneOf(std::mem::replace(&mut strings, next)).into_query());
    }
    let last = Known::OneOf(strings);
    match met.is_empty() {
        true => last,
        false => Known::Meets(Query::all(met.into_iter().chain([last.into_query()]))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_query_has_what_each_match_holds() {
        let of = |pattern| query(&regex_syntax::parse(pattern).unwrap());
        let one_of = |strings: &[&str]| Query::any(strings.iter().map(|&own| Query::literal(own)));
        assert_eq!(of("^[Cc]olou?r$"), one_of(&["color", "colour"]));
        assert_eq!(of("(ab){2}|c"), one_of(&["abab", "c"]));
        assert_eq!(of("(start)*"), Query::anything());
        assert_eq!(
            of("start.*end"),
            Query::all([Query::anything(), one_of(&["start"]), one_of(&["end"])])
        );
    }
}
