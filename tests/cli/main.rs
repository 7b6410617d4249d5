//! Tests that run the real binary, each in a folder of its own.
#![cfg(feature = "cli")]
#![cfg_attr(
    windows,
    allow(dead_code, unused_imports, reason = "the tests for Unix use them")
)]

mod backups;
#[cfg(unix)]
mod beside_bzip2;
mod bz2;
mod choosing_files;
#[cfg(unix)]
mod descriptors;
#[cfg(unix)]
mod dry_run;
#[cfg(unix)]
mod file_systems;
#[cfg(target_os = "linux")]
mod grep;
mod habits;
mod inspect;
#[cfg(unix)]
mod interruptions;
#[cfg(unix)]
mod limits;
mod lines;
#[cfg(unix)]
mod live;
#[cfg(target_os = "macos")]
mod macos;
mod many_files;
#[cfg(unix)]
mod members;
#[cfg(unix)]
mod memory;
#[cfg(unix)]
mod other_names;
mod ranges;
#[cfg(unix)]
mod recompress;
mod recovery;
mod repair;
#[cfg(unix)]
mod rights;
mod round_trips;
mod safety;
#[cfg(unix)]
mod shipping;
mod slips;
mod support;
#[cfg(unix)]
mod terminal;
#[cfg(windows)]
mod windows;
