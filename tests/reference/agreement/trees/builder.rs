//! Writes a random tree entry by entry, and has the reference make each stream on the way, so that
//! later entries can be made to suit it.

use super::bare::Bare;
use super::recipes::{RECIPES, Recipe};
use crate::agreement::frame::numbers;
use crate::agreement::random::Random;
use crate::fields::Fields;
use crate::tree::codecs::{CODECS, Entry, Printed};
use crate::tree::stream::{Kind, MAX_LEN, NULL, Stream};

/// How many random codecs may stand between the root's and a leaf.
const MAX_NESTING: usize = 2;

pub struct Builder {
    pub random: Random,
    pub tree: Bare,
    /// The numbers of nodes.
    pub stack: Vec<usize>,
    streams: Vec<Stream>,
    nesting: usize,
}

impl Builder {
    pub fn new(seed: u64) -> Self {
        Self {
            random: Random(seed),
            tree: Bare::of_entries(Vec::new()),
            stack: Vec::new(),
            streams: Vec::new(),
            nesting: 0,
        }
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.random.below(bound)
    }

    pub fn flag(&mut self) -> bool {
        self.below(2) == 1
    }

    pub fn one_of<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    pub fn list<T>(&mut self, len: usize, mut item: impl FnMut(&mut Self) -> T) -> Vec<T> {
        (0..len).map(|_| item(self)).collect()
    }

    /// An integer of any size and sign, and often one at an edge.
    pub fn integer(&mut self) -> u64 {
        let bits = (self.below(1 << 31) as u64) << 33 ^ self.below(u32::MAX as usize) as u64;
        let size = match self.below(8) {
            0 => self.one_of(&[0, 1, NULL, NULL - 1]),
            1 => (1 << self.below(64)) - self.below(2) as u64,
            2 => 10u64.pow(self.below(20) as u32) - self.below(2) as u64,
            3 | 4 => bits % 40,
            _ => bits >> self.below(64),
        };
        if self.below(4) == 0 {
            size.wrapping_neg()
        } else {
            size
        }
    }

    /// A short string with no byte `FE`, which so can end it.
    pub fn string(&mut self) -> Vec<u8> {
        let bound = self.one_of(&[1, 4, 4, 9, 9, 20, 70]);
        let len = self.below(bound);
        self.list(len, |b| b.one_of(b"ab0 \n\x00\x01\xFF"))
    }

    pub fn top(&self) -> &Stream {
        &self.streams[*self.stack.last().unwrap()]
    }

    fn push(&mut self, entry: &[u8], stream: Stream) {
        self.tree.entries.extend(entry);
        self.stack.push(self.streams.len());
        self.streams.push(stream);
    }

    pub fn leaf(&mut self, bytes: &[u8]) {
        let (count, len) = (self.tree.segments.len(), bytes.len() as u64);
        // A segment that is one leaf must stay so, and only the first is ever added to.
        let entry = match self.below(if bytes.is_empty() { 1 } else { 4 }) {
            0 | 1 => vec![1, 0, len],
            2 => vec![1, count as u64, len],
            _ => vec![2],
        };
        match entry[..] {
            [1, 0, _] => self.tree.segments[0].extend(bytes),
            _ => self.tree.segments.push(bytes.to_vec()),
        }
        self.push(&numbers(&entry), Stream::Bytes(bytes.to_vec()));
    }

    pub fn again(&mut self, node: usize) {
        let back = self.streams.len() - 1 - node;
        let c = self.one_of(&[2 * node + 1, 2 * back]);
        self.tree.entries.extend(numbers(&[0, c as u64]));
        self.stack.push(node);
    }

    /// What a codec would make of the stack, how many inputs it takes, and how much it prints.
    fn try_out(&self, name: &str, parameters: &[u8]) -> (Stream, usize, usize) {
        let codec = CODECS.iter().find(|row| row.1 == name).unwrap().2;
        let streams = Vec::from_iter(self.stack.iter().map(|&node| &self.streams[node]));
        let mut entry = Entry {
            parameters: &mut Fields::new(parameters),
            stack: streams.iter().map(|stream| stream.shape()).collect(),
        };
        let plan = codec(&mut entry).expect(name);
        let (inputs, mut printed) = (&streams[entry.stack.len()..], Printed { left: MAX_LEN });
        let stream = (plan.run)(inputs, &mut printed).expect(name);
        (stream, inputs.len(), MAX_LEN - printed.left)
    }

    pub fn apply(&mut self, name: &str, parameters: &[u8]) {
        let (stream, inputs, printed) = self.try_out(name, parameters);
        let id = CODECS.iter().find(|row| row.1 == name).unwrap().0;
        self.stack.truncate(self.stack.len() - inputs);
        self.tree.printed += printed;
        self.push(&[&numbers(&[id]), parameters].concat(), stream);
    }

