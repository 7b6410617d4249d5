//! Makes the relative addresses in x86 code absolute, so that two calls to one function become
//! the same bytes.
//!
//! The filter is a chain of steps, one for each position. A step rewrites the four bytes at its
//! position, leaves the opcode before them alone, and does not change whether it applies. Every
//! step can so be undone by itself, and the inverse runs the chain backwards. That makes the
//! filter a bijection on any input, without having to decode instructions.

use std::hint::select_unpredictable;

use super::{Rewrite, Text};
use crate::stage::Malformed;
use crate::stage::simd::{Isa, dispatch};

/// The bytes before an operand that decide whether it is one.
const OPCODE_BYTES: usize = 3;
const OPERAND_BYTES: usize = 4;
/// Positions tested at once, for one bit mask. The compiler vectorises the test.
const SPAN: usize = 64;
/// Positions whose sites are listed together, which spares a wrong guess at each span's end.
const STRETCH: usize = 32 * SPAN;

/// Leads a rewritten operand, as does `MARK + 1`. Neither is common in code, so the mark is a
/// sharp context for the opcode, and few operands have to make way for it.
const MARK: u8 = 0xD6;
/// Displacements have 25 bits: those whose top byte is `00` or `FF`.
const ADDRESS_SPACE: u32 = 1 << 25;
/// Added to every address, so that targets before and after the block's start share one mark.
const ORIGIN: u32 = 1 << 23;
/// A jump shorter than this stays relative: its distance repeats more often than its target.
const NEAR_BYTES: u32 = 1024;

pub(super) struct X86;

impl Rewrite for X86 {
    type Found = ();

    fn detect(text: &[u8]) -> Option<()> {
        suits(text).then_some(())
    }

    fn apply((): (), text: &mut Text, _: bool) -> bool {
        forward(&mut text.bytes);
        true
    }

    fn undo(text: &mut Text, _: &mut Vec<u8>, _: usize) -> Result<(), Malformed> {
        inverse(&mut text.bytes);
        Ok(())
    }
}

/// Rewrites `block` in place.
fn forward(block: &mut [u8]) {
    // A step can make or break the opcodes of this many later positions.
    const REACH: usize = OPERAND_BYTES + OPCODE_BYTES - 1;
    // The sites before this are done.
    let (mut done, mut room) = (0, [0; _]);
    dispatch!(isa => for first in (OPCODE_BYTES..block.len()).step_by(STRETCH) {
        for &site in list_sites(isa, block, first, &mut room) {
            let mut pos = first + usize::from(site);
            while pos >= done {
                step::<false>(block, pos);
                done = pos + REACH + 1;
                // This is rare, so the CPU runs ahead without waiting for the bytes just written.
                let near = sites_from::<16>(isa, block, pos + 1) % (1 << REACH);
                if near != 0 {
                    pos += 1 + near.trailing_zeros() as usize;
                    done = pos;
                }
            }
        }
    });
}

/// Undoes [`forward`].
fn inverse(block: &mut [u8]) {
    let mut room = [0; _];
    dispatch!(isa => for first in (OPCODE_BYTES..block.len()).step_by(STRETCH).rev() {
        // In this direction no step touches an opcode that is still to come.
        for &site in list_sites(isa, block, first, &mut room).iter().rev() {
            step::<true>(block, first + usize::from(site));
        }
    });
}

/// The sites of the stretch from `first`, counted from there.
#[inline(always)]
fn list_sites<'a>(
    isa: impl Isa,
    block: &[u8],
    first: usize,
    room: &'a mut [u16; STRETCH + SPAN],
) -> &'a [u16] {
    let mut count = 0;
    for base in (0..STRETCH).step_by(SPAN) {
        let mut sites = sites_from::<SPAN>(isa, block, first + base);
        let (eights, _) = room[count..][..SPAN].as_chunks_mut::<8>();
        count += sites.count_ones() as usize;
        for eight in eights {
            for site in eight {
                *site = base as u16 + sites.trailing_zeros() as u16;
                sites &= sites.wrapping_sub(1);
            }
            if sites == 0 {
                break;
            }
        }
    }
    &room[..count]
}

