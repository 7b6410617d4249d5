//! The sample of a text on which the ways to code it are tried.

const STRETCHES: usize = 3;
/// A sample is this share of its text, within limits.
const SHARE: usize = 40;
const MIN_LEN: usize = 15_000;
const MAX_LEN: usize = 240_000;

/// Whole lines from a few places of `text`, or whole records if they are `unit` bytes long. `None` if
/// that would be much of the text.
pub(super) fn sample_of(text: &[u8], unit: usize) -> Option<Vec<u8>> {
    let len =
        ((text.len() / SHARE).clamp(MIN_LEN, MAX_LEN) / STRETCHES).next_multiple_of(unit.max(1));
    if text.len() <= 2 * STRETCHES * len {
        return None;
    }
    let mut sample = Vec::with_capacity(STRETCHES * len);
    for index in 0..STRETCHES {
        let start = text.len() / (2 * STRETCHES) * (2 * index + 1) - len / 2;
        let stretch = &text[start - start % unit.max(1)..][..len];
        let ends = (
            memchr::memchr(b'\n', stretch),
            memchr::memrchr(b'\n', stretch),
        );
        sample.extend(match ends {
            (Some(first), Some(last)) if unit == 0 && last - first > len / 2 => {
                &stretch[first + 1..=last]
            }
            _ => stretch,
        });
    }
    Some(sample)
}
