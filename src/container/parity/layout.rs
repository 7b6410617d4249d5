//! How a stream's body is cut into groups and shards. All of it follows from two numbers, so a
//! parity frame cannot ask for a shape that bwz would not write.

/// The length of a shard, in all but a short body.
pub(super) const SHARD_LEN: usize = 4096;
/// The most parity frames of one group.
pub(super) const MAX_FRAMES: usize = 1024;
/// A body up to this long is short: its shards are sized to fit it.
pub(super) const SHORT_LEN: usize = SHARD_LEN * MAX_FRAMES;
/// The field has a point for each data shard and each parity shard, and 2^16 in all.
const MAX_SHARDS: usize = 60 * 1024;
const MIN_FRAMES: usize = 4;
const MIN_SHARD_LEN: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    /// From 1 to 100.
    pub percent: u8,
    /// `None` while the stream goes on.
    pub body_len: Option<u64>,
}

/// The sizes of one group.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shape {
    /// The bytes of the body that it covers.
    pub len: usize,
    pub shard_len: usize,
    /// The number of its parity frames, each of which holds one parity shard.
    pub frames: usize,
    /// The number of shards that the code takes at a time.
    pub batch_shards: usize,
}

impl Layout {
    /// The length of each group but the last.
    pub(crate) fn group_len(self) -> u64 {
        let shards = (100 * MAX_FRAMES / usize::from(self.percent)).min(MAX_SHARDS);
        (shards * SHARD_LEN) as u64
    }

    pub(crate) fn groups(self) -> Option<u64> {
        self.body_len.map(|len| len.div_ceil(self.group_len()))
    }

    /// The shape of a group that the stream has.
    pub(crate) fn shape(self, group: u64) -> Shape {
        let (percent, group_len) = (usize::from(self.percent), self.group_len());
        let share = |len: usize| (len.div_ceil(SHARD_LEN) * percent).div_ceil(100);
        let long = |len, frames| Shape {
            len,
            shard_len: SHARD_LEN,
            frames,
            batch_shards: MAX_FRAMES,
        };
        let full = long(group_len as usize, share(group_len as usize));
        let Some(body_len) = self.body_len else {
            return full;
        };
        let last = (body_len - 1) / group_len;
        let last_len = (body_len - last * group_len) as usize;
        if body_len <= SHORT_LEN as u64 {
            return Shape::short(last_len, last_len * percent / 100);
        }
        // A burst is no shorter for falling on a short last group, so that group takes frames
        // from the one before it.
        let wanted = (last_len.div_ceil(SHARD_LEN) + MIN_FRAMES).min(full.frames / 3);
        let taken = wanted.saturating_sub(share(last_len));
        match last - group {
            0 if last == 0 => long(last_len, share(last_len)),
            0 => long(last_len, share(last_len) + taken),
            1 => long(full.len, full.frames - taken),
            _ => full,
        }
    }
}

impl Shape {
    fn short(len: usize, parity_len: usize) -> Self {
        let frames = (parity_len / (SHARD_LEN / 2)).clamp(MIN_FRAMES, MAX_FRAMES);
        // With shorter shards, their table would outweigh them.
        let least = (len / 80).clamp(MIN_SHARD_LEN, SHARD_LEN / 2).min(len);
        let shard_len = (parity_len / frames).max(least);
        Self {
            len,
            shard_len: shard_len.next_multiple_of(2),
            frames,
            batch_shards: frames.next_power_of_two(),
        }
    }

    /// The number of data shards.
    pub(crate) fn shards(self) -> usize {
        self.len.div_ceil(self.shard_len)
    }

    /// The length of a data shard: the last may be short.
    pub(crate) fn len_of(self, shard: usize) -> usize {
        self.shard_len.min(self.len - shard * self.shard_len)
    }

    /// The table of the shards' CRCs is cut into this many pieces, and any so many frames give it.
    pub(crate) fn pieces(self) -> usize {
        self.frames.div_ceil(4)
    }

    pub(crate) fn piece_len(self) -> usize {
        2 * (2 * self.shards()).div_ceil(self.pieces())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::container::parity::MAX_FRAME_LEN;

    /// The shapes of the groups of bodies of many lengths.
    fn bodies(percent: u8) -> impl Iterator<Item = (u64, Vec<Shape>)> {
        let layout = move |body_len| Layout { percent, body_len };
        let group_len = layout(None).group_len();
        let steps = std::iter::successors(Some(1), |len| Some(len + len / 50 + 1));
        let steps = steps.take_while(move |&len| len < 2 * group_len);
        let lens = steps.flat_map(move |len| [len, group_len + len]);
        lens.map(move |len| {
            let layout = layout(Some(len));
            let groups = 0..layout.groups().unwrap();
            (len, groups.map(|group| layout.shape(group)).collect())
        })
    }

    #[test]
    fn every_shape_fits_the_field_and_a_frame() {
        for (len, shapes) in (1..=100).flat_map(bodies) {
            assert_eq!(shapes.iter().map(|s| s.len as u64).sum::<u64>(), len);
            for shape in shapes {
                assert!((MIN_FRAMES..=shape.batch_shards).contains(&shape.frames));
                let points = shape.shards().next_multiple_of(shape.batch_shards);
                assert!(points + shape.batch_shards <= 1 << 16);
                assert!(shape.shard_len + shape.piece_len() + 64 <= MAX_FRAME_LEN);
            }
        }
    }

    #[test]
    fn five_percent_costs_under_six_and_covers_the_stated_burst() {
        for (len, shapes) in bodies(5).filter(|&(len, _)| len >= 160_000) {
            let size = |s: &Shape| s.frames * (s.shard_len + s.piece_len() + 42);
            let total = shapes.iter().map(size).sum::<usize>() as u64;
            assert!(total * 100 <= len * 6, "{len}");
            let burst = match len {
                ..250_000 => 4000,
                _ => ((len + total) * 3 / 100).min(1_380_000),
            };
            for shape in shapes {
                let covered = ((shape.frames - 2) * shape.shard_len) as u64;
                assert!(covered >= burst || shape.frames > shape.shards(), "{len}");
            }
        }
    }
}
