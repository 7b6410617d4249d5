//! The codecs: `docs/format-codecs.md`. Each is a function that reads its entry, checks the shapes
//! of its inputs, and returns a plan.

pub mod arm64;
mod binary;
mod integers;
mod moving;
mod prediction;
mod printing;
mod records;
mod strings;

use super::stream::{Kind, NULL, Shape, Stream, Text};
use crate::fault::require;
use crate::fields::Fields;

pub type Codec = fn(&mut Entry) -> Result<Plan, String>;

pub const CODECS: &[(u64, &str, Codec)] = &[
    (3, "classes", integers::classes),
    (4, "varint", integers::varint),
    (5, "delta", prediction::delta),
    (6, "recall", prediction::recall),
    (7, "lookup", moving::lookup),
    (8, "lines", strings::lines),
    (9, "print", printing::print),
    (10, "front", strings::front),
    (11, "templates", records::templates),
    (12, "rows", records::rows),
    (13, "row strings", records::row_strings),
    (14, "align", records::align),
    (15, "sum", prediction::sum),
    (16, "scale", prediction::scale),
    (17, "merge", moving::merge),
    (18, "partition", strings::partition),
    (19, "join", strings::join),
    (20, "lengths", strings::lengths),
    (21, "slice", moving::slice),
    (22, "scatter", moving::scatter),
    (23, "copy", moving::copy),
    (24, "fill", prediction::fill),
    (25, "lpc", prediction::lpc),
    (26, "rescale", prediction::rescale),
    (27, "decimal", printing::decimal),
    (28, "float", prediction::float),
    (29, "serialize", printing::serialize),
    (30, "pack", binary::pack),
    (31, "unpack", binary::unpack),
    (32, "xor", moving::xor),
    (33, "translate", binary::translate),
    (34, "utf16", binary::utf16),
    (35, "arm64", arm64::arm64),
];

pub fn find(id: u64) -> Option<Codec> {
    CODECS.iter().find(|row| row.0 == id).map(|row| row.2)
}

/// A codec's entry in a description, after its id.
pub struct Entry<'a, 'b> {
    pub parameters: &'a mut Fields<'b>,
    pub stack: Vec<Shape>,
}

/// The kinds that an input may have.
type Kinds = &'static [Kind];

const BYTES: Kinds = &[Kind::Bytes];
const INTEGERS: Kinds = &[Kind::Integers];
const STRINGS: Kinds = &[Kind::Strings];
const RECORDS: Kinds = &[Kind::Records];
const VALUES: Kinds = &[Kind::Integers, Kind::Strings];
const BYTES_OR_VALUES: Kinds = &[Kind::Bytes, Kind::Integers, Kind::Strings];

impl Entry<'_, '_> {
    fn byte(&mut self) -> Result<u8, String> {
        self.parameters.byte()
    }

    fn byte_up_to(&mut self, max: u8) -> Result<u8, String> {
        let byte = self.byte()?;
        require(byte <= max, "a parameter is too high")?;
        Ok(byte)
    }

    fn flag(&mut self) -> Result<bool, String> {
        Ok(self.byte_up_to(1)? == 1)
    }

    fn count(&mut self) -> Result<usize, String> {
        self.parameters.count()
    }

    fn signed_number(&mut self) -> Result<u64, String> {
        self.parameters.number().map(signed)
    }

    /// Takes an input off the stack for each of `kinds`.
    fn take(&mut self, kinds: &[Kinds]) -> Result<Vec<Shape>, String> {
        let below = self.stack.len().checked_sub(kinds.len());
        let shapes = self.stack.split_off(below.ok_or("an input is missing")?);
        for (shape, kinds) in shapes.iter().zip(kinds) {
            require(kinds.contains(&shape.kind), "an input has another kind")?;
        }
        Ok(shapes)
    }

    /// Takes `count` streams of integers that are equally long, and returns their shape.
    fn take_integers(&mut self, count: usize) -> Result<Shape, String> {
        let shapes = self.take(&vec![INTEGERS; count])?;
        same_len(&shapes)?;
        Ok(shapes[0])
    }
}

type Run = dyn Fn(&[&Stream], &mut Printed) -> Result<Stream, String>;

/// What an entry has settled, before any stream is made.
pub struct Plan {
    pub shape: Shape,
    pub extra: u64,
    pub is_in_place: bool,
    /// Only `templates` has one.
    pub text_len: usize,
    /// Makes the output from the inputs. The caller tests it against `shape`.
    pub run: Box<Run>,
}

impl Plan {
    fn new(shape: Shape, run: impl Fn(&[&Stream]) -> Result<Stream, String> + 'static) -> Self {
        Self::printing(shape, move |inputs, _| run(inputs))
    }

    fn printing(
        shape: Shape,
        run: impl Fn(&[&Stream], &mut Printed) -> Result<Stream, String> + 'static,
    ) -> Self {
        Self {
            shape,
            extra: 0,
            is_in_place: false,
            text_len: 0,
            run: Box::new(run),
        }
    }

    fn in_place(mut self) -> Self {
        self.is_in_place = true;
        self
    }
}

/// How many bytes of a tree's `printed` are still to come.
pub struct Printed {
    pub left: usize,
}

impl Printed {
    fn add(&mut self, text: Vec<u8>) -> Result<Text, String> {
        require(text.len() <= self.left, "more is printed than stated")?;
        self.left -= text.len();
        Ok(text.into())
    }
}

/// An input whose items are taken one by one.
struct Items<'a, T>(&'a [T]);

impl<'a, T> Items<'a, T> {
    fn take(&mut self, count: u64) -> Result<&'a [T], String> {
        require(count <= self.0.len() as u64, "an input runs out")?;
        Ok(self.0.split_off(..count as usize).unwrap())
    }

    fn next(&mut self) -> Result<&'a T, String> {
        Ok(&self.take(1)?[0])
    }

    fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn finish(&self) -> Result<(), String> {
        require(self.is_empty(), "an input has items left over")
    }
}

fn same_len(shapes: &[Shape]) -> Result<(), String> {
    let is_same = shapes.iter().all(|shape| shape.len == shapes[0].len);
    require(is_same, "inputs differ in length")
}

/// Appends to an output that must not pass `len`.
fn append(output: &mut Vec<u8>, bytes: &[u8], len: usize) -> Result<(), String> {
    require(output.len() + bytes.len() <= len, "an output is too long")?;
    output.extend(bytes);
    Ok(())
}

/// What `z` stands for as a signed number.
fn signed(z: u64) -> u64 {
    if z.is_multiple_of(2) { z / 2 } else { !(z / 2) }
}

fn restore(residual: u64, prediction: u64) -> u64 {
    match residual.wrapping_add(prediction) {
        _ if residual == NULL => NULL,
        NULL => NULL.wrapping_add(prediction),
        sum => sum,
    }
}
