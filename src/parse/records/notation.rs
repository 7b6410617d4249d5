//! Finds the notation that most of a column's values have, from a sample of them.

use crate::codec::notation::{Digits, Literal, MAX_PARTS, MAX_WIDTH, Notation, Part};

/// A value cut into runs of digits, each with the text before it.
#[derive(Clone, Copy, Default)]
struct Shape<'a> {
    runs: [(&'a [u8], &'a [u8]); MAX_PARTS],
    count: usize,
    is_negative: bool,
    suffix: &'a [u8],
}

impl<'a> Shape<'a> {
    fn of(mut rest: &'a [u8], digits: Digits) -> Option<Self> {
        let mut shape = Self::default();
        while let Some(mut start) = rest.iter().position(|&byte| digits.has(byte)) {
            if digits != Digits::Decimal && rest[start..].starts_with(b"0x") {
                start += 2;
            }
            let (mut literal, tail) = rest.split_at(start);
            let len = tail.iter().take_while(|&&byte| digits.has(byte)).count();
            if let (0, [before @ .., b'-']) = (shape.count, literal)
                && !before.last().is_some_and(u8::is_ascii_alphanumeric)
            {
                (literal, shape.is_negative) = (before, true);
            }
            *shape.runs.get_mut(shape.count)? = (literal, &tail[..len]);
            (shape.count, rest) = (shape.count + 1, &tail[len..]);
        }
        shape.suffix = rest;
        (shape.count > 0).then_some(shape)
    }

    /// Whether it has the literals of `model`, but perhaps not its fraction.
    fn follows(&self, model: &Self) -> bool {
        let mut pairs = self.runs.iter().zip(&model.runs).take(self.count);
        let lacks_fraction =
            self.count + 1 == model.count && matches!(model.runs[self.count].0, b"." | b",");
        (self.count == model.count || lacks_fraction)
            && self.suffix == model.suffix
            && pairs.all(|(run, model)| run.0 == model.0)
    }
}

/// The notation that spells the most of `sample`, if that is half or more.
pub(super) fn notation_of(sample: &[&[u8]]) -> Option<Notation> {
    let mut best = (sample.len().saturating_sub(1) / 2, None);
    for digits in Digits::ALL {
        let is_new = |&byte: &u8| digits.has(byte) && !byte.is_ascii_digit();
        if digits != Digits::Decimal && !sample.iter().take(8).any(|v| v.iter().any(is_new)) {
            continue;
        }
        let short = sample.iter().filter(|value| value.len() <= 48);
        let shapes: Vec<Shape> = short.filter_map(|value| Shape::of(value, digits)).collect();
        if shapes.len() <= best.0 {
            continue;
        }
        let followers = |model: &Shape| shapes.iter().filter(|s| s.follows(model)).count();
        let longest = shapes.iter().max_by_key(|shape| shape.count)?;
        let models = [
            longest,
            &shapes[shapes.len() / 3],
            &shapes[shapes.len() / 2],
        ];
        let model = match followers(longest) {
            all if all == shapes.len() => longest,
            _ => models.into_iter().max_by_key(|model| followers(model))?,
        };
        let alike: Vec<&Shape> = shapes.iter().filter(|s| s.follows(model)).collect();
        let Some(notation) = (alike.len() > best.0)
            .then(|| fit(model, &alike, digits))
            .flatten()
        else {
            continue;
        };
        let spelled = sample.iter().filter_map(|v| notation.parse(v)).count();
        if spelled > best.0 {
            best = (spelled, Some(notation));
        }
    }
    best.1
}

