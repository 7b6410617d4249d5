//! Random damage has two outcomes: the original bytes, or a refusal that writes nothing.

use std::ops::Range;

use super::*;
use crate::data::text;

/// Seeded numbers.
struct Dice(std::vec::IntoIter<u8>);

impl Dice {
    fn new(seed: u64) -> Self {
        Self(noise(seed, 4000).into_iter())
    }

    fn below(&mut self, bound: usize) -> usize {
        let bytes = self.0.by_ref().take(4);
        bytes.fold(0, |number, byte| number << 8 | usize::from(byte)) % bound
    }

    /// From 1 to `most`, with each order of magnitude as likely as the next.
    fn length(&mut self, most: usize) -> usize {
        let bound = most >> self.below(most.ilog2() as usize + 1);
        1 + self.below(bound)
    }

    /// `len` bytes of `total`. The ends and the back, where the parity is, come up more often.
    fn place(&mut self, len: usize, total: usize) -> Range<usize> {
        let last = total - len;
        let starts = [
            0,
            last,
            last - self.below(last / 10 + 1),
            self.below(last + 1),
        ];
        let start = starts[[0, 1, 2, 2, 2, 3, 3, 3, 3, 3][self.below(10)]];
        start..start + len
    }
}

fn seeds(count: u64) -> Range<u64> {
    0..std::env::var("BWZ_CASES").map_or(count, |cases| cases.parse().unwrap())
}

/// A stream and its data: stored blocks, coded ones, or blocks that are all equal.
fn stream(dice: &mut Dice, max_len: usize, percent: u32) -> (Vec<u8>, Vec<u8>) {
    let (len, block_size) = (dice.length(max_len), 1000 << dice.below(9));
    let seed = dice.below(1 << 30) as u64;
    let repeated = |period: Vec<u8>| period.into_iter().cycle().take(len).collect();
    let data = match dice.below(6) {
        0 => repeated(noise(seed, block_size.min(len))),
        1 => repeated(noise(seed, 250)),
        2 => [noise(seed, len), text(seed, len.min(5000))].concat(),
        _ => noise(seed, len),
    };
    let options = options(percent).threads(1).block_size(block_size as u64);
    (bwz::compress(&data, &options).unwrap(), data)
}

/// What damage does to some bytes of a file. Those that it adds come from the file itself, too.
#[derive(Clone, Copy, Debug)]
enum Harm {
    Flip,
    Zeros,
    Noise,
    Overwrite,
    Delete,
    Insert,
    Double,
    Move,
    Swap,
}

const HARMS: [Harm; 9] = {
    use Harm::*;
    [
        Flip, Zeros, Noise, Overwrite, Delete, Insert, Double, Move, Swap,
    ]
};

/// `file` with `harm` done to `place`. The kinds that take a second place use `other`.
fn harmed(file: &[u8], harm: Harm, place: Range<usize>, other: Range<usize>) -> Vec<u8> {
    let (at, len) = (place.start, place.len());
    match harm {
        Harm::Flip => overwritten(file, at, &[file[at] ^ (1 << (len % 8))]),
        Harm::Zeros => overwritten(file, at, &vec![0; len]),
        Harm::Noise => overwritten(file, at, &noise(at as u64, len)),
        Harm::Overwrite => overwritten(file, at, &file[other]),
        Harm::Delete => spliced(file, at, len, &[]),
        Harm::Insert => {
            // Zeros that end up between streams would be padding, which any file may have.
            let bytes: Vec<_> = noise(at as u64, len).iter().map(|byte| byte | 1).collect();
            spliced(file, at, 0, &bytes)
        }
        Harm::Double => spliced(file, at, 0, &file[place]),
        Harm::Move
            if [0, file.len() - len].contains(&other.start)
                && file[place.clone()].contains(&0)
                && len < 9 =>
        {
            // That would be padding too.
            file.to_vec()
        }
        Harm::Move => spliced(&spliced(file, at, len, &[]), other.start, 0, &file[place]),
        Harm::Swap if at.abs_diff(other.start) < len => file.to_vec(),
        Harm::Swap => overwritten(
            &overwritten(file, other.start, &file[place]),
            at,
            &file[other],
        ),
    }
}

/// Checks that a repair, and a recovery that claims to be complete, give the original or nothing.
/// Returns whether a repair was needed and made.
#[track_caller]
fn is_mended(damaged: &[u8], (file, data): (&[u8], &[u8]), what: &str) -> bool {
    let mut saved = Vec::new();
    let recovery = bwz::recover(Cursor::new(damaged), &mut saved, &options(0).threads(1));
    let is_complete = recovery.is_ok_and(|recovery| recovery.is_complete());
    assert!(!is_complete || saved == data, "other data: {what}");
    let repaired = repaired(damaged);
    assert!(
        repaired.as_ref().is_none_or(|bytes| bytes == file),
        "other bytes: {what}"
    );
    repaired.is_some() && damaged != file
}