/// Whether `block` holds enough x86 code for the filter to pay.
///
/// It measures, on a sample, the very thing that the filter is for: the targets of calls must
/// repeat more often than their displacements. That fails for unlinked object files too.
pub(super) fn suits(block: &[u8]) -> bool {
    const PROBE_BYTES: usize = 512;
    const PROBES: usize = 96;
    const SLOT_BITS: u32 = 11;

    let repeats = |seen: &mut [u32; 1 << SLOT_BITS], value: u32| {
        let slot = value.wrapping_mul(0x9E37_79B1) >> (32 - SLOT_BITS);
        usize::from(std::mem::replace(&mut seen[slot as usize], value) == value)
    };
    let (mut targets, mut displacements) = ([0; 1 << SLOT_BITS], [0; 1 << SLOT_BITS]);
    let (mut gained, mut lost, mut probed_bytes) = (0, 0, 0);
    // An odd stride keeps the probes from falling in step with aligned structures.
    let stride = (block.len() / PROBES.max(block.len() >> 16)).max(PROBE_BYTES) | 1;
    for start in (OPCODE_BYTES..block.len()).step_by(stride) {
        probed_bytes += PROBE_BYTES;
        for first in (start..block.len().min(start + PROBE_BYTES)).step_by(SPAN) {
            let mut sites = dispatch!(isa => sites_from::<SPAN>(isa, block, first));
            while sites != 0 {
                let pos = first + sites.trailing_zeros() as usize;
                sites &= sites - 1;
                let displacement = read_operand(block, pos);
                if is_sign((displacement >> 24) as u8) && near_bytes(block, pos) == 0 {
                    gained += repeats(&mut targets, displacement.wrapping_add(pos as u32));
                    lost += repeats(&mut displacements, displacement);
                }
            }
        }
    }
    gained > lost + 8 + probed_bytes / 4096
}

/// Whether `bytes` starts with an opcode that a relative address follows. Free of branches.
#[inline(always)]
fn is_opcode(bytes: &[u8]) -> bool {
    let (third, second, last) = (bytes[0], bytes[1], bytes[2]);
    let call_or_jump = last & 0xFE == 0xE8;
    let branch = (second == 0x0F) & (last & 0xF0 == 0x80);
    let call_through_table = (second == 0xFF) & (last == 0x15);
    let rip_relative = (third & 0xFB == 0x48) & (second & 0xF9 == 0x89) & (last & 0xC7 == 0x05);
    call_or_jump | branch | call_through_table | rip_relative
}

#[inline(always)]
fn is_sign(byte: u8) -> bool {
    byte.wrapping_add(1) < 2
}

/// Bit `i`, below `LANES`, is set if an opcode ends at `pos + i`, with room for an operand.
#[inline(always)]
fn sites_from<const LANES: usize>(isa: impl Isa, block: &[u8], pos: usize) -> u64 {
    let rest = block.get(pos - OPCODE_BYTES..).unwrap_or_default();
    let Some(window) = rest.get(..OPCODE_BYTES + LANES + OPERAND_BYTES - 1) else {
        return last_sites(rest);
    };
    let mut flags = [0; SPAN];
    for (lane, flag) in flags[..LANES].iter_mut().enumerate() {
        *flag = u8::from(is_opcode(&window[lane..])).wrapping_neg();
    }
    isa.equal_mask(&flags, &[255; SPAN])
}

#[cold]
fn last_sites(rest: &[u8]) -> u64 {
    let windows = rest.windows(OPCODE_BYTES + OPERAND_BYTES);
    windows.rfold(0, |sites, bytes| sites << 1 | u64::from(is_opcode(bytes)))
}

/// Rewrites the operand at `pos`, or turns it `BACK`, if it starts with a mark or ends in a sign.
#[inline(always)]
fn step<const BACK: bool>(block: &mut [u8], pos: usize) {
    let old = read_operand(block, pos);
    let near = near_bytes(block, pos);
    let new = match BACK {
        false => flip(rotate(old, near, pos, false)),
        true => rotate(flip(old), near, pos, true),
    };
    let applies = is_sign((old >> 24) as u8) | (old as u8 & 0xFE == MARK);
    block[pos..pos + OPERAND_BYTES]
        .copy_from_slice(&select_unpredictable(applies, new, old).to_le_bytes());
}

#[inline(always)]
fn read_operand(block: &[u8], pos: usize) -> u32 {
    let bytes = &block[pos..pos + OPERAND_BYTES];
    u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]])
}

/// How far either way the displacement at the site `pos` stays relative.
#[inline(always)]
fn near_bytes(block: &[u8], pos: usize) -> u32 {
    let last = block[pos - 1];
    let is_jump = (last == 0xE9) | (block[pos - 2] == 0x0F) & (last & 0xF0 == 0x80);
    u32::from(is_jump) * NEAR_BYTES
}

