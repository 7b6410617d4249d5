//! The members of a compressed tar archive: listing them, and taking some out.

mod batch;
mod data;
mod extract;
mod heads;
mod index;
mod links;
mod listing;
mod names;
mod order;
mod output;
mod paths;

use std::fmt;
use std::io::{Read, Seek, SeekFrom, Write};

use self::data::Data;
use self::extract::Extraction;
use self::index::Index;
use self::listing::Listing;
use self::paths::Paths;
use super::{SavedMap, SeekableDecoder};
use crate::tar::Member;
use crate::{Format, Options, Result};

/// A tar archive inside `.bwz` or `.bz2` data.
///
/// It goes by the index that [`Options::tar_index`] stores. Where there is none it reads the
/// headers, and passes over the `.bwz` blocks between them. Joined archives count as one.
///
/// ```no_run
/// let file = std::fs::File::open("src.tar.bwz")?;
/// let mut archive = bwz::seek::Archive::new(file, &bwz::Options::new())?;
/// while let Some(member) = archive.next_member()? {
///     println!("{} {}", member.size(), member.name().escape_ascii());
/// }
/// let mut tar = Vec::new();
/// let absent = archive.extract(&["src/main.rs", "docs"], &mut tar)?;
/// assert!(absent.is_empty());
/// # Ok::<(), bwz::Error>(())
/// ```
pub struct Archive<R: Read + Seek> {
    data: Data<R>,
    index: Index,
    listing: Listing,
    options: Options,
}

impl<R: Read + Seek> Archive<R> {
    /// Opens the data from the reader's position to its end.
    ///
    /// A reader that fails to tell its position, as a pipe does, is read once and in order. That
    /// is enough for a listing, or for an extraction that needs no hard link's content.
    pub fn new(mut reader: R, options: &Options) -> Result<Self> {
        let options = &options.with_ledger();
        let origin = reader.stream_position().ok();
        let mut magic = Vec::new();
        if let Some(origin) = origin {
            reader.by_ref().take(4).read_to_end(&mut magic)?;
            reader.seek(SeekFrom::Start(origin))?;
        }
        if origin.is_none() || Format::detect(&magic) == Some(Format::Bz2) {
            let data = Data::sequential(reader, origin, options)?;
            return Ok(Self::of(data, Index::new(options), options));
        }
        let mut decoder = SeekableDecoder::new(reader, options)?;
        let index = Index::find(decoder.source(), options)?;
        Ok(Self::of(Data::random(decoder, options), index, options))
    }

    /// Opens data of which a map has been saved. Ask [`SavedMap::matches`] first.
    pub fn with_map(reader: R, mut map: SavedMap, options: &Options) -> Result<Self> {
        let options = &options.with_ledger();
        let payloads = std::mem::take(&mut map.tar_index);
        let mut decoder = SeekableDecoder::with_blocks(reader, map.into_blocks(), options)?;
        let index = Index::of_payloads(payloads, decoder.len()?, options)?;
        Ok(Self::of(Data::random(decoder, options), index, options))
    }

    fn of(data: Data<R>, index: Index, options: &Options) -> Self {
        Self {
            data,
            index,
            listing: Listing::new(None),
            options: options.clone(),
        }
    }

    /// The next member, from the first on. There is none after an error. Damage to the tar data
    /// is reported last, after the members that follow it.
    ///
    /// What the index says is not held against the headers here, which would mean decoding them.
    pub fn next_member(&mut self) -> Result<Option<&Member>> {
        while self.listing.advance(&mut self.data, &mut self.index)? {
            if !self.listing.member().is_global {
                return Ok(Some(self.listing.member()));
            }
        }
        Ok(None)
    }

    /// Writes a tar archive of the members that are at or under `paths`, or nothing if there are
    /// none. Returns the places in `paths` of those that select no member.
    ///
    /// Leading, trailing and doubled slashes and `.` parts do not count in a name. A hard link
    /// whose target is not selected gets the target's content. Each header is held against the
    /// index before it is written, and at the first difference the index is given up.
    pub fn extract(
        &mut self,
        paths: &[impl AsRef<[u8]>],
        mut writer: impl Write,
    ) -> Result<Vec<usize>> {
        let (data, index, paths) = (&mut self.data, &mut self.index, Paths::new(paths));
        Extraction::new(data, index, &self.options, paths, &mut writer).run()
    }

    /// Whether `.bwz` data that can seek has a stored index of members.
    pub fn has_index(&self) -> bool {
        !self.index.is_empty()
    }

    /// Whether an index has turned out to be damaged or wrong, so that headers were read instead.
    pub fn skipped_damage(&self) -> bool {
        self.index.is_damaged || self.data.skipped_damage()
    }
}

impl<R: Read + Seek> fmt::Debug for Archive<R> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Archive").finish_non_exhaustive()
    }
}
