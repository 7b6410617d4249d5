//! Lengthens a coded block by up to seven bits, so that it ends on a whole byte.
//!
//! The format has no padding between blocks, but two of its fields have slack: a selector that no
//! group uses takes one bit, and a code length that starts too high takes two for each step down.

use crate::stage::bits::{BitReader, BitWriter};

/// Writes the first `bit_len` bits of `block`, which is one of our own, with that slack used.
pub(crate) fn write_aligned(block: &[u8], bit_len: usize, writer: &mut BitWriter) {
    fn copy(bits: u32, reader: &mut BitReader, writer: &mut BitWriter) -> u32 {
        let value = reader.take(bits);
        writer.put(value, bits);
        value
    }
    let padding = ((writer.bit_len() + bit_len).wrapping_neg() % 8) as u32;
    let (spare_selectors, steps) = (padding % 2, padding / 2);
    let reader = &mut BitReader::new(block);
    // The magic, the CRC and the entry row; the used bytes; the number of tables.
    for bits in [24, 24, 32, 25] {
        copy(bits, reader, writer);
    }
    for _ in 0..copy(16, reader, writer).count_ones() {
        copy(16, reader, writer);
    }
    copy(3, reader, writer);

    let selectors = reader.take(15);
    writer.put(selectors + spare_selectors, 15);
    (0..selectors).for_each(|_| while copy(1, reader, writer) == 1 {});
    writer.put(0, spare_selectors);

    // Our lengths stop at 17, and the format's at 20.
    writer.put(reader.take(5) + steps, 5);
    (0..steps).for_each(|_| writer.put(0b11, 2));

    while !reader.bit_pos().is_multiple_of(8) {
        copy(1, reader, writer);
    }
    writer.put_bits_of(&block[reader.bit_pos() / 8..], bit_len - reader.bit_pos());
}
