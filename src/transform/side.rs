//! Side information: what a stage needs, beside its symbols, to be undone.
//!
//! It goes round the later stages, so that they see only symbols, and ahead of the chain's
//! output. Each stage declares its fields, and this file alone turns them into bytes and back.

use super::Alphabet;
use super::fault::{Fault, HUGE_NUMBER, Result};
use super::symbols::{put_number, take_byte, take_number};

/// The longest list. No stage gives more distinct symbols: 65,536 runs of different lengths hold
/// more bits than the largest input.
const MAX_LIST_LEN: u32 = 1 << 16;

/// One piece of a stage's side information.
///
/// ```
/// use bwz::transform::{Chain, Side};
///
/// let chain: Chain = "bwt".parse()?;
/// let step = chain.steps(b"recurrence").next().unwrap()?;
/// assert!(step.side().eq([("row", &Side::Number(6))]));
/// # Ok::<(), bwz::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Side {
    /// A row, a count, a parameter or a byte.
    Number(u32),
    /// An alphabet, or a column of a code table.
    List(Vec<u32>),
}

impl Side {
    /// The value as a list, in which a number stands alone.
    pub(super) fn list(&self) -> &[u32] {
        match self {
            Self::Number(number) => std::slice::from_ref(number),
            Self::List(list) => list,
        }
    }

    /// The value of a field that is declared as a number or a byte.
    pub(super) fn number(&self) -> u32 {
        self.list()[0]
    }
}

/// A field's name, and how it is stored.
#[derive(Clone, Copy)]
pub(super) struct Field(pub(super) &'static str, pub(super) Shape);

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shape {
    Byte,
    Number,
    /// The length, then the numbers.
    List,
    /// An ascending list: the length, then how many values are skipped before each.
    Set,
    /// A set that is there only with [`Alphabet::Used`].
    UsedSet,
}

impl Field {
    pub(super) fn is_present(self, alphabet: Alphabet) -> bool {
        self.1 != Shape::UsedSet || alphabet == Alphabet::Used
    }

    pub(super) fn write(self, value: &Side, out: &mut Vec<u8>) {
        match self.1 {
            Shape::Byte => out.push(value.number() as u8),
            Shape::Number => put_number(out, value.number()),
            Shape::List | Shape::Set | Shape::UsedSet => {
                put_number(out, value.list().len() as u32);
                let mut least = 0;
                for &number in value.list() {
                    put_number(out, number - least);
                    if self.1 != Shape::List {
                        least = number + 1;
                    }
                }
            }
        }
    }

    pub(super) fn read(self, rest: &mut &[u8]) -> Result<Side> {
        match self.1 {
            Shape::Byte => Ok(Side::Number(take_byte(rest)?.into())),
            Shape::Number => Ok(Side::Number(take_number(rest)?)),
            Shape::List | Shape::Set | Shape::UsedSet => {
                let len = take_number(rest)?;
                if len > MAX_LIST_LEN {
                    return Err(Fault::Malformed("a list is too long"));
                }
                let mut list = Vec::new();
                let mut least = 0u32;
                for _ in 0..len {
                    let number = take_number(rest)?.checked_add(least).ok_or(HUGE_NUMBER)?;
                    if self.1 != Shape::List {
                        least = number.checked_add(1).ok_or(HUGE_NUMBER)?;
                    }
                    list.push(number);
                }
                Ok(Side::List(list))
            }
        }
    }
}
