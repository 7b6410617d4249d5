//! Reversible rewrites that run before the sort and make a block easier to predict.
//!
//! Each filter comes with a cheap look at the content that says whether it is likely to pay.
//! The looks may change between releases; the rewrites are part of the format.

pub(crate) mod lzp;
pub(crate) mod records;
pub(crate) mod repeats;
pub(crate) mod text;
pub(crate) mod x86;
