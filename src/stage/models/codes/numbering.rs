//! What the bytes of a segment stand for: the order of their values, and their magnitudes.

use crate::stage::models::log;

/// There are so many classes of differences that are not negative, then as many of negative ones.
const CLASSES: u8 = 105;
/// So many classes of each sign hold a single number.
const EXACT_CLASSES: u8 = 32;
/// The magnitude of the codes after the classes, which name a large difference or a null.
const OTHER_MAGNITUDE: u8 = 60;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Numbering {
    /// Each byte is a number, such as an id.
    Plain,
    /// Each byte is the class of a difference.
    Classes,
}

impl Numbering {
    /// The place of `byte` in the order of the values.
    pub(super) fn rank(self, byte: u8) -> u8 {
        match self {
            Self::Classes if byte < CLASSES => CLASSES + byte,
            Self::Classes if byte < 2 * CLASSES => 2 * CLASSES - 1 - byte,
            _ => byte,
        }
    }

    /// About eight times the binary logarithm of the size of the value of `byte`.
    pub(super) fn magnitude(self, byte: u8) -> u8 {
        let of_number = |number: u8| (log(u32::from(number) + 1) >> 5) as u8;
        let class = byte % CLASSES;
        match self {
            Self::Plain => of_number(byte),
            Self::Classes if byte >= 2 * CLASSES => OTHER_MAGNITUDE,
            Self::Classes if class < EXACT_CLASSES => of_number(2 * class + byte / CLASSES),
            Self::Classes => 2 * class - 16,
        }
    }
}