#[test]
fn streams_that_were_damaged_apart_come_back_as_they_were_or_not_at_all() {
    let (seeds, mut mended) = (seeds(1000), 0);
    for seed in seeds.clone() {
        let dice = &mut Dice::new(seed);
        let (mut file, mut data, mut damaged) = (Vec::new(), Vec::new(), Vec::new());
        let mut next = (Vec::new(), Vec::new());
        for _ in 0..1 + dice.below(3) {
            if next.0.is_empty() || dice.below(3) > 0 {
                let percent = [0, 1, 5, 5, 20, 100, 100][dice.below(7)];
                next = stream(dice, 300_000, percent);
            }
            file.extend(&next.0);
            data.extend(&next.1);
            // Never more than a fifth at a time: a stream that leaves no trace cannot be missed.
            damaged.extend((0..dice.below(3)).fold(next.0.clone(), |file, _| {
                let len = dice.length(file.len() / 5 + 1);
                let [place, other] = [(); 2].map(|()| dice.place(len, file.len()));
                harmed(&file, HARMS[dice.below(HARMS.len())], place, other)
            }));
        }
        mended += u64::from(is_mended(&damaged, (&file, &data), &format!("seed {seed}")));
    }
    assert!(mended > seeds.end / 4, "{mended}");
}

#[test]
fn damage_across_many_short_streams_gives_the_original_or_nothing() {
    let (seeds, mut mended) = (seeds(1000), 0);
    for seed in seeds.clone() {
        let dice = &mut Dice::new(seed);
        let (percent, max_len) = ([0, 5, 5, 100][dice.below(4)], 20 << dice.below(8));
        let (mut file, mut data, mut joints) = (Vec::new(), Vec::new(), vec![0]);
        for number in 0..2 + dice.below(20) {
            let line = [vec![number as u8], noise(seed, dice.length(max_len))].concat();
            file.extend(bwz::compress(&line, &options(percent).threads(1)).unwrap());
            data.extend(line);
            joints.push(file.len());
        }
        let len = dice.length(file.len() / 2);
        let [place, other] = [(); 2].map(|()| dice.place(len, file.len()));
        let harm = HARMS[dice.below(HARMS.len())];
        let what = format!("seed {seed}: {harm:?} {place:?} {other:?}");
        // Damage that starts or ends just where a stream does can take whole streams with no trace.
        // Streams start alike, so that includes their first bytes.
        let is_at_joint = |at: usize| {
            let is_alike = |joint: usize| file[joint.min(at)..joint.max(at)].len() < 30;
            joints.iter().copied().any(is_alike)
        };
        let spans_joint = |range: &Range<usize>| {
            joints
                .iter()
                .any(|at| (range.start..=range.end).contains(at))
        };
        let leaves_no_trace = |range: &Range<usize>| {
            len > 40 && spans_joint(range) && (is_at_joint(range.start) || is_at_joint(range.end))
        };
        if !leaves_no_trace(&place) && !leaves_no_trace(&other) {
            let damaged = harmed(&file, harm, place, other);
            mended += u64::from(is_mended(&damaged, (&file, &data), &what));
        }
    }
    assert!(mended > seeds.end / 8, "{mended}");
}

/// The guarantee of docs/repair.md: damage that touches no more shards and frames than the stream
/// has frames, and leaves a quarter of those.
#[test]
fn damage_within_the_guarantee_is_always_mended() {
    let (seeds, mut tried) = (seeds(1500), 0);
    for seed in seeds.clone() {
        let dice = &mut Dice::new(seed);
        let percent = [5, 20, 100][dice.below(3)];
        let (file, data) = stream(dice, 600_000, percent);
        let frames = reference::parity_frames(&file).len();
        let shard_len = repairer(&file).parity().unwrap().size as usize / frames;
        let mut len = dice.length(frames * shard_len / 2);
        // A shift by whole frames is the hardest to see among equal blocks.
        let blocks = crate::data::blocks(&file);
        let frame_len = blocks[blocks.len() / 2].compressed_size as usize;
        let step = [1, frame_len.min(len)][dice.below(2)];
        len -= len % step;
        let [place, other] = [(); 2].map(|()| dice.place(len, file.len()));
        let start = other
            .start
            .saturating_sub((other.start + step - place.start % step) % step);
        let other = start..start + len;
        let harm = HARMS[dice.below(HARMS.len())];
        let (in_place, shifting) = (len.div_ceil(shard_len) + 1, len.div_ceil(shard_len) + 3);
        let (touched, inserted_at) = match harm {
            Harm::Flip | Harm::Zeros | Harm::Noise | Harm::Overwrite => (in_place, None),
            Harm::Swap => (2 * in_place, None),
            Harm::Delete => (shifting, None),
            Harm::Insert => (shifting, Some(place.start)),
            Harm::Double => (shifting, Some(place.end)),
            Harm::Move => (
                2 * shifting,
                Some(other.start + usize::from(other.start > place.start) * len),
            ),
        };
        let inside = 48 + len * usize::from(matches!(harm, Harm::Move))..file.len() - 30;
        let is_covered = touched <= frames - frames.div_ceil(4)
            && inserted_at.is_none_or(|at| inside.contains(&at) && len < file.len() / 2);
        let what = format!(
            "seed {seed}: {harm:?} {place:?} {other:?} of {}",
            file.len()
        );
        let damaged = harmed(&file, harm, place, other);
        if is_covered && damaged != file {
            assert!(
                is_mended(&damaged, (&file, &data), &what),
                "refused: {what}"
            );
            tried += 1;
        }
    }
    assert!(tried > seeds.end / 3, "{tried}");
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
