//! The streams that pass between codecs, and their types.

use super::Result;
use super::output::Span;
use super::templates::Records;
use crate::stage::Malformed;
use crate::stage::bytes::{take_byte, take_len};
use crate::stage::simd::rarely;

/// The integer that stands for a missing value. Predictions pass it on and learn nothing from it.
pub(crate) const NULL: u64 = 1 << 63;
/// No stream is longer.
const MAX_LEN: usize = 1 << 29;
pub(super) const MISMATCH: Malformed = Malformed("a codec's inputs do not suit it");
pub(super) const BAD_PARAMETER: Malformed = Malformed("a codec's parameter is out of range");
pub(super) const BAD_VALUE: Malformed = Malformed("a value is out of range for its codec");
pub(super) const UNEVEN: Malformed = Malformed("a codec's inputs do not end together");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Bytes,
    /// Of 64 bits. Arithmetic on them wraps.
    Integers,
    /// Each is any bytes.
    Strings,
    /// Each is a template's id. See `templates`.
    Records,
}

/// What a tree tells of a stream before it is decoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shape {
    pub kind: Kind,
    /// In items of its kind.
    pub len: usize,
}

impl Kind {
    pub(super) fn times(self, len: usize) -> Result<Shape> {
        (len <= MAX_LEN)
            .then_some(Shape { kind: self, len })
            .ok_or(MISMATCH)
    }
}

impl Shape {
    /// Its length, if it is of this kind.
    pub(super) fn len_as(self, kind: Kind) -> Result<usize> {
        (self.kind == kind).then_some(self.len).ok_or(MISMATCH)
    }

    /// Itself, if it is integers or strings: the two kinds of *values*.
    pub(super) fn values(self) -> Result<Self> {
        let is_values = matches!(self.kind, Kind::Integers | Kind::Strings);
        is_values.then_some(self).ok_or(MISMATCH)
    }

    /// Itself, if it is bytes or values.
    pub(super) fn items(self) -> Result<Self> {
        (self.kind != Kind::Records).then_some(self).ok_or(MISMATCH)
    }
}

/// The shape that all `inputs` have, if they are integers and equally long.
pub(super) fn equal_integers(inputs: &[Shape]) -> Result<Shape> {
    let shape = Kind::Integers.times(inputs[0].len)?;
    let are_equal = inputs.iter().all(|&input| input == shape);
    are_equal.then_some(shape).ok_or(MISMATCH)
}

/// A parameter that is a stream's length.
pub(super) fn take_count(rest: &mut &[u8]) -> Result<usize> {
    take_len(rest, MAX_LEN)
}

/// A parameter of one byte that is at most `max`.
pub(super) fn take_small(rest: &mut &[u8], max: u8) -> Result<u8> {
    Some(take_byte(rest)?)
        .filter(|&byte| byte <= max)
        .ok_or(BAD_PARAMETER)
}

pub(super) fn take_flag(rest: &mut &[u8]) -> Result<bool> {
    Ok(take_small(rest, 1)? == 1)
}

/// `value` as an index, if it is below `len`.
#[inline(always)]
pub(super) fn index_below(value: u64, len: usize) -> Result<usize> {
    (value < len as u64)
        .then_some(value as usize)
        .ok_or(BAD_VALUE)
}

/// What is left of `value` when `predicted` is taken from it. A null stays one. The one value whose
/// residual would be a null takes the residual that null has left free.
#[inline(always)]
pub(crate) fn residual(value: u64, predicted: u64) -> u64 {
    restore(value, predicted.wrapping_neg())
}

/// Undoes [`residual`].
#[inline(always)]
pub(super) fn restore(residual: u64, predicted: u64) -> u64 {
    let value = residual.wrapping_add(predicted);
    // A branch keeps this out of the chain from one prediction to the next.
    if residual == NULL {
        rarely();
        return NULL;
    } else if value == NULL {
        rarely();
        return NULL.wrapping_add(predicted);
    }
    value
}

/// A decoded stream. All bytes, and the text of all strings, lie in one buffer: the *heap*.
pub(crate) enum Stream {
    Bytes(Span),
    /// Integers, or strings as [`Span::value`] gives them.
    Values(Vec<u64>),
    Records(Box<Records>),
}

/// What a codec has made.
pub(crate) enum Made {
    /// They are in its `Output`.
    Bytes,
    Values(Vec<u64>),
    Records(Box<Records>),
}

/// The inputs of one node. Asking for the wrong kind is a fault in a codec's `shape`, and panics.
pub(crate) struct Inputs<'a> {
    /// It ends where the node's `Output` starts.
    pub heap: &'a [u8],
    pub(super) streams: Vec<&'a Stream>,
    /// The first input of a codec that works in place.
    pub(super) first: Vec<u64>,
}

impl<'a> Inputs<'a> {
    /// The values of the first input, for a codec that `table` says works in place.
    pub(super) fn take_first(&mut self) -> Vec<u64> {
        std::mem::take(&mut self.first)
    }

    /// Where the bytes of an input lie in the heap, unless it is values.
    pub(super) fn span(&self, index: usize) -> Option<Span> {
        match self.streams[index] {
            &Stream::Bytes(span) => Some(span),
            _ => None,
        }
    }

    pub(super) fn bytes(&self, index: usize) -> &'a [u8] {
        self.span(index).expect("its shape is bytes").of(self.heap)
    }

    pub(super) fn values(&self, index: usize) -> &'a [u64] {
        match self.streams[index] {
            Stream::Values(values) => values,
            _ => unreachable!("its shape is values"),
        }
    }

    /// The values of an input that the node may lack.
    pub(super) fn optional(&self, index: usize) -> Option<&'a [u64]> {
        (index < self.streams.len()).then(|| self.values(index))
    }

    pub(super) fn records(&self, index: usize) -> &'a Records {
        match self.streams[index] {
            Stream::Records(records) => records,
            _ => unreachable!("its shape is records"),
        }
    }

    /// The string whose text is `start..end` of the node's `Output`.
    #[inline(always)]
    pub(super) fn new_string(&self, start: usize, end: usize) -> u64 {
        Span::new(self.heap.len() + start, self.heap.len() + end).value()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_value_has_a_residual_of_its_own() {
        let edges = [
            0,
            1,
            5,
            u64::MAX,
            NULL,
            NULL + 1,
            NULL + 5,
            NULL - 1,
            NULL - 5,
        ];
        for (value, predicted) in edges.into_iter().flat_map(|a| edges.map(|b| (a, b))) {
            let left = residual(value, predicted);
            assert_eq!(
                (restore(left, predicted), left == NULL),
                (value, value == NULL)
            );
        }
    }
}
