//! File names. Some stand for a device or a stream, and some for another file.

use std::ffi::{OsStr, OsString};
use std::io::{self, ErrorKind};
use std::os::windows::ffi::{OsStrExt, OsStringExt};
use std::path::{self, Component, Path, Prefix};

pub use super::wildcards::expand;

/// Whether `A.BWZ` has the suffix `.bwz`.
pub const IGNORES_CASE: bool = true;

const DEVICES: [&str; 6] = ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"];
const NUMBERED_DEVICES: [&str; 2] = ["COM", "LPT"];
const MEANS_DEVICE: &str = "that name means a device on Windows";
const DROPPED: [char; 2] = ['.', ' '];
const LOSES_END: &str = "Windows drops a dot or a space from the end of a name";

/// The name that a line of a list stands for. A byte order mark and a CR are no part of it.
pub fn from_bytes(bytes: &[u8]) -> io::Result<OsString> {
    let not_text = |_| io::Error::new(ErrorKind::InvalidInput, "a name is not in UTF-8");
    let line = str::from_utf8(bytes).map_err(not_text)?;
    Ok(line
        .trim_start_matches('\u{feff}')
        .trim_end_matches('\r')
        .into())
}

/// `name` less its last `len` characters, which are ASCII.
pub fn without_last(name: &OsStr, len: usize) -> OsString {
    let units: Vec<u16> = name.encode_wide().collect();
    OsString::from_wide(&units[..units.len() - len])
}

/// Fails if a new file of this `name` would be something else, or would get another name.
pub fn check(name: &OsStr) -> io::Result<()> {
    let name = name.to_string_lossy();
    let stem = name.split('.').next().unwrap_or_default();
    refuse(match name.contains(':') {
        true => Some("a name with a colon means a drive or a stream on Windows"),
        _ if name.contains(['*', '?']) => Some("no name has a wildcard on Windows"),
        _ if is_device(stem.trim_end_matches(' ')) => Some(MEANS_DEVICE),
        _ => name.ends_with(DROPPED).then_some(LOSES_END),
    })
}

/// Fails if to open `path` would reach something else than it says. Other systems can make a file
/// `a.` or `nul`, and those names open `a` and a device here. Only `NUL` alone is meant as one.
pub(super) fn check_path(path: &Path) -> io::Result<()> {
    fn prefix(path: &Path) -> Option<Prefix<'_>> {
        match path.components().next()? {
            Component::Prefix(prefix) => Some(prefix.kind()),
            _ => None,
        }
    }
    let is_in_devices = |path: &Path| matches!(prefix(path), Some(Prefix::DeviceNS(_)));
    if prefix(path).is_some_and(|prefix| prefix.is_verbatim())
        || is_in_devices(path)
        || is_device(path.to_string_lossy().trim_end_matches(':'))
    {
        return Ok(());
    }
    let fault = path.components().find_map(|part| match part {
        Component::Normal(name) => match name.to_string_lossy() {
            name if name.contains(['*', '?']) => {
                Some("no file matches, or its folder cannot be read")
            }
            name => name.ends_with(DROPPED).then_some(LOSES_END),
        },
        _ => None,
    });
    let leads_to_device = || path::absolute(path).is_ok_and(|whole| is_in_devices(&whole));
    refuse(fault.or_else(|| leads_to_device().then_some(MEANS_DEVICE)))
}

fn is_device(name: &str) -> bool {
    let name = name.to_ascii_uppercase();
    let is_number = |rest: &str| {
        rest.parse()
            .is_ok_and(|c: char| "0123456789¹²³".contains(c))
    };
    let is_numbered = |start| name.strip_prefix(start).is_some_and(is_number);
    DEVICES.contains(&name.as_str()) || NUMBERED_DEVICES.into_iter().any(is_numbered)
}

fn refuse(fault: Option<&'static str>) -> io::Result<()> {
    fault.map_or(Ok(()), |fault| {
        Err(io::Error::new(ErrorKind::InvalidFilename, fault))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_that_is_no_valid_text_loses_only_its_suffix() {
        let name = OsString::from_wide(&[0xd800, b'.'.into(), b'z'.into()]);
        assert_eq!(without_last(&name, 2), OsString::from_wide(&[0xd800]));
    }

    #[test]
    fn only_names_of_files_pass() {
        for name in [
            "nul",
            "Con.txt",
            "aux .tar.gz",
            "COM1",
            "lpt².x",
            "conout$",
            "a:b",
            "c:",
            "a.",
            "a ",
        ] {
            assert!(check(name.as_ref()).is_err(), "{name}");
        }
        for name in ["null", "a.nul", "com", "com10", "console.log", ".a", "日本"] {
            assert!(check(name.as_ref()).is_ok(), "{name}");
        }
    }
}
