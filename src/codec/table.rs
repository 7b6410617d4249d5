//! The table of codecs, from which the encoder, the decoder and `inspect` learn of them.

use std::any::TypeId;

use super::{Codec, Result};

/// Ids 0 to 2 are not codecs: `tree` gives them to leaves and to shared nodes.
static TABLE: &[Entry] = &[
    Entry::of::<super::classes::Classes>(3),
    Entry::of::<super::varint::Varint>(4),
    Entry::of::<super::delta::Delta>(5).in_place(),
    Entry::of::<super::recall::Recall>(6).in_place(),
    Entry::of::<super::lookup::Lookup>(7).in_place(),
    Entry::of::<super::lines::Lines>(8),
    Entry::of::<super::print::Print>(9).in_place(),
    Entry::of::<super::front::Front>(10),
    Entry::of::<super::templates::Templates>(11).in_place(),
    Entry::of::<super::rows::Rows>(12),
    Entry::of::<super::rows::RowStrings>(13),
    Entry::of::<super::align::Align>(14),
    Entry::of::<super::sum::Sum>(15).in_place(),
    Entry::of::<super::scale::Scale>(16).in_place(),
    Entry::of::<super::merge::Merge>(17),
    Entry::of::<super::partition::Partition>(18).in_place(),
    Entry::of::<super::join::Join>(19),
    Entry::of::<super::lengths::Lengths>(20).in_place(),
    Entry::of::<super::slice::Slice>(21),
    Entry::of::<super::scatter::Scatter>(22),
    Entry::of::<super::copy::Copies>(23),
    Entry::of::<super::fill::Fill>(24).in_place(),
    Entry::of::<super::lpc::Lpc>(25).in_place(),
    Entry::of::<super::rescale::Rescale>(26).in_place(),
    Entry::of::<super::decimal::Decimal>(27).in_place(),
    Entry::of::<super::float::Float>(28).in_place(),
    Entry::of::<super::serialize::Serialize>(29).in_place(),
    Entry::of::<super::pack::Pack>(30),
    Entry::of::<super::unpack::Unpack>(31),
    Entry::of::<super::xor::Xor>(32),
    Entry::of::<super::translate::Translate>(33),
    Entry::of::<super::utf16::Utf16>(34),
    Entry::of::<super::arm64::Arm64>(35),
];

pub(super) struct Entry {
    pub id: u64,
    /// Whether its output takes the memory of its first input, which is values.
    pub is_in_place: bool,
    pub read: fn(&mut &[u8]) -> Result<Box<dyn Codec>>,
    type_id: fn() -> TypeId,
}

impl Entry {
    const fn of<C: Codec>(id: u64) -> Self {
        Self {
            id,
            is_in_place: false,
            read: |rest| Ok(Box::new(C::read(rest)?)),
            type_id: TypeId::of::<C>,
        }
    }

    const fn in_place(self) -> Self {
        Self {
            is_in_place: true,
            ..self
        }
    }

    pub(super) fn with_id(id: u64) -> Option<&'static Self> {
        TABLE.iter().find(|entry| entry.id == id)
    }

    pub(super) fn for_codec(codec: &dyn Codec) -> &'static Self {
        let entry = TABLE
            .iter()
            .find(|entry| (entry.type_id)() == codec.type_id());
        entry.expect("each codec has a row")
    }
}
