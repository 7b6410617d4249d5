//! Makes the relative addresses in x86 code absolute, so that two calls to one function become
//! the same bytes.
//!
//! The filter is a chain of steps, one for each position. A step rewrites the four bytes at its
//! position, leaves the opcode before them alone, and does not change whether it applies. Every
//! step can so be undone by itself, and the inverse runs the chain backwards. That makes the
//! filter a bijection on any input, without having to decode instructions.

/// The bytes before an operand that decide whether it is one.
const OPCODE_BYTES: usize = 3;
const OPERAND_BYTES: usize = 4;
/// Positions tested at once. The test is written so that the compiler vectorises it.
const LANES: usize = 16;
const WINDOW_BYTES: usize = OPCODE_BYTES + LANES + OPERAND_BYTES - 1;

/// Leads a rewritten operand, as does `MARK + 1`. Neither is common in code, so the mark is a
/// sharp context for the opcode, and few operands have to make way for it.
const MARK: u8 = 0xD6;
/// Displacements have 25 bits: those whose top byte is `00` or `FF`.
const ADDRESS_SPACE: u32 = 1 << 25;
/// Added to every address, so that targets before and after the block's start share one mark.
const ORIGIN: u32 = 1 << 23;
/// A jump shorter than this stays relative: its distance repeats more often than its target.
const NEAR_BYTES: u32 = 1024;

/// Rewrites `block` in place.
pub(crate) fn forward(block: &mut [u8]) {
    let mut pos = OPCODE_BYTES;
    while pos + OPERAND_BYTES <= block.len() {
        let sites = sites_from(block, pos);
        if sites == 0 {
            pos += LANES;
        } else {
            pos += sites.trailing_zeros() as usize / 8;
            step_forward(block, pos);
            pos += 1;
        }
    }
}

/// Undoes [`forward`].
pub(crate) fn inverse(block: &mut [u8]) {
    // Positions from `end` on are done.
    let mut end = block.len().saturating_sub(OPERAND_BYTES - 1);
    while end >= OPCODE_BYTES + LANES {
        let sites = sites_from(block, end - LANES);
        if sites == 0 {
            end -= LANES;
        } else {
            end -= sites.leading_zeros() as usize / 8 + 1;
            step_back(block, end);
        }
    }
    for pos in (OPCODE_BYTES..end).rev() {
        if is_site(&block[pos - OPCODE_BYTES..]) {
            step_back(block, pos);
        }
    }
}

/// Whether `block` holds enough x86 code for the filter to pay.
///
/// It measures, on a sample, the very thing that the filter is for: the targets of calls must
/// repeat more often than their displacements. That fails for unlinked object files too.
pub(crate) fn suits(block: &[u8]) -> bool {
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
        for first in (start..block.len().min(start + PROBE_BYTES)).step_by(LANES) {
            let mut sites = sites_from(block, first);
            while sites != 0 {
                let pos = first + sites.trailing_zeros() as usize / 8;
                sites &= sites - 1;
                let operand = read_operand(block, pos);
                if is_sign(operand[3]) && near_bytes(block, pos) == 0 {
                    let displacement = u32::from_le_bytes(operand);
                    gained += repeats(&mut targets, displacement.wrapping_add(pos as u32));
                    lost += repeats(&mut displacements, displacement);
                }
            }
        }
    }
    gained > lost + 8 + probed_bytes / 4096
}

/// Whether the step applies to the operand at `bytes[OPCODE_BYTES..]`. Free of branches.
#[inline(always)]
fn is_site(bytes: &[u8]) -> bool {
    let (third, second, last) = (bytes[0], bytes[1], bytes[2]);
    let call_or_jump = last & 0xFE == 0xE8;
    let branch = (second == 0x0F) & (last & 0xF0 == 0x80);
    let call_through_table = (second == 0xFF) & (last == 0x15);
    let rip_relative = (third & 0xFB == 0x48) & (second & 0xF9 == 0x89) & (last & 0xC7 == 0x05);
    (call_or_jump | branch | call_through_table | rip_relative)
        & (is_sign(bytes[6]) | (bytes[3] & 0xFE == MARK))
}

#[inline(always)]
fn is_sign(byte: u8) -> bool {
    byte.wrapping_add(1) < 2
}

