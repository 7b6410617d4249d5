//! Values that pass from one column to another, as an id does through the lines of a log. One
//! dictionary spells such a value, and the others *borrow* it by its place there.

use super::columns::Column;
use super::split::Value;
use crate::codec::lookup::Lookup;
use crate::codec::merge::{Merge, Order};
use crate::codec::{Graph, Node, varint};
use crate::parse::integers;
use crate::parse::intern::{Interner, hash_of};
use crate::stage::estimate::BIT;

/// A shorter value costs little more to spell than to point at.
const MIN_SHARED_LEN: u16 = 4;
/// What the nodes for one lender cost.
const LENDER_COST: u64 = 100 * BIT;
const MAX_LENDERS: usize = 16;

#[derive(Clone, Copy)]
pub(super) struct Loan {
    /// The value's id in the borrowing column, and in the lending one.
    id: u32,
    lender_id: u32,
    lender: u8,
}

/// The columns' numbers, those with the most values first. A column borrows only from earlier ones.
pub(super) fn lending_order(columns: &[Column]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..columns.len()).collect();
    order.sort_by_key(|&index| std::cmp::Reverse(columns[index].distinct.len()));
    order
}

/// Fills in what the columns could borrow and lend.
pub(super) fn find_loans(text: &[u8], columns: &mut [Column]) {
    const AHEAD: usize = 8;
    let is_long = |value: &&Value| value.len >= MIN_SHARED_LEN;
    let hash = |value: &Value| {
        let start = value.start as usize;
        hash_of(0, text, start, start + usize::from(value.len))
    };
    let count = columns
        .iter()
        .flat_map(|column| &column.distinct)
        .filter(is_long)
        .count();
    let (mut numbers, mut owners) = (
        Interner::with_room(count),
        Vec::<(u8, u32)>::with_capacity(count),
    );
    for index in lending_order(columns) {
        let long = (0..)
            .zip(&columns[index].distinct)
            .filter(|pair| is_long(&pair.1));
        let hashed: Vec<(u32, u64)> = long.map(|(id, value)| (id, hash(value))).collect();
        let mut borrowed = Vec::new();
        for (turn, &(id, hash)) in hashed.iter().enumerate() {
            hashed
                .get(turn + AHEAD)
                .inspect(|coming| numbers.prefetch(coming.1));
            let value = |(column, id): (u8, u32)| {
                columns[usize::from(column)].distinct[id as usize].of(text)
            };
            match numbers.number(hash, |number| {
                value(owners[number]) == value((index as u8, id))
            }) {
                Ok(number) => {
                    let (lender, lender_id) = owners[number];
                    borrowed.push(Loan {
                        id,
                        lender_id,
                        lender,
                    });
                }
                Err(_) => owners.push((index as u8, id)),
            }
        }
        borrowed
            .iter()
            .for_each(|loan| columns[usize::from(loan.lender)].lent += 1);
        columns[index].borrowed = borrowed;
    }
}

/// The loans that cost less than `spelling_cost`, and their lenders. `entries` has the dictionary of
/// each column that can lend.
fn worthwhile(
    loans: &[Loan],
    entries: &[Option<Node>],
    spelling_cost: u64,
) -> (Vec<Loan>, Vec<u8>) {
    let (mut last_ids, mut gains, mut kept) = ([0; 256], [0; 256], Vec::new());
    for loan in loans
        .iter()
        .filter(|loan| entries[usize::from(loan.lender)].is_some())
    {
        let lender = usize::from(loan.lender);
        let step =
            std::mem::replace(&mut last_ids[lender], loan.lender_id).abs_diff(loan.lender_id);
        if let Some(gain) = spelling_cost.checked_sub(u64::from((step + 1).ilog2() + 3) * BIT) {
            gains[lender] += gain;
            kept.push(*loan);
        }
    }
    let mut lenders: Vec<u8> = (0..=255)
        .filter(|&lender| gains[usize::from(lender)] > LENDER_COST)
        .collect();
    lenders.sort_by_key(|&lender| std::cmp::Reverse(gains[usize::from(lender)]));
    lenders.truncate(MAX_LENDERS);
    kept.retain(|loan| lenders.contains(&loan.lender));
    (kept, lenders)
}

/// Adds the dictionary of `column`. `spell` adds the values that it does not borrow.
pub(super) fn dictionary(
    graph: &mut Graph,
    column: &Column,
    entries: &[Option<Node>],
    spelling_cost: u64,
    spell: impl FnOnce(&mut Graph, &[Value]) -> Node,
) -> Node {
    let (loans, lenders) = worthwhile(&column.borrowed, entries, spelling_cost);
    if loans.is_empty() {
        return spell(graph, &column.distinct);
    }
    let (mut selectors, mut lender_ids) = (
        vec![0; column.distinct.len()],
        vec![Vec::new(); lenders.len()],
    );
    for loan in &loans {
        let source = lenders
            .iter()
            .position(|&lender| lender == loan.lender)
            .unwrap_or(0);
        selectors[loan.id as usize] = 1 + source as u64;
        lender_ids[source].push(loan.lender_id.into());
    }
    let own = column
        .distinct
        .iter()
        .zip(&selectors)
        .filter(|pair| *pair.1 == 0);
    let own: Vec<Value> = own.map(|pair| *pair.0).collect();
    let mut sources = Vec::new();
    for (&lender, ids) in lenders.iter().zip(lender_ids) {
        let ids = integers::differences(graph, ids);
        sources.extend(entries[usize::from(lender)].map(|lent| graph.add(Lookup, &[ids, lent])));
    }
    if let (&[only], []) = (&sources[..], &own[..]) {
        return only;
    }
    sources.splice(
        ..0,
        [varint::encode(graph, &selectors, false), spell(graph, &own)],
    );
    graph.add(
        Merge {
            order: Order::Selectors,
            sources: 1 + lenders.len() as u8,
        },
        &sources,
    )
}