/// Adds the position to a displacement, or takes it `back` off. The far displacements turn among
/// themselves, so none can land on a near one.
#[inline(always)]
fn rotate(operand: u32, near: u32, pos: usize, back: bool) -> u32 {
    let far_count = ADDRESS_SPACE - 2 * near;
    let index = operand.wrapping_sub(near) % ADDRESS_SPACE;
    let mut turn = (pos as u32).wrapping_add(ORIGIN);
    if turn >= far_count {
        turn %= far_count;
    }
    let turned = index + if back { far_count - turn } else { turn };
    let address = turned.min(turned.wrapping_sub(far_count)) + near;
    let is_far = is_sign((operand >> 24) as u8) & (index < far_count);
    select_unpredictable(is_far, (((address << 7) as i32) >> 7) as u32, operand)
}

/// Turns an operand round, high byte first, and trades signs and marks at its ends. It is its own
/// inverse.
#[inline(always)]
fn flip(operand: u32) -> u32 {
    const TRADED: [u8; 256] = {
        let mut table = [0; 256];
        let mut byte = 0;
        while byte < 256 {
            table[byte] = byte as u8;
            byte += 1;
        }
        table.swap(0x00, MARK as usize);
        table.swap(0xFF, MARK as usize + 1);
        table
    };
    let traded = |byte: u32| u32::from(TRADED[byte as usize % 256]);
    traded(operand >> 24) | operand.swap_bytes() & 0x00FF_FF00 | traded(operand) << 24
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::simd::on_every_level;
    use crate::stage::testing::Rng;

    /// Bytes drawn from those that the filter looks for, so that sites overlap in every way.
    fn thicket(seed: u64, len: usize) -> Vec<u8> {
        let alphabet = [
            0xE8, 0xE9, 0x0F, 0x84, 0xFF, 0x15, 0x48, 0x8B, 0x05, 0, 0, 0xD6, 0xD7, 3,
        ];
        let pick = |byte| alphabet[usize::from(byte) % alphabet.len()];
        Rng(seed).bytes(len, 256).into_iter().map(pick).collect()
    }

    /// Calls to 16 functions, with filler between them.
    fn program(len: usize, linked: bool) -> Vec<u8> {
        let mut code = Rng(1).bytes(len, 256);
        for pos in (8..len - 8).step_by(37) {
            let target = i32::from(code[pos] % 16) * 5000;
            let displacement = if linked { target - pos as i32 } else { 0 };
            code[pos - 1] = 0xE8;
            code[pos..pos + 4].copy_from_slice(&displacement.to_le_bytes());
        }
        code
    }

    #[test]
    fn is_a_bijection_that_matches_the_plain_chain() {
        on_every_level(|| {
            for len in (0..200).chain([70_000]) {
                let data = thicket(len as u64, len);
                let mut plain = data.clone();
                for pos in OPCODE_BYTES..len.saturating_sub(OPERAND_BYTES - 1) {
                    if is_opcode(&plain[pos - OPCODE_BYTES..]) {
                        step::<false>(&mut plain, pos);
                    }
                }
                let mut block = data.clone();
                forward(&mut block);
                assert_eq!(block, plain);
                inverse(&mut block);
                assert_eq!(block, data);
                inverse(&mut block);
                forward(&mut block);
                assert_eq!(block, data);
            }
        });
    }

    #[test]
    fn rotation_is_undone_at_the_edges_of_the_address_space() {
        for pos in [3, (3 << 23) - 2048, 3 << 23, 1 << 25, (1 << 28) - 4] {
            for value in [
                0,
                -1,
                1023,
                1024,
                -1024,
                -1025,
                (1 << 24) - 1,
                -(1i32 << 24),
            ] {
                for near in [0, NEAR_BYTES] {
                    let there = rotate(value as u32, near, pos, false);
                    assert!(is_sign((there >> 24) as u8));
                    assert_eq!(rotate(there, near, pos, true), value as u32);
                }
            }
        }
    }

    #[test]
    fn calls_to_one_target_become_equal() {
        let mut code = *b"\x90\x90\xE8\x20\x01\0\0\xE8\x1B\x01\0\0";
        forward(&mut code);
        assert_eq!(&code, b"\x90\x90\xE8\xD6\x80\x01\x23\xE8\xD6\x80\x01\x23");
    }

    #[test]
    fn suits_only_linked_code() {
        assert!(suits(&program(900_000, true)));
        assert!(suits(&program(5_000, true)));
        assert!(!suits(&program(900_000, false)));
        assert!(!suits(&Rng(2).bytes(900_000, 256)));
        assert!(!suits(&b"plain words ".repeat(9_000)));
        assert!((0..40).all(|len| !suits(&thicket(3, len))));
    }
}
