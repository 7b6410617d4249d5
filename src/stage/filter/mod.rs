//! Reversible rewrites that run before the sort and make a block easier to predict.
//!
//! Each filter comes with a cheap look at the content that says whether it is likely to pay.
//! The looks may change between releases; the rewrites are part of the format.

pub(crate) mod lzp;
pub(crate) mod records;
pub(crate) mod repeats;
pub(crate) mod text;
pub(crate) mod x86;

/// How many bytes `a` and `b` start with alike.
#[inline]
fn common_prefix(a: &[u8], b: &[u8]) -> usize {
    let mut len = 0;
    for (x, y) in a.as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0) {
        let difference = u64::from_le_bytes(*x) ^ u64::from_le_bytes(*y);
        if difference != 0 {
            return len + difference.trailing_zeros() as usize / 8;
        }
        len += 8;
    }
    len + a[len..]
        .iter()
        .zip(&b[len..])
        .take_while(|(x, y)| x == y)
        .count()
}
