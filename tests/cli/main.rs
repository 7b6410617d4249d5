//! Tests that run the real binary, each in a folder of its own.
#![cfg(feature = "cli")]

mod beside_bzip2;
mod bz2;
mod choosing_files;
mod descriptors;
mod dry_run;
mod file_systems;
mod habits;
mod inspect;
mod interruptions;
mod limits;
mod live;
mod many_files;
mod members;
mod memory;
mod other_names;
mod ranges;
mod recompress;
mod recovery;
mod repair;
mod rights;
mod round_trips;
mod safety;
mod shipping;
mod slips;
mod support;
mod terminal;
