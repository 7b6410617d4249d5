//! "Codes 1" in `docs/format-extreme.md`.

use super::{Mixer, hash, hint, log};
use crate::mixing::{RangeDecoder, read_alphabet, read_subtree};

fn byte_and_magnitude(signed: bool, r: usize) -> (usize, usize) {
    let of_class = |c: usize, extra: usize| match c {
        ..32 => log(2 * c + extra) >> 5,
        _ => 2 * c - 16,
    };
    match r {
        _ if !signed => (r, log(r + 1) >> 5),
        0..=104 => (209 - r, of_class(104 - r, 2)),
        105..=209 => (r - 105, of_class(r - 105, 1)),
        _ => (r, 60),
    }
}

/// Decodes a piece of `len` bytes.
pub fn decode_piece(payload: &[u8], len: usize) -> Result<Vec<u8>, String> {
    let mut coder = RangeDecoder::new(payload)?;
    let signed = coder.bit(32768)? == 1;
    let mut period = 0;
    for _ in 0..13 {
        period = period * 2 + coder.bit(32768)?;
    }
    period += 3;
    let ranks = read_alphabet(&mut coder)?;
    let root = read_subtree(&mut coder, 0, ranks.len(), 0)?;
    let meaning = |s: usize| byte_and_magnitude(signed, ranks[s].into());

    let bits = (len.ilog2() + 4).clamp(10, 19);
    let (mut mixer, mut symbols) = (Mixer::new(coder), Vec::<usize>::new());
    let (mut turns, mut follower) = ([0; 256], vec![0; 1 << (bits - 3)]);
    let (mut near, mut far, mut hits) = (0, 0, 0);
    while symbols.len() < len {
        let n = symbols.len();
        let back = |d: usize| {
            if (1..=n).contains(&d) {
                symbols[n - d]
            } else {
                0
            }
        };
        if n.is_multiple_of(16) {
            mixer.set_pace(n);
            if n > 0 && (1..=16).all(|d| back(d) == back(1)) {
                let context = usize::from(back(period.saturating_sub(15)) == back(1));
                let counter = (("group", [context, 0, 0]), 254);
                if mixer.decide(("group", [0; 3]), &[counter], &[], &[])? == 1 {
                    symbols.resize(len.min(n + 16), back(1));
                    continue;
                }
            }
        }
        near += (256 * meaning(back(1)).1 as i32 - near) >> 2;
        far += (256 * meaning(back(period - 2)).1 as i32 - far) >> 2;
        let h = hash(back(3) * 65536 + back(2) * 256 + back(1), bits - 3);
        let mut tree = &root;
        while let [_, high] = &tree.sides[..] {
            let k = high.symbols.start;
            let turn = mixer.decide(
                ("turn", [k, 0, 0]),
                &[
                    (("node", [k, 0, 0]), 8),
                    (("last", [back(1), k, 0]), 30),
                    (("period", [back(period), k, 0]), 254),
                    (("level", [(near + far) as usize >> 9, k, 0]), 254),
                    (
                        ("two", [hash(back(2) * 256 + back(1), bits) ^ k, 0, 0]),
                        254,
                    ),
                ],
                &[],
                &[
                    (("turns", [turns[k], hint(tree, back(1), back(2)), 0]), 4),
                    (
                        ("hits", [hits, hint(tree, follower[h], back(period)), 0]),
                        4,
                    ),
                ],
            )?;
            turns[k] = (turns[k] * 2 + turn) % 64;
            tree = &tree.sides[turn];
        }
        let s = tree.symbols.start;
        hits = (hits * 2 + usize::from(follower[h] == s)) % 16;
        follower[h] = s;
        symbols.push(s);
    }
    mixer.coder.finish()?;
    Ok(symbols.into_iter().map(|s| meaning(s).0 as u8).collect())
}
