//! Puts records together: the hottest loop of decoding a log or a table.
//!
//! Each literal and each value is one wide copy, whose excess the next copy covers. In a *run* of
//! records with one template, the pieces are first turned into `Step`s, which need no cursors.

use crate::codec::Result;
use crate::codec::output::{SLACK, Span, WRONG_LEN};
use crate::codec::stream::UNEVEN;
use crate::codec::templates::{NO_COLUMN, Piece, Records};
use crate::stage::Malformed;
use crate::stage::simd::{dispatch, rarely};

pub(super) const TOO_EARLY: Malformed =
    Malformed("a template repeats a column that has had no value");
/// A run is looked for at each so many records, and is a multiple of that long.
const RUN_LEN: usize = 16;
const MAX_WIDTH: usize = 64;
/// The value of a piece that has none.
static EMPTY: u64 = 0;

/// Records, and a value for each of their fields.
pub(super) struct Table<'a> {
    records: &'a Records,
    columns: &'a [&'a [u64]],
}

impl<'a> Table<'a> {
    /// Checks that each mark of each record has a value: all that `write` relies on.
    pub(super) fn new(records: &'a Records, columns: &'a [&'a [u64]]) -> Result<Self> {
        let len_of = |column: usize| columns.get(column).map_or(0, |values| values.len() as u64);
        if !(0..256).map(len_of).eq(records.field_counts) {
            return Err(UNEVEN);
        }
        // Only a template's first use can come too early.
        let (mut has_value, mut is_seen) = ([false; 256], vec![false; records.uses.len()]);
        has_value[usize::from(NO_COLUMN)] = true;
        for &id in records.ids.iter().take_while(|_| records.repeats_across) {
            if std::mem::replace(&mut is_seen[id as usize], true) {
                continue;
            }
            for piece in records.pieces_of(id as usize) {
                let has_value = &mut has_value[usize::from(piece.column)];
                *has_value |= piece.is_next;
                if !*has_value {
                    return Err(TOO_EARLY);
                }
            }
        }
        Ok(Self { records, columns })
    }

    /// Writes each record to `out` from its start, and tells `ended` where the record ends. Returns
    /// where the last one does. Copies are `WIDE` bytes wide, and those of literals outside a run `LITERAL`.
    #[inline(always)]
    pub(super) fn write<const WIDE: usize, const LITERAL: usize>(
        &self,
        heap: &[u8],
        out: &mut [u8],
        mut ended: impl FnMut(usize),
    ) -> Result<usize> {
        let records = self.records;
        // By column, its latest value. Before the first, it points just before the column.
        let mut cursors: [*const u64; 256] = [&raw const EMPTY; 256];
        for (cursor, values) in cursors.iter_mut().zip(self.columns) {
            *cursor = values.as_ptr().wrapping_sub(1);
        }
        let mut copier = Copier::<WIDE>::new(heap, out)?;
        let (mut steps, mut rest) = (Vec::new(), &records.ids[..]);
        while let Some(&id) = rest.first() {
            let is_run = |ids: &&[u64; RUN_LEN]| ids.iter().fold(0, |odd, own| odd | own ^ id) == 0;
            let run_len = RUN_LEN * rest.as_chunks().0.iter().take_while(is_run).count();
            let pieces = records.pieces_of(id as usize);
            if run_len > 0 && plan_run(pieces, heap, run_len, &mut cursors, &mut steps) {
                // SAFETY: `new` has found a value for each mark, and `plan_run` points at those
                // that the cursors would have reached.
                copier.at = unsafe { write_run(&steps, run_len, copier.reborrow(), &mut ended) }?;
                rest = &rest[run_len..];
                continue;
            }
            let mixed;
            (mixed, rest) = rest.split_at(rest.len().min(RUN_LEN.max(run_len)));
            for &id in mixed {
                for piece in records.pieces_of(id as usize) {
                    let cursor = &mut cursors[usize::from(piece.column)];
                    *cursor = cursor.wrapping_add(piece.is_next.into());
                    // SAFETY: a hot loop. `new` has checked that a cursor moves as often as its
                    // column has values, and that it is not read before its first move.
                    let value = unsafe { **cursor };
                    copier.put_within::<LITERAL>(piece.literal)?;
                    copier.put_within::<WIDE>(Span::from_value(value))?;
                }
                ended(copier.at);
            }
        }
        Ok(copier.at)
    }
}

/// A short literal, and then a value: in record `row` of a run, the one `row * stride` after `first`.
struct Step<const WIDE: usize> {
    literal: [u8; WIDE],
    literal_len: usize,
    first: *const u64,
    stride: usize,
}

/// Replaces `steps` with those of a run of `len` records, and moves `cursors` past it. Returns false,
/// having moved none, if the template is too long for that to pay.
#[inline(always)]
fn plan_run<const WIDE: usize>(
    pieces: &[Piece],
    heap: &[u8],
    len: usize,
    cursors: &mut [*const u64; 256],
    steps: &mut Vec<Step<WIDE>>,
) -> bool {
    const MAX_STEPS: usize = 255;
    let steps_for = |piece: &Piece| (piece.literal.len as usize).div_ceil(WIDE).max(1);
    if pieces.len() > MAX_STEPS || pieces.iter().map(steps_for).sum::<usize>() > MAX_STEPS {
        return false;
    }
    let mut strides = [0u8; 256];
    for piece in pieces {
        strides[usize::from(piece.column)] += u8::from(piece.is_next);
    }
    steps.clear();
    for piece in pieces {
        let (column, mut literal) = (usize::from(piece.column), piece.literal.of(heap));
        cursors[column] = cursors[column].wrapping_add(piece.is_next.into());
        for left in (0..steps_for(piece)).rev() {
            let mut step = Step {
                literal: [0; WIDE],
                literal_len: literal.len().min(WIDE),
                first: &raw const EMPTY,
                stride: 0,
            };
            step.literal[..step.literal_len].copy_from_slice(&literal[..step.literal_len]);
            literal = &literal[step.literal_len..];
            if left == 0 {
                (step.first, step.stride) = (cursors[column], strides[column].into());
            }
            steps.push(step);
        }
    }
    for piece in pieces.iter().filter(|piece| piece.is_next) {
        let cursor = &mut cursors[usize::from(piece.column)];
        *cursor = cursor.wrapping_add(len - 1);
    }
    true
}

/// Writes the `len` records of a run, and returns where they end.
///
/// # Safety
/// Each step must have a value for each of the records.
#[inline(always)]
unsafe fn write_run<const WIDE: usize>(
    steps: &[Step<WIDE>],
    len: usize,
    copier: Copier<WIDE>,
    ended: &mut impl FnMut(usize),
) -> Result<usize> {
    // A function of its own has registers for all that the loop needs.
    dispatch!(_ => {
        let mut copier = copier;
        for row in 0..len {
            for step in steps {
                // SAFETY: a hot loop. The caller vouches for the value.
                let value = unsafe { *step.first.add(row * step.stride) };
                copier.put_after(&step.literal, step.literal_len, Span::from_value(value))?;
            }
            ended(copier.at);
        }
        Ok(copier.at)
    })
}

/// Appends parts of the heap to the output.
struct Copier<'a, const WIDE: usize> {
    heap: &'a [u8],
    /// A wide copy may start anywhere in the heap below this.
    heap_limit: usize,
    /// [`SLACK`] longer than `out_limit`.
    out: &'a mut [u8],
    out_limit: usize,
    at: usize,
}

