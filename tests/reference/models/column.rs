//! "Mixing 2" in `docs/format-extreme.md`.

use super::{Mixer, hint, log};
use crate::fault::require;
use crate::mixing::{RangeDecoder, Subtree, age_class, class, read_alphabet, read_subtree};

/// Decodes a piece of `len` bytes.
pub fn decode_piece(payload: &[u8], len: usize) -> Result<Vec<u8>, String> {
    let mut coder = RangeDecoder::new(payload)?;
    let alphabet = read_alphabet(&mut coder)?;
    let root = read_subtree(&mut coder, 0, alphabet.len(), 0)?;
    let (mut mixer, mut piece) = (Mixer::new(coder), Vec::new());
    let mut model = Model {
        run: 1,
        amount: 8192,
        frequency: vec![0; 512],
        symbol: vec![0; 65536],
        nodes: vec![Node::default(); 256],
        symbols: vec![Symbol::default(); 256],
        ..Model::default()
    };
    while piece.len() < len {
        mixer.set_pace(model.run);
        let s = model.symbol(&mut mixer, &root)?;
        let length = model.length(&mut mixer, s)?;
        require(
            length <= len - piece.len(),
            "a run passes the end of the piece",
        )?;
        piece.resize(piece.len() + length, alphabet[s]);
    }
    mixer.coder.finish()?;
    Ok(piece)
}

#[derive(Clone, Default)]
struct Node {
    visit: usize,
    newer: usize,
    older: usize,
}

#[derive(Clone, Default)]
struct Symbol {
    seen: usize,
    mean: i32,
    own: usize,
}

#[derive(Default)]
struct Model {
    run: usize,
    s1: usize,
    s2: usize,
    lengths: usize,
    ages: usize,
    overall: i32,
    surprise: usize,
    amount: usize,
    /// By [`name`].
    frequency: Vec<usize>,
    symbol: Vec<usize>,
    nodes: Vec<Node>,
    symbols: Vec<Symbol>,
}

/// A node's name, or 256 plus a leaf's symbol.
fn name(tree: &Subtree) -> usize {
    tree.sides
        .last()
        .map_or(256 + tree.symbols.start, |high| high.symbols.start)
}

impl Model {
    fn symbol(&mut self, mixer: &mut Mixer, root: &Subtree) -> Result<usize, String> {
        let mut tree = root;
        self.surprise = 0;
        while !tree.sides.is_empty() {
            let node = &mut self.nodes[name(tree)];
            if self.symbol[node.visit] != node.newer {
                (node.older, node.newer) = (node.newer, self.symbol[node.visit]);
            }
            node.visit = self.run % 65536;
            let latest = if node.newer == self.s1 {
                node.older
            } else {
                node.newer
            };
            let turn = match tree
                .sides
                .iter()
                .position(|side| name(side) == 256 + self.s1)
            {
                Some(side) if self.run > 1 => 1 - side,
                _ => self.turn(mixer, tree, latest)?,
            };
            tree = &tree.sides[turn];
            self.frequency[name(tree)] += self.amount;
        }
        self.symbol[self.run % 65536] = tree.symbols.start;
        self.amount += self.amount >> 5;
        if self.amount >= 1 << 23 {
            self.amount >>= 10;
            self.frequency.iter_mut().for_each(|each| *each >>= 10);
        }
        Ok(tree.symbols.start)
    }

    fn turn(&mut self, mixer: &mut Mixer, tree: &Subtree, latest: usize) -> Result<usize, String> {
        let (k, hint) = (name(tree), hint(tree, self.s1, self.s2));
        let weight = |x: &Subtree| {
            let less = usize::from(x.symbols.contains(&self.s1)) * self.frequency[256 + self.s1];
            log(self.frequency[name(x)] - less + self.amount / 8) as i32
        };
        let turn = mixer.decide(
            ("turn", [hint, 0, 0]),
            &[
                (("node", [k, 0, 0]), 4),
                (("s1", [self.s1, k, 0]), 24),
                (("s2", [self.s2, k, 0]), 40),
            ],
            &[weight(&tree.sides[1]) - weight(&tree.sides[0])],
            &[
                (("hint", [k, hint, 0]), 8),
                (("latest", [latest, k, 0]), 8),
                (("recent", [self.lengths, self.ages, hint]), 2),
            ],
        )?;
        self.surprise += mixer.error.unsigned_abs() as usize;
        Ok(turn)
    }

    fn length(&mut self, mixer: &mut Mixer, s: usize) -> Result<usize, String> {
        let age = age_class(self.run - self.symbols[s].seen);
        let mut exponent = 0;
        while exponent < 28 && self.ask(mixer, exponent.min(15), s, age)? == 1 {
            exponent += 1;
        }
        let mut length = 1;
        for _ in 0..exponent {
            let next = if length < 8 {
                self.ask(mixer, 8 + 8 * exponent.min(6) + length, s, age)?
            } else {
                mixer.coder.bit(32768)?
            };
            length = length * 2 + next;
        }
        let (length_class, symbol) = (
            class(length, &[2, 3, 4, 6, 9, 17, 33]),
            &mut self.symbols[s],
        );
        symbol.seen = self.run;
        symbol.mean += (length_class as i32 * 4096 - symbol.mean) >> 3;
        symbol.own = (symbol.own * 8 + length_class) % 64;
        self.overall += (length_class as i32 * 4096 - self.overall) >> 3;
        self.lengths = (self.lengths * 8 + length_class) % 64;
        self.ages = (self.ages * 4 + class(age, &[3, 5, 8])) % 16;
        (self.s2, self.s1) = (self.s1, s);
        self.run += 1;
        Ok(length)
    }

    fn ask(&self, mixer: &mut Mixer, kind: usize, s: usize, age: usize) -> Result<usize, String> {
        let Symbol { mean, own, .. } = self.symbols[s];
        mixer.decide(
            ("length", [kind, 0, 0]),
            &[(("kind", [kind, 0, 0]), 50), (("s", [kind, s, 0]), 20)],
            &[],
            &[
                (("s", [kind, s, 0]), 8),
                (("lengths", [kind, self.lengths, age]), 2),
                (("own", [kind, own, age]), 2),
                (
                    ("overall", [kind, self.overall as usize >> 11, self.ages]),
                    2,
                ),
                (
                    (
                        "mean",
                        [kind, mean as usize >> 11, (self.surprise >> 13).min(15)],
                    ),
                    2,
                ),
            ],
        )
    }
}
