//! Copies the selected members into a tar archive of their own.
//!
//! A member whose head has just been read is copied at once. Those that the index names wait in a
//! batch, so that their blocks can be decoded ahead. So does all from the first *outside link* on:
//! a hard link whose target is not selected, and which must bring that content itself.

use std::collections::HashSet;
use std::io::{self, BufWriter, Read, Seek, Write};
use std::mem::take;
use std::rc::Rc;

use super::data::Data;
use super::index::Index;
use super::links;
use super::listing::Listing;
use super::paths::{Paths, key};
use crate::tar::{self, Fault, HeadReader, Item, Member, RECORD};
use crate::{Error, ErrorKind, Options, Result};

/// Bounds the memory of a batch, at about four times this.
const MAX_BATCH_BYTES: usize = 16 << 20;
/// Members this close together are read as one stretch.
const MAX_STRETCH_GAP: u64 = 100_000;
/// tar pads an archive to a multiple of this.
const BLOCKING: u64 = 20 * RECORD;
const BUFFER_LEN: usize = 64 << 10;

/// Why a pass did not get to its end.
enum Halt {
    /// A head is not what the listing said.
    Mismatch,
    Failed(Error),
}

impl<E: Into<Error>> From<E> for Halt {
    fn from(error: E) -> Self {
        Self::Failed(error.into())
    }
}

type Step = std::result::Result<(), Halt>;

#[derive(Default)]
struct Batch {
    /// They are written first, in the order of their content: to take turns with the others would
    /// decode the same blocks again and again.
    outside_links: Vec<Member>,
    others: Vec<Member>,
    /// The lengths of those two lists at each place that a later link must not be moved past.
    barriers: Vec<(usize, usize)>,
    /// The names that have been written or linked to since the last barrier.
    names: HashSet<Vec<u8>>,
    bytes: usize,
}

impl Batch {
    fn add(&mut self, member: &Member, is_outside_link: bool) {
        if is_outside_link {
            let name = key(&member.name);
            if self.names.contains(&name) {
                self.add_barrier();
            }
            self.names.insert(name);
            self.outside_links.push(member.clone());
        } else {
            if !self.outside_links.is_empty() {
                self.names.insert(key(&member.name));
                self.names.extend(member.hard_link_target().map(key));
            }
            self.others.push(member.clone());
        }
        self.bytes += size_of::<Member>() + member.name.len() + member.target.len();
    }

    fn add_barrier(&mut self) {
        self.barriers
            .push((self.outside_links.len(), self.others.len()));
        self.names = HashSet::new();
    }
}

pub(super) struct Extraction<'a, R: Read + Seek> {
    data: &'a mut Data<R>,
    index: &'a mut Index,
    options: &'a Options,
    paths: Paths,
    batch: Batch,
    head: HeadReader,
    out: BufWriter<&'a mut dyn Write>,
    written: u64,
    /// Global headers, which wait for a member to bear on.
    globals: Vec<u8>,
    /// All that is selected before this offset has been written.
    done: u64,
}

impl<'a, R: Read + Seek> Extraction<'a, R> {
    pub(super) fn new(
        data: &'a mut Data<R>,
        index: &'a mut Index,
        options: &'a Options,
        paths: Paths,
        out: &'a mut dyn Write,
    ) -> Self {
        Self {
            data,
            index,
            options,
            paths,
            batch: Batch::default(),
            head: HeadReader::default(),
            out: BufWriter::with_capacity(BUFFER_LEN, out),
            written: 0,
            globals: Vec::new(),
            done: 0,
        }
    }

    /// Returns the places of the paths that selected nothing.
    pub(super) fn run(mut self) -> Result<Vec<usize>> {
        loop {
            match self.pass() {
                Ok(()) => break,
                Err(Halt::Failed(error)) => return Err(error),
                Err(Halt::Mismatch) if self.index.is_empty() => {
                    let message = "the archive changed while it was read";
                    return Err(Error::new(ErrorKind::InvalidTar, message));
                }
                Err(Halt::Mismatch) => self.index.distrust(),
            }
        }
        if self.written > 0 {
            let len = (self.written + 2 * RECORD).next_multiple_of(BLOCKING) - self.written;
            self.count(len)?;
            io::copy(&mut io::repeat(0).take(len), &mut self.out)?;
        }
        self.out.flush()?;
        Ok(self.paths.into_absent())
    }

    fn pass(&mut self) -> Step {
        let (mut listing, start) = (Listing::default(), self.done);
        let outcome = loop {
            match listing.advance(self.data, self.index) {
                Ok(true) if listing.member().offset < start => {}
                Ok(true) => self.consider(listing.member(), listing.head())?,
                other => break other,
            }
        };
        while self.batch.others.pop_if(|last| last.is_global).is_some() {}
        // What was listed before a fault is still worth having.
        self.write_batch()?;
        Ok(outcome.map(drop)?)
    }