impl<'a, const WIDE: usize> Copier<'a, WIDE> {
    #[inline(always)]
    fn new(heap: &'a [u8], out: &'a mut [u8]) -> Result<Self> {
        const { assert!(WIDE <= MAX_WIDTH && MAX_WIDTH <= SLACK) };
        Ok(Self {
            heap,
            heap_limit: heap.len().saturating_sub(MAX_WIDTH),
            out_limit: out.len().checked_sub(SLACK).ok_or(WRONG_LEN)?,
            out,
            at: 0,
        })
    }

    #[inline(always)]
    fn reborrow(&mut self) -> Copier<'_, WIDE> {
        Copier {
            out: self.out,
            ..*self
        }
    }

    /// Appends the first `len` bytes of `literal`, and then `span`.
    #[inline(always)]
    fn put_after(&mut self, literal: &[u8; WIDE], len: usize, span: Span) -> Result<()> {
        let start = self.at;
        self.at += len;
        if self.at > self.out_limit {
            return Err(WRONG_LEN);
        }
        // SAFETY: a hot loop. The slack is longer than a literal.
        unsafe { self.out.get_unchecked_mut(start..start + WIDE) }.copy_from_slice(literal);
        self.put_within::<WIDE>(span)
    }

    /// Appends `span`, in one copy if it has at most `WIDTH` bytes.
    #[inline(always)]
    fn put_within<const WIDTH: usize>(&mut self, span: Span) -> Result<()> {
        const { assert!(WIDTH <= MAX_WIDTH) };
        let (start, len) = (span.start as usize, span.len as usize);
        if self.at > self.out_limit {
            return Err(WRONG_LEN);
        }
        if len <= WIDTH && start < self.heap_limit {
            // SAFETY: a hot loop. Both ranges have just been checked.
            let (from, to) = unsafe {
                (
                    self.heap.get_unchecked(start..start + WIDTH),
                    self.out.get_unchecked_mut(self.at..self.at + WIDTH),
                )
            };
            to.copy_from_slice(from);
        } else {
            rarely();
            put_long(&self.heap[start..], &mut self.out[self.at..], len)?;
        }
        self.at += len;
        Ok(())
    }
}

/// Copies the first `len` bytes of `from` to `to`, whose last [`SLACK`] bytes are room for an excess.
#[inline(never)]
fn put_long(from: &[u8], to: &mut [u8], len: usize) -> Result<()> {
    const LONG: usize = 128;
    match (from.first_chunk::<LONG>(), to.first_chunk_mut::<LONG>()) {
        (Some(from), Some(to)) if len <= LONG => *to = *from,
        _ => to
            .get_mut(..len)
            .ok_or(WRONG_LEN)?
            .copy_from_slice(&from[..len]),
    }
    Ok(())
}
