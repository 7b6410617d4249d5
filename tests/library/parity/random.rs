//! Random damage has two outcomes: the original bytes, or a refusal that writes nothing.

use super::*;
use crate::data::text;

/// Seeded numbers.
struct Dice(std::vec::IntoIter<u8>);

impl Dice {
    fn below(&mut self, bound: usize) -> usize {
        let bytes = self.0.by_ref().take(4);
        bytes.fold(0, |number, byte| number << 8 | usize::from(byte)) % bound
    }

    /// From 1 to `most`, with each order of magnitude as likely as the next.
    fn length(&mut self, most: usize) -> usize {
        let bound = most >> self.below(most.ilog2() as usize + 1);
        1 + self.below(bound)
    }
}

/// Never takes more than a fifth of the file: a stream that leaves no trace cannot be missed.
fn damage(file: &[u8], dice: &mut Dice) -> Vec<u8> {
    let len = dice.length(file.len() / 5 + 1);
    let at = [0, file.len() - len, dice.below(file.len())][dice.below(6).min(2)];
    let from = dice.below(file.len() - len + 1);
    let bytes = [
        vec![0; len],
        noise(at as u64, len),
        file[from..from + len].to_vec(),
    ];
    // Zeros that end up between streams would be padding, which any file may have.
    let inserted: Vec<_> = bytes[1].iter().map(|byte| byte | 1).collect();
    match dice.below(7) {
        0 => overwritten(file, at, &[file[at] ^ (1 << dice.below(8))]),
        1 | 2 => spliced(file, at, len, &[]),
        3 => spliced(file, at, 0, &inserted),
        _ => overwritten(file, at, &bytes[dice.below(3)]),
    }
}

#[test]
fn a_file_comes_back_as_it_was_or_not_at_all() {
    let cases = std::env::var("BWZ_CASES").map_or(800, |cases| cases.parse().unwrap());
    let (words, mut mended) = (text(0, 20_000), 0);
    for seed in 0..cases {
        let dice = &mut Dice(noise(seed, 1000).into_iter());
        let (mut original, mut damaged) = (Vec::new(), Vec::new());
        let mut stream = Vec::new();
        for _ in 0..1 + dice.below(3) {
            if stream.is_empty() || dice.below(3) > 0 {
                let percent = [0, 1, 5, 5, 20, 100][dice.below(6)];
                let mut data = noise(dice.below(3) as u64, dice.length(300_000));
                data.extend(&words[..dice.length(words.len())]);
                let options = options(percent)
                    .threads(1)
                    .block_size(1000 << dice.below(9));
                stream = bwz::compress(&data, &options).unwrap();
            }
            original.extend(&stream);
            damaged.extend((0..dice.below(4)).fold(stream.clone(), |file, _| damage(&file, dice)));
        }
        let Some(repaired) = repaired(&damaged) else {
            continue;
        };
        assert!(repaired == original, "seed {seed}");
        mended += u64::from(damaged != original);
    }
    assert!((cases / 4..cases * 3 / 4).contains(&mended), "{mended}");
}

/// Frames that pass their CRCs, but lie.
#[test]
fn a_false_frame_gives_no_false_file() {
    let file = protected(1, 6000, 50);
    let frames = reference::parity_frames(&file);
    let dice = &mut Dice(noise(2, 40_000).into_iter());
    for _ in 0..1000 {
        let (place, mut payload) = frames[dice.below(frames.len())].clone();
        let at = dice.length(payload.len()) - 1;
        match dice.below(3) {
            0 => drop(payload.splice(at..at, vec![0xff; dice.length(8)])),
            _ => payload[at] = dice.below(256) as u8,
        }
        let frame = reference::skippable(1, &payload);
        let mut damaged = spliced(&file, place.start, place.len(), &frame);
        damaged[dice.below(6000)] ^= 0xff;
        assert!(repaired(&damaged).is_none_or(|repaired| repaired == file));
        recovered(&damaged);
    }
}
