//! Tests that run the real binary, each in a folder of its own.
#![cfg(feature = "cli")]

mod beside_bzip2;
mod bz2;
mod habits;
mod inspect;
mod interruptions;
mod many_files;
mod ranges;
mod recovery;
mod round_trips;
mod safety;
mod shipping;
mod support;
mod terminal;
