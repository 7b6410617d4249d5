//! The few places of a block that a structure filter's detector looks at.

/// Windows spread over `text`: a 64th of a block, or more of a short one.
pub(super) fn windows(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let count = (text.len() / 16_000).clamp(2, 8);
    let len = (text.len() / (64 * count))
        .clamp(1024, 4096)
        .min(text.len() / count);
    (0..count)
        .map(move |index| &text[text.len() / (2 * count) * (2 * index + 1) - len / 2..][..len])
}

/// The first whole lines at each window, without their line feeds. There are none for a window
/// that has no text, or only very long lines.
pub(super) fn lines(text: &[u8]) -> impl Iterator<Item = Vec<&[u8]>> {
    const MIN_LINES: usize = 4;
    const MAX_LINES: usize = 24;
    const REACH: usize = 32 << 10;
    windows(text).map(move |window| {
        let controls = window
            .iter()
            .take(128)
            .filter(|&&byte| byte < b'\t')
            .count();
        let from = window.as_ptr().addr() - text.as_ptr().addr();
        let near = &text[from..text.len().min(from + if controls > 4 { 0 } else { REACH })];
        let (mut lines, mut start) = (Vec::new(), None);
        for end in memchr::memchr_iter(b'\n', near) {
            if lines.len() == MAX_LINES || (lines.len() >= MIN_LINES && end > window.len()) {
                break;
            }
            lines.extend(start.replace(end + 1).map(|start| &near[start..end]));
        }
        lines
    })
}

/// Whether `test` holds for at least three quarters of `items`.
pub(super) fn mostly<T>(items: impl Iterator<Item = T>, mut test: impl FnMut(T) -> bool) -> bool {
    let (mut passed, mut failed) = (0, 0);
    for item in items {
        *if test(item) { &mut passed } else { &mut failed } += 1;
        // There are at most eight windows.
        if failed > 2 {
            return false;
        }
    }
    passed >= 3 * failed && passed > 0
}
