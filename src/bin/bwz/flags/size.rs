//! Sizes on the command line: `900k`, `32Mi`, `1GB`.

use std::ops::RangeInclusive;

const BLOCK_SIZES: RangeInclusive<u64> = 1000..=256 << 20;

/// A count of bytes. `k`, `M`, `G` and `T` are powers of 1000; with an `i`, of 1024.
pub fn parse(text: &str) -> Result<u64, String> {
    let suffix = text.trim_start_matches(|c: char| c.is_ascii_digit());
    let digits = &text[..text.len() - suffix.len()];
    let unit = unit(suffix)
        .filter(|_| !digits.is_empty())
        .ok_or("a size is a whole number, with an optional k, M, G, T, Ki, Mi, Gi or Ti")?;
    let count = digits.parse::<u64>().ok();
    count
        .and_then(|count| count.checked_mul(unit))
        .ok_or_else(|| "the size is too large".to_owned())
}

fn unit(suffix: &str) -> Option<u64> {
    let suffix = suffix.strip_suffix('B').unwrap_or(suffix);
    let (letter, base) = match suffix.strip_suffix('i') {
        Some(letter) => (letter, 1024_u64),
        None if suffix.is_empty() => return Some(1),
        None => (suffix, 1000),
    };
    let index = ["k", "M", "G", "T"]
        .iter()
        .position(|known| known.eq_ignore_ascii_case(letter))?;
    Some(base.pow(index as u32 + 1))
}

/// A size that a block may have.
pub fn block_size(text: &str) -> Result<u64, String> {
    match parse(text)? {
        size if BLOCK_SIZES.contains(&size) => Ok(size),
        _ => Err("a block holds from 1 kB (1k) to 256 MiB (256Mi)".to_owned()),
    }
}

/// How far apart repeats may lie. zstd takes a number of bits here, which would find nothing.
pub fn distance(text: &str) -> Result<u64, String> {
    match parse(text)? {
        size if size >= *BLOCK_SIZES.start() => Ok(size),
        _ => Err("it is a size of 1k or more, such as 2Gi, and not a number of bits".to_owned()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn suffixes() {
        for (text, size) in [
            ("0", 0),
            ("7B", 7),
            ("2k", 2000),
            ("2KiB", 2048),
            ("3MB", 3_000_000),
            ("5Gi", 5 << 30),
        ] {
            assert_eq!(parse(text), Ok(size));
        }
        for text in [
            "",
            "k",
            "1i",
            "1x",
            "1.5M",
            "-1",
            "+1",
            "1 k",
            "1é",
            "99999999T",
        ] {
            assert!(parse(text).is_err(), "{text}");
        }
    }
}
