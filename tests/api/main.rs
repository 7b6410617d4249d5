//! Client programs, one for each release, that use every public item of that release.
//!
//! A program written against a release must keep working. So a client is never edited after its
//! release: if it stops compiling or passing, the library is what has to change.

mod release_1_0;
mod release_1_1;
mod release_1_2;
