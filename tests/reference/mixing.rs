//! A slow, plain decoder for one piece of the `extreme` method, after `docs/format-extreme.md`.
//! It shares no code with the library.

use std::collections::HashMap;

/// Decodes a piece of `len` bytes.
pub fn decode_piece(payload: &[u8], len: usize) -> Result<Vec<u8>, String> {
    let mut coder = RangeDecoder::new(payload)?;
    let alphabet = read_alphabet(&mut coder)?;
    let root = read_subtree(&mut coder, 0, alphabet.len(), 0)?;
    let mut model = Model::new(coder);
    let mut piece = Vec::new();
    while piece.len() < len {
        let (symbol, length) = model.run(&root)?;
        if length > len - piece.len() {
            return Err("a run passes the end of the piece".into());
        }
        piece.resize(piece.len() + length, alphabet[symbol]);
    }
    model.coder.finish()?;
    Ok(piece)
}

pub struct RangeDecoder {
    words: std::vec::IntoIter<u64>,
    range: u64,
    offset: u64,
}

impl RangeDecoder {
    pub fn new(payload: &[u8]) -> Result<Self, String> {
        if !payload.len().is_multiple_of(4) {
            return Err("the payload is not a whole number of words".into());
        }
        let word = |bytes: &[u8]| {
            bytes
                .iter()
                .fold(0, |word, &byte| word << 8 | u64::from(byte))
        };
        let words: Vec<u64> = payload.chunks(4).map(word).chain([0]).collect();
        let mut coder = Self {
            words: words.into_iter(),
            range: u64::MAX,
            offset: 0,
        };
        coder.offset = coder.word()? << 32 | coder.word()?;
        Ok(coder)
    }

    pub fn finish(mut self) -> Result<(), String> {
        if self.words.next().is_some() || self.offset >= 1 << 32 {
            return Err("the payload does not end with the last bit".into());
        }
        Ok(())
    }

    fn word(&mut self) -> Result<u64, String> {
        self.words
            .next()
            .ok_or_else(|| "the payload is cut short".into())
    }

    pub fn bit(&mut self, p: i32) -> Result<usize, String> {
        let bound = (self.range >> 16) * p as u64;
        let result = self.offset < bound;
        if result {
            self.range = bound;
        } else {
            self.range -= bound;
            self.offset -= bound;
        }
        if self.range < 1 << 32 {
            self.range <<= 32;
            self.offset = self.offset << 32 | self.word()?;
        }
        Ok(usize::from(result))
    }
}

pub fn read_alphabet(coder: &mut RangeDecoder) -> Result<Vec<u8>, String> {
    let (mut alphabet, mut chance, mut used) = (Vec::new(), [32768; 2], 0);
    for byte in 0..=255 {
        let c = used;
        used = coder.bit(chance[c])?;
        chance[c] += [31, 8160][used] - (chance[c] >> 3);
        if used == 1 {
            alphabet.push(byte);
        }
    }
    if alphabet.is_empty() {
        return Err("the alphabet is empty".into());
    }
    Ok(alphabet)
}

/// The symbols under a node, and its two sides. A leaf has none.
pub struct Subtree {
    pub symbols: std::ops::Range<usize>,
    pub sides: Vec<Subtree>,
}

pub fn read_subtree(
    coder: &mut RangeDecoder,
    first: usize,
    count: usize,
    depth: usize,
) -> Result<Subtree, String> {
    if depth > 14 {
        return Err("the tree is too deep".into());
    }
    let mut sides = Vec::new();
    if count > 1 {
        let (mut low, mut high) = (1, count);
        while high - low > 1 {
            let middle = (low + high) / 2;
            if coder.bit(32768)? == 1 {
                low = middle;
            } else {
                high = middle;
            }
        }
        sides.push(read_subtree(coder, first, low, depth + 1)?);
        sides.push(read_subtree(coder, first + low, count - low, depth + 1)?);
    }
    Ok(Subtree {
        symbols: first..first + count,
        sides,
    })
}

pub fn class(number: usize, steps: &[usize]) -> usize {
    steps.iter().filter(|&&step| number >= step).count()
}

pub fn age_class(age: usize) -> usize {
    class(age, &[1, 2, 3, 4, 5, 7, 10, 15, 23, 37, 64, 128, 255])
}

/// `squash` from -2815 to 2815.
pub struct Curve(Vec<i32>);

impl Curve {
    pub fn new() -> Self {
        let e = std::iter::successors(Some(1u64 << 32), |e| Some((e * 4278222805) >> 32));
        let upper: Vec<i32> = e
            .take(2816)
            .map(|e| ((1 << 48) / ((1 << 32) + e)) as i32)
            .collect();
        let lower = upper[1..].iter().rev().map(|p| 65536 - p);
        Self(lower.chain(upper.iter().copied()).collect())
    }

    pub fn squash(&self, x: i32) -> i32 {
        self.0[(x.clamp(-2815, 2815) + 2815) as usize]
    }

