//! What a line must hold to be selected.

use crate::summary::bitmap::Bitmap;

/// Bytes that each selected line is sure to hold. A block whose summary lacks them is not decoded.
///
/// ASCII's letters count in either case. A literal of fewer than eight bytes rules out nothing.
///
/// ```
/// use bwz::search::Query;
///
/// // For the pattern `(timed out|no route to).*10\.0\.0\.7`:
/// let cause = Query::any([Query::literal("timed out"), Query::literal("no route to")]);
/// let query = Query::all([cause, Query::literal("10.0.0.7")]);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Query(Node);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Node {
    Literal(Vec<u8>),
    All(Vec<Query>),
    Any(Vec<Query>),
}

impl Query {
    /// Any line may be selected, so each block is decoded.
    pub fn anything() -> Self {
        Self::all([])
    }

    /// The line holds these bytes in a row.
    pub fn literal(bytes: impl Into<Vec<u8>>) -> Self {
        Self(Node::Literal(bytes.into()))
    }

    /// The line meets each of `parts`.
    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self(Node::All(parts.into_iter().collect()))
    }

    /// The line meets one of `parts` at least.
    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self(Node::Any(parts.into_iter().collect()))
    }

    pub(super) fn may_be_met(&self, bitmap: Bitmap) -> bool {
        match &self.0 {
            Node::Literal(bytes) => bitmap.may_hold(bytes),
            Node::All(parts) => parts.iter().all(|part| part.may_be_met(bitmap)),
            Node::Any(parts) => parts.iter().any(|part| part.may_be_met(bitmap)),
        }
    }
}
