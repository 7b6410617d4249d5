//! The library, through its public API.

mod adapters;
mod bz2;
mod copies;
mod cuts;
mod damage;
mod data;
mod members;
mod mixed;
mod parity;
mod process;
mod ranges;
mod raw;
mod recovery;
mod round_trip;
mod search;
mod structure;
mod unfinished;