/// Gives each part of `model` the width and the radix that `shapes` call for.
fn fit(model: &Shape, shapes: &[&Shape], digits: Digits) -> Option<Notation> {
    let (mut parts, mut greatest, mut trim) = (Vec::new(), Vec::new(), 0);
    for (index, &(literal, _)) in model.runs[..model.count].iter().enumerate() {
        let runs = || shapes.iter().map(|shape| shape.runs[index].1);
        let (shortest, mut longest) = (
            runs().map(<[u8]>::len).min()?,
            runs().map(<[u8]>::len).max()?,
        );
        let padded = runs().filter(|run| matches!(run, [b'0', _, ..]));
        let mut width = padded.map(<[u8]>::len).min().unwrap_or(1);
        let is_fraction =
            index + 1 == model.count && matches!((index, literal), (1, b"." | b",") | (4.., b"."));
        if is_fraction {
            // A few long fractions are the noise of floating point, and are better as exceptions.
            let mut lens: Vec<usize> = runs().map(<[u8]>::len).collect();
            lens.sort_unstable();
            let usual = lens[lens.len() * 7 / 8].max(1);
            longest = lens
                .into_iter()
                .rfind(|&len| len <= usual + 2)?
                .clamp(1, 18);
            let zero_ended = runs().filter(|run| run.ends_with(b"0")).map(<[u8]>::len);
            let kept = zero_ended
                .max()
                .unwrap_or(if shortest == longest { longest } else { 0 });
            (width, trim) = (longest, longest.saturating_sub(kept));
        } else if index > 0 && shortest == longest {
            width = longest;
        }
        parts.push(Part {
            literal: Literal::new(literal)?,
            width: width.clamp(1, MAX_WIDTH.into()) as u8,
            radix: match index {
                0 => 1,
                _ => digits
                    .base()
                    .checked_pow(longest as u32)
                    .filter(|&radix| radix < 1 << 63)?,
            },
        });
        greatest.push(runs().map(|run| digits.read(run).0).max()?);
    }
    if digits == Digits::Decimal {
        use_clock_radixes(&mut parts, &greatest, shapes);
    }
    let mut notation = Notation {
        digits,
        signed: shapes.iter().any(|shape| shape.is_negative)
            || (digits == Digits::Decimal && greatest[0] < 1 << 30 && model.count <= 2),
        trim: trim as u8,
        parts,
        suffix: Literal::new(model.suffix)?,
    };
    // A date with nanoseconds passes 64 bits, unless its year counts as fixed text.
    let room = notation
        .parts
        .iter()
        .try_fold(greatest[0].saturating_add(1), |n, part| {
            n.checked_mul(part.radix)
        });
    if room.is_none() && model.count > 2 {
        let [(before, year), (after, _), ..] = model.runs;
        notation.parts.remove(0);
        notation.parts[0].literal = Literal::new(&[before, year, after].concat())?;
    }
    Some(notation)
}

/// Counts minutes and seconds in 60s and hours in 24s, where the values allow it.
fn use_clock_radixes(parts: &mut Vec<Part>, greatest: &[u64], shapes: &[&Shape]) {
    let is_hhmmss =
        |shape: &&Shape| matches!(shape.runs[0].1, [..=b'2', _, ..=b'5', _, ..=b'5', _]);
    if parts.len() == 1 && shapes.len() >= 16 && shapes.iter().all(is_hhmmss) {
        let sixty = Part {
            literal: Literal::default(),
            width: 2,
            radix: 60,
        };
        parts[0].width = 2;
        parts.extend([sixty; 2]);
        return;
    }
    let is_sixty = |index: usize| parts[index].radix == 100 && greatest[index] < 60;
    if let Some(second) = (2..parts.len()).rfind(|&index| is_sixty(index) && is_sixty(index - 1))
        && greatest[second - 2] < 24
    {
        parts[second].radix = 60;
        parts[second - 1].radix = 60;
        if second > 2 {
            parts[second - 2].radix = 24;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn numbers(values: &[&str]) -> Vec<Option<u64>> {
        let sample: Vec<&[u8]> = values.iter().map(|value| value.as_bytes()).collect();
        let notation = notation_of(&sample).unwrap();
        sample.iter().map(|value| notation.parse(value)).collect()
    }

    #[test]
    fn common_notations_are_found() {
        let some = |numbers: &[i64]| numbers.iter().map(|&n| Some(n as u64)).collect::<Vec<_>>();
        assert_eq!(numbers(&["007", "010", "123"]), some(&[7, 10, 123]));
        assert_eq!(numbers(&["30,02", "23", "-2,4"]), some(&[3002, 2300, -240]));
        assert_eq!(numbers(&["1.0", "1.25", "1.5"]), some(&[100, 125, 150]));
        assert_eq!(numbers(&["\"0x1f\"", "\"0x20\""]), some(&[31, 32]));
        assert_eq!(numbers(&["00:59:59", "01:00:00"]), some(&[3599, 3600]));
        let stamps = numbers(&[
            "2024-05-06T23:59:59.999999999Z",
            "2024-05-07T00:00:00.000000000Z",
        ]);
        assert_eq!(stamps[1].unwrap() - stamps[0].unwrap(), 1);
    }

    #[test]
    fn odd_spellings_are_left_as_text() {
        let odd = ["-0", "1e+5", "+1", "99999999999999999999", "", "NA"];
        let found = numbers(&[&odd[..], &["1", "2", "3", "4", "5", "6", "7"]].concat());
        assert_eq!(found[..7], [None, None, None, None, None, None, Some(1)]);
    }
}
