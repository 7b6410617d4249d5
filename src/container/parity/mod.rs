//! Parity: Reed-Solomon shards in skippable frames. `docs/format-parity.md` is its specification.
//!
//! It covers a stream's *body*: all but its parity frames, index and end marker. Those follow
//! from the body, so a repair restores the body and then writes them again.

mod code;
mod frame;
mod group;
mod layout;
mod schedule;
mod table;
mod writer;

use code::Code;
pub(crate) use frame::{
    MAX_FRAME_LEN, NOTICE_LEN, ParityFrame, is_notice, is_parity, parse_notice, write_notice,
};
pub(crate) use group::{GroupCoder, GroupParity};
pub(crate) use layout::{Layout, Shape};
pub(crate) use schedule::{Schedule, Slot};
pub(crate) use table::{gather_table, table_crc};
pub(crate) use writer::ParityWriter;
