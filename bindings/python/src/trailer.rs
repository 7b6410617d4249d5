//! What follows the last `.bwz` stream.
//!
//! The `bz2` module ignores such bytes, and so does this one. But they may be a further stream
//! whose header is damaged, and to ignore that would lose data without a word.

use bwz::{Entry, Inspector, Options};

/// How far to look. Blocks of the usual size have several frames within this.
pub const REACH: usize = 4 << 20;

/// Whether there is any sound piece of a stream in `trailer`.
pub fn holds_a_stream(trailer: &[u8]) -> bwz::Result<bool> {
    // An inspector starts at a stream, and then searches past damage for whatever is sound.
    let options = Options::new().threads(1);
    let file = [&bwz::compress(b"", &options)?, trailer].concat();
    let first = Inspector::new(&file[..], &options)?.next().transpose()?;
    let reaches_end = |damage: bwz::Damage| damage.offset + damage.len == file.len() as u64;
    Ok(match first {
        Some(Entry::Damage(damage)) => !reaches_end(damage),
        entry => entry.is_some(),
    })
}
