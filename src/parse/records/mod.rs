//! Records as templates and columns: what the parsers of logs, tables, JSON and the like share.
//!
//! The sort groups bytes by what follows them, so it cannot see that a number is the one above
//! plus a little. Here a record becomes the id of a *template*, its fixed text, and each of its
//! fields goes to a *column* with codecs of its own. A parser only points out the fields.
//!
//! The steps are `split`, `templates`, `columns`, `plan` and `encode`.

mod borrow;
mod columns;
mod encode;
mod form;
mod notation;
mod pairs;
mod plan;
mod spell;
mod spelling;
mod split;
mod templates;

pub(super) use split::Splitter;
pub(super) use templates::MIN_COLUMN_LEN;

use super::Task;
use crate::codec::{Graph, Node};

/// What a kind of data is like, beyond where its fields are.
#[derive(Clone, Copy)]
pub(super) struct Traits {
    /// The most values that a field can have and still be part of its template.
    pub max_inline_values: usize,
    /// Whether a value often passes from one column to another, as an id in a log does.
    pub shares_values: bool,
    /// Set for the records of a binary format. All their fields get columns, and the tree gives a
    /// string for each record.
    pub role_of: Option<fn(usize) -> Role>,
}

/// What the fields of a class are, in a binary format.
#[derive(Clone, Copy)]
pub(super) enum Role {
    Bytes,
    /// Big-endian, with a sign, in 1 to 8 bytes.
    Integer,
    /// Each follows from a field of the class before, as a length does. The function adds them, given
    /// the strings of that class, and how long their own are together.
    Derived(fn(&mut Graph, Node, usize) -> Node),
}

impl Traits {
    /// For a table, whose columns have little to do with one another's values.
    pub(super) const TABLE: Self = Self {
        max_inline_values: 1,
        shares_values: false,
        role_of: None,
    };
    /// For records whose fields have names.
    pub(super) const NAMED: Self = Self {
        max_inline_values: 1,
        shares_values: true,
        role_of: None,
    };
}

/// Adds the tree of a text in which `split` points out the fields and the records.
pub(super) fn build(
    task: &Task,
    graph: &mut Graph,
    traits: Traits,
    split: impl FnOnce(&mut Splitter),
) -> Option<Node> {
    let mut splitter = Splitter::new(task);
    split(&mut splitter);
    let mut tabulated = templates::tabulate(splitter.finish(), traits)?;
    let columns = columns::Columns::of(&mut tabulated, traits.shares_values);
    let mut plans = plan::plan(&tabulated, &columns);
    pairs::join_pairs(tabulated.text, &columns, &mut plans);
    Some(encode::encode(graph, &tabulated, &columns, &plans))
}
