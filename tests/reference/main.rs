//! A slow, plain decoder written from `docs/format.md` and the pages that it names alone, and the
//! tests that hold the library to it. The decoder shares no code with the library.

mod bits;
mod code;
mod container;
mod copies;
mod extreme;
mod fault;
mod fields;
mod filters;
mod huffman;
mod methods;
mod mixing;
mod models;
mod notation;
mod repeats;
mod sorted;
mod structure;
mod tree;
mod unwrap;
mod words;

/// The tests, and what only they use.
mod agreement {
    mod copies;
    mod frame;
    mod fresh;
    mod golden;
    mod kinds;
    mod mutation;
    mod random;
    mod trees;
    mod verdict;
    mod words;
}
