//! The lists that the move-to-front stages can start from.

/// The first list of `mtf`, `mtf-threshold` and `mtf-frequency`.
///
/// ```
/// use bwz::transform::{Alphabet, Chain};
///
/// let chain = "mtf".parse::<Chain>()?.alphabet(Alphabet::Letters);
/// assert_eq!(chain.forward(b"bananaaa")?, [1, 1, 13, 1, 1, 1, 0, 0]);
/// # Ok::<(), bwz::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Alphabet {
    /// 0 to 255.
    #[default]
    Bytes,
    /// The bytes that occur, ascending. The list is stored as side information.
    Used,
    /// `a` to `z`. Any other byte is an error.
    Letters,
    /// 0x60–0x7f, 0x40–0x5f, 0x20–0x3f, 0x00–0x1f, then the rest: lower case first.
    Text,
}

impl Alphabet {
    /// The list, unless it depends on the data.
    pub(super) fn fixed_list(self) -> Option<Vec<u8>> {
        match self {
            Self::Bytes => Some((0..=255).collect()),
            Self::Used => None,
            Self::Letters => Some((b'a'..=b'z').collect()),
            Self::Text => {
                let ranges = [0x60..=0x7f, 0x40..=0x5f, 0x20..=0x3f, 0..=0x1f, 0x80..=0xff];
                Some(ranges.into_iter().flatten().collect())
            }
        }
    }
}