    /// Applies a codec whose last parameter is a length, which is `len`.
    pub fn apply_for(&mut self, name: &str, parameters: &[u8], len: usize) {
        self.apply(name, &[parameters, &numbers(&[len as u64])].concat());
    }

    /// The length of what a codec would make if its last parameter, a length, did not stop it.
    pub fn len_of(&self, name: &str, parameters: &[u8]) -> usize {
        let parameters = [parameters, &numbers(&[MAX_LEN as u64])].concat();
        self.try_out(name, &parameters).0.len()
    }

    pub fn apply_to_fit(&mut self, name: &str, parameters: &[u8]) {
        self.apply_for(name, parameters, self.len_of(name, parameters));
    }

    /// Pushes just these integers.
    pub fn integers(&mut self, integers: &[u64]) {
        let mut bytes = Vec::new();
        for &n in integers {
            let len = (8 - n.leading_zeros() as usize / 8).max(2);
            match n {
                NULL => bytes.push(255),
                ..224 => bytes.push(n as u8),
                _ => bytes.extend([&[246 + len as u8], &n.to_be_bytes()[8 - len..]].concat()),
            }
        }
        self.leaf(&bytes);
        self.apply_for("varint", &[0], bytes.len() - integers.len());
    }

    /// Pushes `n` integers below `bound`, and returns them.
    pub fn places(&mut self, n: usize, bound: usize) -> Vec<u64> {
        let places = self.list(n, |b| b.below(bound) as u64);
        self.integers(&places);
        places
    }

    /// Pushes just these strings.
    pub fn strings(&mut self, strings: &[Vec<u8>]) {
        self.integers(&Vec::from_iter(strings.iter().map(|s| s.len() as u64)));
        self.leaf(&strings.concat());
        self.apply("partition", &[]);
    }

    /// Pushes `n` random items, straight from leaves.
    pub fn literal(&mut self, kind: Kind, n: usize) {
        match kind {
            Kind::Integers => {
                // Fast paths are for streams that are all small, or have no null.
                let bound = self.one_of(&[0, 0, 0, 3, 200, 100_000, 1 << 40, NULL]);
                let integers = self.list(n, |b| {
                    let n = b.integer();
                    n.checked_rem(bound).unwrap_or(n)
                });
                self.integers(&integers);
            }
            Kind::Strings => {
                let strings = self.list(n, Self::string);
                self.strings(&strings);
            }
            _ => {
                let bytes = self.list(n, |b| b.random.byte());
                self.leaf(&bytes);
            }
        }
    }

    /// Pushes `n` random items: from leaves, an earlier node, or any codec.
    pub fn any(&mut self, kind: Kind, n: usize) {
        let is_same = |&node: &usize| self.streams[node].shape() == kind.times(n);
        let earlier = Vec::from_iter((0..self.streams.len()).filter(is_same));
        match self.below(6) {
            0 | 1 if !earlier.is_empty() => {
                let node = self.one_of(&earlier);
                self.again(node);
            }
            2 | 3 if self.nesting < MAX_NESTING && n < 100 => {
                let gives = |recipe: &&Recipe| recipe.kinds.contains(&kind);
                let recipe = self.one_of(&Vec::from_iter(RECIPES.iter().filter(gives)));
                self.nesting += 1;
                (recipe.grow)(self, kind, n);
                self.nesting -= 1;
                let len = self.top().len();
                if len > n {
                    self.apply_for("slice", &[0, 1], n);
                } else if len < n {
                    self.literal(kind, n - len);
                    self.apply("merge", &[0, 2]);
                }
            }
            _ => self.literal(kind, n),
        }
    }

    /// Turns the stream on top into bytes that show all of it.
    fn show_items(&mut self) {
        match self.top().shape().kind {
            Kind::Integers => self.apply("pack", &[1, 8 * 8]),
            Kind::Strings => self.apply_to_fit("join", &[1, 0xFE]),
            _ => {}
        }
    }

    /// Turns the stream on top into no bytes.
    pub fn drop_items(&mut self) {
        self.apply("slice", &[0, 0, 0]);
        self.show_items();
    }

    /// Pushes one byte or more, which show what the codec of `recipe` makes of random inputs.
    pub fn grow_root(&mut self, recipe: &Recipe) {
        let bound = self.one_of(&[3, 10, 10, 40, 40, 70, 300]);
        let (kind, n) = (self.one_of(recipe.kinds), self.below(bound));
        (recipe.grow)(self, kind, n);
        self.show_items();
        if self.top().len() == 0 || self.below(4) == 0 {
            self.leaf(b".");
            self.apply("merge", &[0, 2]);
        }
    }
}