    /// `head` is the member's, if the data is just past it.
    fn consider(&mut self, member: &Member, head: Option<&[u8]>) -> Step {
        if !member.is_global && !self.paths.selects(&member.name) {
            return Ok(());
        }
        let target = member.hard_link_target();
        let is_outside_link = target.is_some_and(|target| !self.paths.selects(target));
        if is_outside_link && self.batch.outside_links.is_empty() {
            self.write_batch()?;
        }
        if let Some(head) = head.filter(|_| !is_outside_link && self.batch.bytes == 0) {
            self.data.read_ahead_to(member.end());
            return self.write_unchanged(member, head);
        }
        self.batch.add(member, is_outside_link);
        if self.batch.bytes >= MAX_BATCH_BYTES {
            self.write_batch()?;
        }
        Ok(())
    }

    fn write_batch(&mut self) -> Step {
        let mut batch = take(&mut self.batch);
        batch.add_barrier();
        let holders = links::resolve(&batch.outside_links, self.data, self.index)?;
        let mut from = (0, 0);
        for to in batch.barriers {
            let links = &batch.outside_links[from.0..to.0];
            self.write_outside_links(links, &holders[from.0..to.0])?;
            let others: Vec<_> = batch.others[from.1..to.1].iter().collect();
            self.for_each_head(&others, |this, at, head| {
                this.write_unchanged(others[at], head)
            })?;
            self.done = self.done.max(links.last().map_or(0, Member::end));
            from = to;
        }
        Ok(())
    }

    /// `holders` are the members that have the content of `links`.
    fn write_outside_links(&mut self, links: &[Member], holders: &[Option<Rc<Member>>]) -> Step {
        let all: Vec<_> = links.iter().collect();
        self.for_each_head(&all, |this, at, head| match holders[at] {
            Some(_) => Ok(()),
            // The archive lacks its target too. It is for tar to say so.
            None => this.write(all[at], head, all[at].data_len),
        })?;

        let resolved = holders.iter().zip(links);
        let mut resolved: Vec<_> = resolved
            .filter_map(|(holder, link)| Some((holder.as_deref()?, link)))
            .collect();
        resolved.sort_by_key(|(holder, _)| holder.offset);
        let groups: Vec<_> = resolved.chunk_by(|a, b| a.0.offset == b.0.offset).collect();
        let holders: Vec<_> = groups.iter().map(|group| group[0].0).collect();
        self.for_each_head(&holders, |this, at, head| {
            let (holder, first) = groups[at][0];
            this.write(first, &tar::renamed(head, &first.name), holder.data_len)?;
            groups[at][1..].iter().try_for_each(|(_, link)| {
                this.write(link, &tar::as_hard_link(head, &link.name, &first.name), 0)
            })
        })
    }

    /// Reads the head of each of `members`, which are in order, and checks that it is that member.
    /// `visit` gets its place in the list and its bytes, with the data just past them.
    fn for_each_head(
        &mut self,
        members: &[&Member],
        mut visit: impl FnMut(&mut Self, usize, &[u8]) -> Step,
    ) -> Step {
        let (mut head, mut at) = (take(&mut self.head), 0);
        let is_near = |a: &&Member, b: &&Member| b.offset.saturating_sub(a.end()) < MAX_STRETCH_GAP;
        for stretch in members.chunk_by(is_near) {
            for &member in stretch {
                let is_inside = self.data.seek(member.offset)?;
                self.data.read_ahead_to(stretch[stretch.len() - 1].end());
                let item = self.data.read_head(&mut head)?;
                if !is_inside || item != Ok(Some(Item::Member)) || head.member != *member {
                    return Err(Halt::Mismatch);
                }
                visit(self, at, &head.bytes)?;
                at += 1;
            }
        }
        self.head = head;
        Ok(())
    }

    fn write_unchanged(&mut self, member: &Member, head: &[u8]) -> Step {
        if member.is_global && self.globals.len() < BUFFER_LEN {
            self.globals.extend_from_slice(head);
        } else {
            self.write(member, head, member.data_len)?;
        }
        self.done = member.end();
        Ok(())
    }

    /// Writes `head` and the next `data_len` bytes of the data, as `member`.
    fn write(&mut self, member: &Member, head: &[u8], data_len: u64) -> Step {
        self.count((self.globals.len() + head.len()) as u64 + data_len)?;
        self.out.write_all(&take(&mut self.globals))?;
        self.out.write_all(head)?;
        if !self.data.copy(data_len, &mut self.out)?
            && let Some(error) = Fault::Short.into_error(member.offset, true, false)
        {
            return Err(error.into());
        }
        if !member.is_global {
            self.paths.mark(&member.name);
        }
        Ok(())
    }

    fn count(&mut self, len: u64) -> Result<()> {
        self.written += len;
        self.options.allow_output(self.written)
    }
}