    pub fn stretch(&self, p: i32) -> i32 {
        self.0.partition_point(|&q| q < (p >> 4) * 16 + 8) as i32 - 2815
    }
}

#[derive(Clone)]
struct Node {
    average: i32,
    after: [u8; 256],
    taken: [usize; 2],
}

/// A table's number, and a context padded with zeros.
type Vote = (usize, [usize; 3]);

struct Model {
    coder: RangeDecoder,
    curve: Curve,
    votes: HashMap<Vote, i32>,
    nodes: Vec<Node>,
    run: usize,
    s1: usize,
    s2: usize,
    lengths: usize,
    ages: usize,
    seen: [usize; 256],
    mean: [i32; 256],
}

impl Model {
    fn new(coder: RangeDecoder) -> Self {
        let node = Node {
            average: 32768,
            after: [0; 256],
            taken: [0; 2],
        };
        Self {
            coder,
            curve: Curve::new(),
            votes: HashMap::new(),
            nodes: vec![node; 256],
            run: 1,
            s1: 0,
            s2: 0,
            lengths: 0,
            ages: 0,
            seen: [0; 256],
            mean: [0; 256],
        }
    }

    fn decide(&mut self, prior: i32, votes: &[Vote]) -> Result<usize, String> {
        let mut sum = prior;
        for vote in votes {
            sum = sum.wrapping_add(*self.votes.get(vote).unwrap_or(&0));
        }
        let p = self.curve.squash(sum >> 16);
        let result = self.coder.bit(p)?;
        let error = result as i32 * 65536 - p;
        let pace = (12 + 3840 / (128 + self.run / 256)) as i32;
        for &vote in votes {
            let value = self.votes.entry(vote).or_insert(0);
            *value = value.wrapping_add((error * pace) >> 2);
        }
        Ok(result)
    }

    fn run(&mut self, root: &Subtree) -> Result<(usize, usize), String> {
        let s = self.symbol(root)?;
        let age = age_class(self.run - self.seen[s]);
        let length = self.length(s, age)?;
        let length_class = class(length, &[2, 3, 4, 6, 9, 17, 33]);
        self.seen[s] = self.run;
        self.mean[s] += (length_class as i32 * 4096 - self.mean[s]) >> 3;
        self.lengths = (self.lengths * 8 + length_class) % 64;
        self.ages = (self.ages * 4 + class(age, &[3, 5, 8])) % 16;
        (self.s2, self.s1) = (self.s1, s);
        self.run += 1;
        Ok((s, length))
    }

    fn symbol(&mut self, root: &Subtree) -> Result<usize, String> {
        let mut tree = root;
        while !tree.sides.is_empty() {
            let k = tree.sides[1].symbols.start;
            let s1_side = tree
                .sides
                .iter()
                .position(|side| side.symbols == (self.s1..self.s1 + 1));
            let turn = match s1_side {
                Some(side) if self.run > 1 => 1 - side,
                _ => self.turn(tree, k)?,
            };
            let node = &mut self.nodes[k];
            node.average += (turn as i32 * 65535 - node.average) >> 4;
            node.taken[turn] = self.run;
            tree = &tree.sides[turn];
        }
        Ok(tree.symbols.start)
    }

    fn turn(&mut self, tree: &Subtree, k: usize) -> Result<usize, String> {
        let (s1, s2, node) = (self.s1, self.s2, &self.nodes[k]);
        let under = |tree: &Subtree| {
            usize::from(tree.symbols.contains(&s1)) + 2 * usize::from(tree.symbols.contains(&s2))
        };
        let hint = 4 * under(tree) + under(&tree.sides[1]);
        let [low_age, high_age] = node.taken.map(|taken| age_class(self.run - taken));
        let votes = [
            (1, [k, hint, 0]),
            (2, [s1, k, 0]),
            (3, [self.lengths, self.ages, hint]),
            (4, [usize::from(node.after[s1]), hint, 0]),
            (5, [low_age, high_age, hint]),
        ];
        let turn = self.decide(24576 * self.curve.stretch(node.average), &votes)?;
        let after = &mut self.nodes[k].after[s1];
        *after = (*after * 2 + turn as u8) % 64;
        Ok(turn)
    }

    fn length(&mut self, s: usize, age: usize) -> Result<usize, String> {
        let mut exponent = 0;
        while exponent < 28 && self.ask(exponent.min(15), s, age)? == 1 {
            exponent += 1;
        }
        let mut length = 1;
        for _ in 0..exponent {
            let next = if length < 8 {
                self.ask(8 + 8 * exponent.min(6) + length, s, age)?
            } else {
                self.coder.bit(32768)?
            };
            length = length * 2 + next;
        }
        Ok(length)
    }

    fn ask(&mut self, kind: usize, s: usize, age: usize) -> Result<usize, String> {
        let votes = [
            (6, [kind, 0, 0]),
            (7, [kind, s, 0]),
            (8, [kind, self.mean[s] as usize >> 11, self.ages]),
            (9, [kind, self.lengths, age]),
        ];
        self.decide(0, &votes)
    }
}
