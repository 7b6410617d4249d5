//! Prints a part of the data in a `.bwz` file, and decodes only the blocks that hold it.
//!
//! `cargo run --example range -- FILE START LENGTH`

use std::error::Error;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [path, start, len] = &arguments[..] else {
        return Err("usage: range FILE START LENGTH".into());
    };
    let (start, len): (u64, u64) = (start.parse()?, len.parse()?);

    let mut decoder = bwz::SeekableDecoder::new(File::open(path)?, &bwz::Options::new())?;
    decoder.seek(SeekFrom::Start(start))?;
    // This lets all threads work on a long range.
    decoder.read_ahead_to(start.saturating_add(len));
    io::copy(&mut decoder.take(len), &mut io::stdout())?;
    Ok(())
}
