//! Opening the reference of a patch, which may itself be compressed.

use std::io::{BufRead, BufReader, Read};

use crate::long::{Digest, Shared};
use crate::{Decoder, Error, ErrorKind, Format, Options, ReadAt, Reference, Result, bz2};

const READ_LEN: usize = 256 << 10;
/// So much of a compressed reference is kept with no temporary file.
const MEMORY_LEN: u64 = 32 << 20;

impl Reference {
    /// Reads all of `data` for its hash. It must not change while the reference is in use.
    ///
    /// `.bwz` and `.bz2` data stands for what it decodes to, which is kept in a
    /// [temporary file](Options::temporary_files) or else in memory. A patch is refused.
    pub fn new(data: impl ReadAt, options: &Options) -> Result<Self> {
        let (data, mut digest, mut head) = (Shared::new(data), Digest::default(), Vec::new());
        data.reader().take(10).read_to_end(&mut head)?;
        if !is_compressed(&head) {
            let reader = BufReader::with_capacity(READ_LEN, data.reader());
            for_each_part(reader, |part| {
                digest.push(part);
                Ok(())
            })?;
            return Ok(digest.finish(data));
        }
        let mut options = options.with_ledger().reread(data.clone());
        options.reference = None;
        let mut spool = options.means().spool(u64::MAX, MEMORY_LEN);
        let mut charge = options.ledger().charge("the decoded reference");
        let keep = |part: &[u8]| {
            digest.push(part);
            spool.write_at(part, spool.end())?;
            charge.raise_to(spool.memory())
        };
        match for_each_part(Decoder::new(data.reader(), &options)?, keep) {
            Err(error) if error.kind() == ErrorKind::WrongReference => {
                let message = "a patch cannot be a reference; decompress it first";
                Err(Error::new(ErrorKind::InvalidInput, message))
            }
            outcome => outcome.map(|()| digest.finish(Shared::new(spool))),
        }
    }
}

/// A text may start with the four letters of bzip2's magic, but hardly with ten.
fn is_compressed(head: &[u8]) -> bool {
    match Format::detect(head) {
        Some(Format::Bz2) => bz2::starts_with_marker(&head[4..]),
        format => format.is_some(),
    }
}

fn for_each_part(
    mut reader: impl BufRead,
    mut take: impl FnMut(&[u8]) -> Result<()>,
) -> Result<()> {
    while let part @ [_, ..] = reader.fill_buf()? {
        let len = part.len();
        take(part)?;
        reader.consume(len);
    }
    Ok(())
}
