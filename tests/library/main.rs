//! The library, through its public API.

mod bz2;
mod damage;
mod data;
mod ranges;
mod recovery;
mod round_trip;
