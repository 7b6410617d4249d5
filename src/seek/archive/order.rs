//! Chooses when each member of a batch is written.
//!
//! Links that bring their content go in the order of their holders: to keep their own order would
//! decode the same blocks again and again. Most go in an early sweep, ahead of the other members.
//! One that must come after an earlier use of its name goes in a late sweep. So a batch takes two
//! sweeps at most, and each name still ends up with the content that the whole archive gives it.

use super::batch::{Item, Role};
use super::links::Content;
use super::names::{NameTable, Place};

/// The memory for each item, beside a table that is smaller than that of the links, and follows it.
pub(super) const BYTES_PER_ITEM: usize = size_of::<Turn>() + size_of::<u32>();

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Turn {
    Early,
    InPlace,
    Late,
    /// A link that a later member replaces, and that would spoil another link if it went early.
    Never,
}

/// What the batch does with one name. The numbers are those of items.
#[derive(Clone, Copy, Default)]
struct Uses {
    last: u32,
    /// The last item so far.
    latest: Option<u32>,
    /// The furthest holder of those that go early.
    early_offset: u64,
    is_used_in_place: bool,
    /// A link needs what the name stood for before this batch.
    is_needed_as_it_was: bool,
}

pub(super) struct Order {
    pub turns: Vec<Turn>,
    contents: Vec<Content>,
    names: NameTable<Uses>,
}

impl Order {
    /// `contents` has the content of each of `items` that is an outside link.
    pub(super) fn new(items: &[Item], contents: Vec<Content>) -> Self {
        let mut this = Self {
            turns: Vec::with_capacity(items.len()),
            contents,
            names: NameTable::with_room(items.len()),
        };
        for (item, at) in items.iter().zip(0..) {
            if let Some(uses) = this
                .names
                .entry(item.name)
                .filter(|_| item.role != Role::Globals)
            {
                uses.last = at;
            }
        }
        for (item, at) in items.iter().zip(0..) {
            let turn = match item.role {
                Role::Globals => Turn::InPlace,
                _ => this.choose(item, at),
            };
            this.turns.push(turn);
        }
        this
    }

    fn choose(&mut self, item: &Item, at: u32) -> Turn {
        let follows_late = item.role == Role::InsideLink && self.follow_target(item, at as usize);
        let holder = self.holder(at as usize);
        let uses = self.names.entry(item.name).expect("each item has a slot");
        uses.latest = Some(at);
        let Some(holder) = holder else {
            uses.is_used_in_place = true;
            return Turn::InPlace;
        };
        let must_wait = uses.is_used_in_place || uses.early_offset > holder.offset || follows_late;
        if uses.last == at && must_wait {
            return Turn::Late;
        } else if uses.is_needed_as_it_was {
            return Turn::Never;
        }
        uses.early_offset = uses.early_offset.max(holder.offset);
        Turn::Early
    }

    /// Gives the inside link `item` the content of its target, if that has moved so that it cannot
    /// be linked to. Returns whether the target goes late.
    fn follow_target(&mut self, item: &Item, at: usize) -> bool {
        let Some(&uses) = self.names.get(item.target) else {
            return false;
        };
        if let Some(target) = uses.latest.map(|latest| latest as usize)
            && self.turns[target] != Turn::InPlace
            && (self.turns[target] != Turn::Early || uses.last as usize != target)
        {
            self.contents[at] = match item.has_data {
                true => Content::Of(item.place),
                false => self.contents[target],
            };
            return self.turns[target] == Turn::Late;
        }
        if let Some(uses) = self.names.entry(item.target) {
            uses.is_used_in_place = true;
            uses.is_needed_as_it_was |= uses.latest.is_none();
        }
        false
    }

    /// The member whose content item number `at` brings, if it does.
    pub(super) fn holder(&self, at: usize) -> Option<Place> {
        match self.contents[at] {
            Content::Of(holder) => Some(holder),
            _ => None,
        }
    }

    /// The numbers of the items that have this `turn`, by their holders and then in order. Of
    /// those with the same name and holder, which are repeats, there is only the first.
    pub(super) fn sweep(&self, items: &[Item], turn: Turn) -> Vec<u32> {
        let mut sweep = Vec::with_capacity(items.len());
        sweep.extend((0..items.len() as u32).filter(|&at| self.turns[at as usize] == turn));
        let offset = |at: u32| self.holder(at as usize).map(|holder| holder.offset);
        let name = |at: u32| items[at as usize].name;
        sweep.sort_unstable_by_key(|&at| (offset(at), name(at), at));
        sweep.dedup_by_key(|at| (offset(*at), name(*at)));
        sweep.sort_unstable_by_key(|&at| (offset(at), at));
        sweep
    }
}
