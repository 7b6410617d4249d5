//! A filter: compresses standard input to standard output, or with `-d` decompresses it.
//!
//! `cargo run --example pipe <README.md | cargo run --example pipe -- -d`

use std::io;

fn main() -> bwz::Result<()> {
    let options = bwz::Options::new();
    let (mut input, mut output) = (io::stdin().lock(), io::stdout().lock());
    if std::env::args().any(|argument| argument == "-d") {
        io::copy(&mut bwz::read::Decoder::new(input, &options)?, &mut output)?;
        io::Write::flush(&mut output)?;
    } else {
        let mut encoder = bwz::write::Encoder::new(output, &options)?;
        io::copy(&mut input, &mut encoder)?;
        // Without this, the stream has no end marker.
        drop(encoder.finish()?);
    }
    Ok(())
}