/// Byte `i` of the result is 1 if the step applies at `pos + i`, and otherwise 0.
#[inline(always)]
fn sites_from(block: &[u8], pos: usize) -> u128 {
    let rest = &block[pos - OPCODE_BYTES..];
    let mut sites = [0; LANES];
    if let Some(window) = rest.first_chunk::<WINDOW_BYTES>() {
        for (i, site) in sites.iter_mut().enumerate() {
            *site = u8::from(is_site(&window[i..]));
        }
    } else {
        return last_sites(rest);
    }
    u128::from_le_bytes(sites)
}

#[cold]
fn last_sites(rest: &[u8]) -> u128 {
    let windows = rest.windows(OPCODE_BYTES + OPERAND_BYTES);
    windows.rfold(0, |sites, bytes| sites << 8 | u128::from(is_site(bytes)))
}

fn step_forward(block: &mut [u8], pos: usize) {
    let mut operand = read_operand(block, pos);
    if is_sign(operand[3]) {
        operand = rotate(operand, near_bytes(block, pos), pos, false);
    }
    block[pos..pos + OPERAND_BYTES].copy_from_slice(&flip(operand));
}

fn step_back(block: &mut [u8], pos: usize) {
    let mut operand = flip(read_operand(block, pos));
    if is_sign(operand[3]) {
        operand = rotate(operand, near_bytes(block, pos), pos, true);
    }
    block[pos..pos + OPERAND_BYTES].copy_from_slice(&operand);
}

fn read_operand(block: &[u8], pos: usize) -> [u8; OPERAND_BYTES] {
    let bytes = &block[pos..pos + OPERAND_BYTES];
    [bytes[0], bytes[1], bytes[2], bytes[3]]
}

/// How far either way the displacement at the site `pos` stays relative.
fn near_bytes(block: &[u8], pos: usize) -> u32 {
    let last = block[pos - 1];
    let is_jump = (last == 0xE9) | (block[pos - 2] == 0x0F) & (last & 0xF0 == 0x80);
    u32::from(is_jump) * NEAR_BYTES
}

/// Adds the position to a displacement, or takes it `back` off. The far displacements turn among
/// themselves, so none can land on a near one.
fn rotate(operand: [u8; 4], near: u32, pos: usize, back: bool) -> [u8; 4] {
    let far_count = ADDRESS_SPACE - 2 * near;
    let index = u32::from_le_bytes(operand).wrapping_sub(near) % ADDRESS_SPACE;
    if index >= far_count {
        return operand;
    }
    let turn = (pos as u32).wrapping_add(ORIGIN) % far_count;
    let turned = index + if back { far_count - turn } else { turn };
    let address = turned.min(turned.wrapping_sub(far_count)) + near;
    (((address << 7) as i32) >> 7).to_le_bytes()
}

/// Turns an operand round, high byte first, and trades signs and marks at its ends. It is its own
/// inverse.
fn flip(operand: [u8; 4]) -> [u8; 4] {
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
    let [low, second, third, high] = operand;
    [
        TRADED[usize::from(high)],
        third,
        second,
        TRADED[usize::from(low)],
    ]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::filter::noise;

    /// Bytes drawn from those that the filter looks for, so that sites overlap in every way.
    fn thicket(seed: u64, len: usize) -> Vec<u8> {
        let alphabet = [
            0xE8, 0xE9, 0x0F, 0x84, 0xFF, 0x15, 0x48, 0x8B, 0x05, 0, 0, 0xD6, 0xD7, 3,
        ];
        let pick = |byte| alphabet[usize::from(byte) % alphabet.len()];
        noise(seed, len).into_iter().map(pick).collect()
    }

    /// Calls to 16 functions, with filler between them.
    fn program(len: usize, linked: bool) -> Vec<u8> {
        let mut code = noise(1, len);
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
        for len in (0..200).chain([70_000]) {
            let data = thicket(len as u64, len);
            let mut plain = data.clone();
            for pos in OPCODE_BYTES..len.saturating_sub(OPERAND_BYTES - 1) {
                if is_site(&plain[pos - OPCODE_BYTES..]) {
                    step_forward(&mut plain, pos);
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
                    let there = rotate(value.to_le_bytes(), near, pos, false);
                    assert!(is_sign(there[3]));
                    assert_eq!(rotate(there, near, pos, true), value.to_le_bytes());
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
        assert!(!suits(&noise(2, 900_000)));
        assert!(!suits(&b"plain words ".repeat(9_000)));
        assert!((0..40).all(|len| !suits(&thicket(3, len))));
    }
}
