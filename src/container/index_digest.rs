//! An index in a few bytes, so that a reader checks one of any length in constant memory.

use std::hash::{DefaultHasher, Hasher};

use super::Index;

/// Stands for the entries of an index. Two digests are equal if their entries are.
#[derive(Clone, Default)]
pub(crate) struct IndexDigest {
    pub is_variable: bool,
    pub stream_id: u32,
    pub blocks: u64,
    /// The sum of the lengths, in a stream whose blocks vary.
    pub data_len: u64,
    steps: DefaultHasher,
    lens: DefaultHasher,
}

impl IndexDigest {
    pub(crate) fn new(is_variable: bool) -> Self {
        Self {
            is_variable,
            ..Self::default()
        }
    }

    /// Enters the next block's distance from the one before it.
    pub(crate) fn add_step(&mut self, step: u64) {
        self.blocks += 1;
        self.steps.write_u64(step);
    }

    /// Enters the next block's length, if the index has lengths.
    pub(crate) fn add_len(&mut self, len: u64) {
        if self.is_variable {
            self.data_len += len;
            self.lens.write_u64(len);
        }
    }

    /// The length of the index, or 0 if such blocks have none.
    pub(crate) fn index_len(&self) -> u64 {
        Index::len_for(self.blocks, self.is_variable)
    }
}

impl PartialEq for IndexDigest {
    fn eq(&self, other: &Self) -> bool {
        let fields = |of: &Self| {
            (
                of.is_variable,
                of.stream_id,
                of.steps.finish(),
                of.lens.finish(),
            )
        };
        self.blocks == other.blocks && fields(self) == fields(other)
    }
}

/// Takes the bytes of an index in pieces of any length. Its start must have been parsed as an item.
#[derive(Default)]
pub(crate) struct IndexReader {
    digest: IndexDigest,
    /// The number of bytes so far, and the last four of them.
    len: u64,
    word: u32,
    count: u64,
    is_count_repeated: bool,
    hasher: crc32fast::Hasher,
}

impl IndexReader {
    pub(crate) fn push(&mut self, bytes: &[u8]) {
        self.hasher.update(bytes);
        for &byte in bytes {
            (self.word, self.len) = (self.word >> 8 | u32::from(byte) << 24, self.len + 1);
            if self.len % 4 == 2 {
                self.take_word();
            }
        }
    }

    /// Two bytes name the index, and words follow them.
    fn take_word(&mut self) {
        let (word, count) = (u64::from(self.word), self.count);
        match self.len / 4 {
            0 => self.digest.is_variable = (word >> 24) as u8 == super::items::VARIABLE_INDEX,
            1 => self.count = word,
            2 => self.digest.stream_id = self.word,
            place if place - 3 < count => self.digest.add_step(word),
            place if place - 3 < 2 * count => self.digest.add_len(word),
            place if place - 3 == 2 * count => self.is_count_repeated = word == count,
            _ => {}
        }
    }

    /// The digest of a whole index, if that passes its check.
    pub(crate) fn finish(self) -> Option<IndexDigest> {
        /// The CRC of any bytes that are followed by their own CRC.
        const RESIDUE: u32 = 0x2144_df1c;
        let has_its_fields = self.is_count_repeated || !self.digest.is_variable;
        (has_its_fields && self.hasher.finalize() == RESIDUE).then_some(self.digest)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(bytes: &[u8]) -> Option<IndexDigest> {
        let mut reader = IndexReader::default();
        bytes.chunks(3).for_each(|piece| reader.push(piece));
        reader.finish()
    }

    #[test]
    fn an_index_has_the_digest_of_its_entries_and_no_other() {
        for lens in [None, Some(vec![7, 9, 8])] {
            let mut expected = IndexDigest::new(lens.is_some());
            expected.stream_id = 5;
            for (step, len) in [(11, 7), (40, 9), (50, 8)] {
                expected.add_step(step);
                expected.add_len(len);
            }
            let written = |steps: [u32; 3]| {
                let (stream_id, steps, lens, mut bytes) = (5, steps.into(), lens.clone(), vec![]);
                Index {
                    stream_id,
                    steps,
                    lens,
                }
                .write(&mut bytes);
                bytes
            };
            let mut bytes = written([11, 40, 50]);
            assert!(read(&bytes).is_some_and(|digest| digest == expected));
            assert!(read(&written([11, 50, 40])).is_some_and(|digest| digest != expected));
            bytes[12] ^= 1;
            assert!(read(&bytes).is_none());
        }
    }
}
