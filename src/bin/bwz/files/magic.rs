//! Compressed formats, as their first bytes and their suffixes show them.

use std::path::Path;

use bwz::Format;

use crate::names;

/// Enough for every pattern.
pub const HEAD_BYTES: usize = 16;

/// Each format's name, and how its files start. `?` stands for any byte. A format that is a
/// compressor's own goes by its suffix.
const PATTERNS: [(&str, &[u8]); 33] = [
    ("bwz", b"\x89BWZ"),
    ("bz2", b"BZh?1AY&SY"),
    ("bz2", b"BZh?\x17\x72\x45\x38\x50\x90"),
    ("bz3", b"BZ3v1"),
    ("gz", b"\x1f\x8b\x08"),
    ("lz", b"LZIP\x01"),
    ("lz4", b"\x04\x22\x4d\x18"),
    ("lz4", b"\x02\x21\x4c\x18"),
    ("lzma", b"\x5d\0\0??\xff\xff\xff\xff\xff\xff\xff\xff"),
    ("lzo", b"\x89LZO\0"),
    ("sz", b"\xff\x06\0\0sNaPpY"),
    ("xz", b"\xfd7zXZ\0"),
    ("Z", b"\x1f\x9d"),
    ("zst", b"\x28\xb5\x2f\xfd"),
    ("zst", b"?\x2a\x4d\x18"),
    ("7z", b"7z\xbc\xaf\x27\x1c"),
    ("cab", b"MSCF\0\0\0\0"),
    ("rar", b"Rar!\x1a\x07"),
    ("rpm", b"\xed\xab\xee\xdb"),
    ("zip", b"PK\x03\x04"),
    ("FLAC", b"fLaC?\0\0\x22"),
    ("GIF", b"GIF87a"),
    ("GIF", b"GIF89a"),
    ("JPEG", b"\xff\xd8\xff"),
    ("JPEG XL", b"\0\0\0\x0cJXL "),
    ("Matroska", b"\x1a\x45\xdf\xa3"),
    ("MP3", b"ID3?\0"),
    ("MP4", b"\0\0??ftyp"),
    ("Ogg", b"OggS\0"),
    ("PNG", b"\x89PNG\r\n\x1a\n"),
    ("WebP", b"RIFF????WEBP"),
    ("WOFF", b"wOFF"),
    ("WOFF", b"wOF2"),
];

/// Suffixes that promise a format other than ours.
const SUFFIXES: [(&str, &str); 12] = [
    ("7z", "7z"),
    ("bz3", "bz3"),
    ("gz", "gz"),
    ("lz", "lz"),
    ("lz4", "lz4"),
    ("lzo", "lzo"),
    ("tgz", "gz"),
    ("txz", "xz"),
    ("tzst", "zst"),
    ("xz", "xz"),
    ("zip", "zip"),
    ("zst", "zst"),
];

/// The compressed format of a file that starts with `head`.
pub fn format_of(head: &[u8]) -> Option<&'static str> {
    let fits = |pattern: &[u8]| {
        let is_alike = |(&wanted, &byte)| wanted == byte || wanted == b'?';
        pattern.len() <= head.len() && pattern.iter().zip(head).all(is_alike)
    };
    let found = PATTERNS.iter().find(|(_, pattern)| fits(pattern));
    found.map(|(name, _)| *name)
}

/// Whether more bytes after `head` could make it the start of a `.bwz` or `.bz2` file.
pub fn may_become_ours(head: &[u8]) -> bool {
    PATTERNS[..2]
        .iter()
        .any(|(_, pattern)| pattern.starts_with(head))
}

/// The compressed format that the suffix of `path` promises, in either case.
pub fn format_named(path: &Path) -> Option<&'static str> {
    let name = path.file_name()?.to_ascii_lowercase();
    let has_suffix_of = |format| names::suffix(name.as_ref(), format).is_some();
    if has_suffix_of(Format::Bwz) {
        return Some("bwz");
    } else if has_suffix_of(Format::Bz2) {
        return Some("bz2");
    }
    let suffix = Path::new(&name).extension()?;
    let found = SUFFIXES.iter().find(|entry| suffix == entry.0);
    found.map(|entry| entry.1)
}

/// What to say of a file that starts with `head`, if it is not in the format that its name `promised`.
pub fn mismatch(promised: &str, head: &[u8]) -> Option<String> {
    let is_ours = |format| matches!(format, "bwz" | "bz2");
    Some(match format_of(head) {
        Some(held) if held == promised => return None,
        Some(held) if is_ours(held) && is_ours(promised) => {
            format!("holds {held} data, despite its name; --format {promised} writes {promised}")
        }
        Some(held) => format!("holds {held} data, despite its name"),
        None if is_ours(promised) && !head.is_empty() => {
            "holds data that is not compressed, despite its name".to_owned()
        }
        None => return None,
    })
}
