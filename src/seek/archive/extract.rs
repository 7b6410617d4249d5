//! Copies the selected members into a tar archive of their own.
//!
//! A member whose head has just been read is copied at once. Those that the index names wait in a
//! batch, so that their blocks can be decoded ahead. So does all from the first *outside link* on:
//! a hard link whose target is not selected, and which must bring that content itself.

use std::io::{Read, Seek, Write};
use std::mem::replace;

use super::batch::{self, Batch, Item, Role};
use super::data::Data;
use super::heads::Heads;
use super::index::Index;
use super::links::Resolver;
use super::listing::Listing;
use super::names::{Fingerprints, Place};
use super::order::{Order, Turn};
use super::output::Output;
use super::paths::Paths;
use crate::ledger::Ledger;
use crate::tar::{Event, Globals, Member, Template};
use crate::{Error, ErrorKind, Options, Result};

/// Members this close together are read as one stretch.
const MAX_STRETCH_GAP: u64 = 100_000;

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

pub(super) struct Extraction<'a, R: Read + Seek> {
    data: &'a mut Data<R>,
    index: &'a mut Index,
    ledger: Ledger,
    paths: Paths,
    fingerprints: Fingerprints,
    globals: Globals,
    batch: Batch,
    output: Output<'a>,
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
        let ledger = options.ledger();
        Self {
            data,
            index,
            paths,
            fingerprints: Fingerprints::default(),
            globals: Globals::new(&ledger),
            batch: Batch::new(&ledger),
            output: Output::new(out, options),
            ledger,
            done: 0,
        }
    }

    /// Returns the places of the paths that selected nothing.
    pub(super) fn run(mut self) -> Result<Vec<usize>> {
        loop {
            let message = match self.pass() {
                Ok(()) => break,
                Err(Halt::Failed(error)) => return Err(error),
                Err(Halt::Mismatch) if self.index.is_empty() => {
                    "the archive changed while it was read"
                }
                // Members would be written again, under global headers that came after them.
                Err(Halt::Mismatch) if self.output.waiting_end > self.done => {
                    "the tar index is wrong, and too much has been written to go by the headers"
                }
                Err(Halt::Mismatch) => {
                    self.index.distrust();
                    self.globals = Globals::new(&self.ledger);
                    continue;
                }
            };
            return Err(Error::new(ErrorKind::InvalidTar, message));
        }
        self.output.finish()?;
        Ok(self.paths.into_absent())
    }

    fn pass(&mut self) -> Step {
        let (mut listing, start) = (Listing::new(Some(&self.ledger)), self.done);
        let outcome = loop {
            match listing.advance(self.data, self.index) {
                Ok(true) => self.consider(&listing, start)?,
                other => break other,
            }
        };
        self.index.is_damaged |= listing.has_overruled_index;
        drop(listing);
        let is_idle = |item: &Item| item.role == Role::Globals;
        while self.batch.items.last().is_some_and(is_idle) {
            self.batch.items.pop();
        }
        // What was listed before a fault is still worth having.
        self.write_batch()?;
        Ok(outcome.map(drop)?)
    }

    /// Deals with the listing's current member. All before `start` has been written.
    fn consider(&mut self, listing: &Listing, start: u64) -> Step {
        let member = listing.member();
        if member.has_globals {
            (self.globals).add(member.offset, listing.head()?.unwrap_or_default())?;
        }
        let Some(role) = self.role(member).filter(|_| member.offset >= start) else {
            return Ok(());
        };
        if role == Role::OutsideLink {
            if !self.batch.has_outside_links {
                self.write_batch()?;
            }
        } else if self.batch.items.is_empty()
            && let Some(head) = listing.head()?
        {
            self.data.read_ahead_to(member.end());
            self.write_in_place(member, head, role)?;
            self.done = member.end();
            return Ok(());
        }
        self.batch.add(member, role, &mut self.fingerprints)?;
        if self.batch.bytes() >= batch::MIN_BYTES {
            // The decoder takes its memory before the batch can take it all.
            self.data.start_decoder(self.batch.items[0].place.offset)?;
        }
        if (self.batch).is_full(self.ledger.room(), self.index.load_bytes()) {
            self.write_batch()?;
        }
        Ok(())
    }

    /// `None` if nothing of `member` is wanted.
    fn role(&mut self, member: &Member) -> Option<Role> {
        if member.is_global || !self.paths.selects(&member.name) {
            return member.has_globals.then_some(Role::Globals);
        }
        Some(match member.hard_link_target() {
            None => Role::Plain,
            Some(target) if self.paths.selects(target) => Role::InsideLink,
            Some(_) => Role::OutsideLink,
        })
    }

    fn write_batch(&mut self) -> Step {
        let batch = replace(&mut self.batch, Batch::new(&self.ledger));
        let items = &batch.items[..];
        if !batch.has_outside_links {
            let places = items.iter().map(|item| (item.place, item.role));
            return self.for_each_head(places, |this, role, member, head| {
                this.write_in_place(member, head, role)?;
                this.done = member.end();
                Ok(())
            });
        }
        let mut resolver = Resolver {
            data: self.data,
            index: self.index,
            fingerprints: &mut self.fingerprints,
            ledger: &self.ledger,
        };
        let order = Order::new(items, resolver.resolve(items)?);
        let turns = items.iter().zip(order.turns.iter().copied());
        if !self.index.is_empty() {
            // Their heads are not written, but their names and targets must be true.
            let moved = turns.clone().filter(|(_, turn)| *turn != Turn::InPlace);
            self.for_each_head(
                moved.map(|(item, _)| (item.place, ())),
                |_, (), _, _| Ok(()),
            )?;
        }
        self.write_sweep(&batch, &order, Turn::Early)?;
        let is_late = |(item, turn): (&Item, _)| (turn == Turn::Late).then_some(item.place.offset);
        let first_late = turns.clone().find_map(is_late).unwrap_or(u64::MAX);
        let in_place = turns.filter_map(|(item, turn)| match turn {
            Turn::InPlace => Some((item.place, item.role)),
            _ => item.has_globals.then_some((item.place, Role::Globals)),
        });
        self.for_each_head(in_place, |this, role, member, head| {
            this.write_in_place(member, head, role)?;
            this.done = member.end().min(first_late);
            Ok(())
        })?;
        self.write_sweep(&batch, &order, Turn::Late)?;
        self.done = items.last().map_or(self.done, |item| item.place.end);
        Ok(())
    }

    fn write_in_place(&mut self, member: &Member, head: &[u8], role: Role) -> Result<()> {
        if role == Role::Globals {
            return self.output.add_globals(member, head);
        }
        self.paths.mark(&member.name);
        self.output.copy(member, head, self.data)
    }

    /// Writes the links that have this `turn`. Of those with one holder, the first gets the
    /// content, and the others link to it.
    fn write_sweep(&mut self, batch: &Batch, order: &Order, turn: Turn) -> Step {
        let sweep = order.sweep(&batch.items, turn);
        let holder = |at: u32| order.holder(at as usize);
        let groups = sweep.chunk_by(|&a, &b| holder(a) == holder(b));
        let groups = groups.filter_map(|group| Some((holder(group[0])?, group)));
        self.for_each_head(groups, |this, group, holder, head| {
            let globals = (this.globals).to_restate(holder.offset, this.output.globals_end);
            let mut charge = this.ledger.charge("a hard link's new head");
            charge.add(Template::memory_for(head, globals.clone()))?;
            let template = Template::new(head, holder, globals);
            let mut names = group.iter().map(|&at| batch.link_name(at as usize));
            (names.clone()).for_each(|name| this.paths.mark(name));
            let first = names.next().unwrap_or_default();
            (this.output).write_with_data(holder, &template.renamed(first), this.data)?;
            names.try_for_each(|name| this.output.write(&template.hard_link(name, first), 0))
        })
    }

    /// Reads the head at each of `places`, which are in order, and checks that it is that member's.
    /// `visit` gets what came with the place, the member and its head, with the data just past it.
    fn for_each_head<T>(
        &mut self,
        mut places: impl Iterator<Item = (Place, T)> + Clone,
        mut visit: impl FnMut(&mut Self, T, &Member, &[u8]) -> Result<()>,
    ) -> Step {
        let (mut heads, mut stretch_end) = (Heads::new(Some(&self.ledger)), 0);
        while let Some((place, tag)) = places.next() {
            if place.end > stretch_end {
                stretch_end = end_of_stretch(place, places.clone().map(|(place, _)| place));
            }
            self.data.read_ahead_to(stretch_end);
            (heads.scanner).restart(place.offset, self.globals.overrides_at(place.offset));
            let mut event = heads.step(self.data)?;
            while let Event::Head { .. } = event {
                event = heads.step(self.data)?;
            }
            let member = heads.scanner.member();
            if event != Event::Member || self.fingerprints.place(member) != place {
                return Err(Halt::Mismatch);
            }
            visit(self, tag, member, heads.bytes()?)?;
        }
        Ok(())
    }
}

/// How far the members that follow `first` stay close together.
fn end_of_stretch(first: Place, later: impl Iterator<Item = Place>) -> u64 {
    let mut end = first.end;
    for place in later {
        if place.offset.saturating_sub(end) >= MAX_STRETCH_GAP {
            break;
        }
        end = place.end;
    }
    end
}
