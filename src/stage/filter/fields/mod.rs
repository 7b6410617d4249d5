//! Records as templates and columns: what the filters for logs, tables, JSON and FASTQ share.
//!
//! The sort groups bytes by what follows them, so it cannot see that a number is the one above
//! plus a little. Here a record becomes the id of a *template*, its fixed text, and each of its
//! fields goes to a *column* with a form of its own. The filters differ only in how they find the
//! fields, so one inverse serves them all.
//!
//! The way forward is `split`, `templates`, `columns`, `plan` and `encode`; the way back, `decode`.

mod codes;
mod columns;
mod decode;
mod describe;
mod encode;
pub(crate) mod estimate;
mod header;
mod infer;
mod intern;
mod notation;
mod pairs;
mod plan;
mod spelling;
mod split;
mod state;
mod templates;

pub(super) use describe::describe;
pub(super) use intern::{Interner, hash_of, low_bytes, mix};
pub(super) use split::{MAX_CLASSES, Splitter};

use super::Text;
use crate::stage::Malformed;

/// What a kind of data is like, beyond where its fields are.
#[derive(Clone, Copy)]
pub(super) struct Traits {
    /// The most values that a field can have and still be part of its template.
    pub few: usize,
    /// Whether a value often passes from one column to another, as an id in a log does.
    pub shares_values: bool,
}

/// Filters `text`, in which `parse` points out the fields and the records.
pub(super) fn apply(text: &mut Text, traits: Traits, parse: impl FnOnce(&[u8], &mut Splitter)) {
    let filtered = filter(&text.bytes, traits, parse);
    text.replace_with(filtered);
}

fn filter(text: &[u8], traits: Traits, parse: impl FnOnce(&[u8], &mut Splitter)) -> Text {
    let mut splitter = Splitter::new(text);
    parse(text, &mut splitter);
    // With more templates than the format allows, the text is one record with no field.
    let mut table = templates::tabulate(splitter.finish(), traits.few)
        .or_else(|| templates::tabulate(Splitter::new(text).finish(), 0))
        .expect("one template is within the limit");
    let columns = columns::Columns::of(&mut table, traits.shares_values);
    let mut plans = plan::plan(&table, &columns);
    pairs::join_pairs(&table, &columns, &mut plans);
    encode::encode(&table, &table.records, &columns, &plans)
}

pub(super) fn undo(text: &mut Text, spare: &mut Vec<u8>, max_len: usize) -> Result<(), Malformed> {
    decode::decode(&text.bytes, max_len, spare)?;
    std::mem::swap(&mut text.bytes, spare);
    Ok(())
}
