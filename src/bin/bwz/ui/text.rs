//! Names and numbers as people read them.
//!
//! A file name is bytes that someone else may have chosen, so it never reaches a terminal raw.

use std::ffi::OsStr;
use std::fmt::Write;
use std::time::Duration;

/// `name` on one line, with control characters and invalid UTF-8 escaped. So are backslashes,
/// unless they part the system's folders.
pub fn escape(name: &OsStr) -> String {
    escape_within(name.as_encoded_bytes(), std::path::MAIN_SEPARATOR)
}

/// The same for the name of a tar member, whose folders are parted by slashes on every system.
pub fn escape_member(name: &[u8]) -> String {
    escape_within(name, '/')
}

fn escape_within(name: &[u8], separator: char) -> String {
    let mut text = String::new();
    for chunk in name.utf8_chunks() {
        for c in chunk.valid().chars() {
            match c {
                _ if c == separator => text.push(c),
                '\\' | '\n' | '\r' | '\t' => text.extend(c.escape_default()),
                _ if c.is_ascii_control() => push_hex(&mut text, c as u8),
                _ if c.is_control() || moves_text(c) => text.extend(c.escape_unicode()),
                _ => text.push(c),
            }
        }
        for &byte in chunk.invalid() {
            push_hex(&mut text, byte);
        }
    }
    text
}

fn push_hex(text: &mut String, byte: u8) {
    // Writing to a `String` cannot fail.
    let _ = write!(text, "\\x{byte:02x}");
}

/// Line separators and direction marks, with which a name could pose as another.
fn moves_text(c: char) -> bool {
    matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// The JSON text `json`, with all escaped that a terminal would act on. JSON itself demands less.
pub fn safe_json(json: String) -> String {
    if json.bytes().all(|byte| byte < 0x7f) {
        return json;
    }
    let mut text = String::new();
    for c in json.chars() {
        match c.is_control() || moves_text(c) {
            true => _ = write!(text, "\\u{:04x}", c as u32),
            false => text.push(c),
        }
    }
    text
}

/// `n` with its digits in threes: `1,234,567`.
pub fn grouped(n: u64) -> String {
    let digits = n.to_string();
    let mut text = String::new();
    for (i, digit) in digits.chars().enumerate() {
        if i > 0 && (digits.len() - i).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// `n` and its noun: `1 block`, `2,000 blocks`.
pub fn counted(n: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(n), if n == 1 { "" } else { "s" })
}

/// `bytes`, rounded: `1.5 MB`.
pub fn size(bytes: u64) -> String {
    let units = [("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3)];
    match units.into_iter().find(|unit| bytes as f64 >= unit.1) {
        Some((name, unit)) => format!("{:.1} {name}", bytes as f64 / unit),
        None => format!("{bytes} B"),
    }
}

/// `time` in its most fitting unit: `40s`, `12m`, `3h`.
pub fn time(time: Duration) -> String {
    match time.as_secs() {
        seconds @ 0..100 => format!("{seconds}s"),
        seconds @ 100..6000 => format!("{}m", (seconds + 30) / 60),
        seconds => format!("{}h", seconds.saturating_add(1800) / 3600),
    }
}

/// How many times smaller the data became: `3.52:1`.
pub fn ratio(original: u64, compressed: u64) -> String {
    match original as f64 / compressed.max(1) as f64 {
        ratio if ratio < 1000.0 => format!("{ratio:.2}:1"),
        ratio => format!("{ratio:.0}:1"),
    }
}

/// Compressed bits for each original byte, or `-` when there are no bytes.
pub fn bits_per_byte(original: u64, compressed: u64) -> String {
    match original {
        0 => "-".to_owned(),
        _ => format!("{:.3}", 8.0 * compressed as f64 / original as f64),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_only_what_a_terminal_would_act_on() {
        let escaped = escape_member;
        assert_eq!(escaped("it's é 日本".as_bytes()), "it's é 日本");
        assert_eq!(escaped(b"a\n\x1b[2J\\\xff\x7f"), r"a\n\x1b[2J\\\xff\x7f");
        assert_eq!(escaped("\u{9b}\u{202e}".as_bytes()), r"\u{9b}\u{202e}");
    }

    #[test]
    fn groups_digits() {
        assert_eq!(grouped(0), "0");
        assert_eq!(grouped(999), "999");
        assert_eq!(grouped(1000), "1,000");
        assert_eq!(grouped(u64::MAX), "18,446,744,073,709,551,615");
    }
}
