//! FASTA: a line that names a sequence, and then its letters, wrapped or not.
//!
//! The line ends go, and repeats become copies. Bases are packed four to a byte, with no sort: DNA
//! has little else that a fast coder could find. Lower case and `N` stand in runs of their own.

use super::copies::with_copies;
use super::{Action, Excerpt, Parser, Task, Vote, integers, log};
use crate::codec::lines::Lines;
use crate::codec::merge::{Merge, Order};
use crate::codec::partition::Partition;
use crate::codec::rows::Rows;
use crate::codec::segment::Content;
use crate::codec::unpack::Unpack;
use crate::codec::{Graph, Node, templates, varint};
use crate::stage::filter::Filter;
use crate::stage::simd::{Isa, dispatch};

/// The variants.
const DNA: u32 = 0;
const RNA: u32 = 1;
const PROTEIN: u32 = 2;
/// By id: a line of letters, one that ends in CR too, any other line, and a last one with no end.
/// Column 0 has the letters, and column 1 the other lines.
const TEMPLATES: [&[u8]; 4] = [b"\x01 \n", b"\x01 \r\n", b"\x01!\n", b"\x01 "];
/// With fewer names, it is not worth looking for their fields.
const MIN_PARSED_NAMES: usize = 40;

pub(super) static PARSER: Parser = Parser {
    filter: Filter::Fasta,
    detect,
    action: Action::Parse(parse),
};

fn detect(excerpt: &Excerpt) -> Option<Vote> {
    let count = |letters: &[u8]| {
        letters
            .iter()
            .map(|&letter| excerpt.count(letter))
            .sum::<usize>()
    };
    let (len, named) = (excerpt.bytes.len(), excerpt.count(b'>').min(8) * 60);
    let variant = if count(b"Uu") > count(b"Tt") {
        RNA
    } else {
        DNA
    };
    if (count(b"ACGTUNacgtun\r\n") + named) * 16 >= len * 15 {
        return Some(Vote {
            variant,
            ..Vote::SURE
        });
    }
    let is_protein = (excerpt.count_in(b'A'..=b'Z') + count(b"\r\n") + named) * 16 >= len * 15;
    is_protein.then_some(Vote {
        variant: PROTEIN,
        ..Vote::POSSIBLE
    })
}

fn parse(task: &Task, graph: &mut Graph) -> Option<Node> {
    let text = &task.text[..task.text.len().min(task.encoder_room / 4)];
    let (mut ids, mut lens, mut start) = (Vec::new(), Vec::new(), 0);
    let (mut letters, mut names) = (Vec::with_capacity(text.len()), Vec::new());
    while start < text.len()
        && 4 * start + 32 * ids.len() < task.decoder_room.min(task.encoder_room)
    {
        let end = memchr::memchr(b'\n', &text[start..]).map_or(text.len(), |len| start + len + 1);
        let (id, own) = match &text[std::mem::replace(&mut start, end)..end] {
            line @ [b'>' | b';', .., b'\n'] => {
                names.extend(line);
                ids.push(2);
                continue;
            }
            [own @ .., b'\r', b'\n'] => (1, own),
            [own @ .., b'\n'] => (0, own),
            own => (3, own),
        };
        letters.extend(own);
        lens.push(own.len() as u64);
        ids.push(id);
    }
    let ids_node = varint::encode(graph, &ids, false);
    let records = templates::encode(graph, ids_node, &TEMPLATES);
    let sequence = match task.variant {
        PROTEIN => graph.leaf(letters, Content::Text),
        variant => with_copies(graph, &letters, |graph, rest| {
            bases(graph, rest, if variant == RNA { b"ACGU" } else { b"ACGT" })
        }),
    };
    let lens_node = varint::encode(graph, &lens, false);
    let inputs = [
        records,
        graph.add(Partition, &[lens_node, sequence]),
        names_of(task, graph, names, ids.len() - lens.len()),
    ];
    Some(graph.add(
        Rows {
            columns: 2,
            len: start,
        },
        &inputs,
    ))
}

/// Adds the `count` lines of `names`, which are like those of a log.
fn names_of(task: &Task, graph: &mut Graph, names: Vec<u8>, count: usize) -> Node {
    let own = Task {
        text: &names,
        encoder_room: task.encoder_room / 3,
        decoder_room: task.decoder_room / 3,
        ..*task
    };
    let parsed = (count >= MIN_PARSED_NAMES)
        .then(|| log::parse(&own, graph))
        .flatten();
    let whole = parsed.filter(|&root| graph.shape(root).len == names.len());
    let bytes = whole.unwrap_or_else(|| graph.leaf(names, Content::Text));
    graph.add(Lines { end: b'\n', count }, &[bytes])
}

/// How many letters `text` starts with that are in `alphabet`, or if not `is_in`, that are not.
#[inline(always)]
fn run_len(isa: impl Isa, text: &[u8], alphabet: &[u8], is_in: bool) -> usize {
    let mut len = 0;
    for chunk in text.as_chunks().0 {
        let hits = alphabet.iter().fold(0, |hits, &letter| {
            hits | isa.equal_mask(chunk, &[letter; 64])
        });
        let own = if is_in { hits } else { !hits };
        if own != u64::MAX {
            return len + own.trailing_ones() as usize;
        }
        len += 64;
    }
    len + text[len..]
        .iter()
        .take_while(|letter| alphabet.contains(letter) == is_in)
        .count()
}

/// Adds `letters` as runs from three sources: bases in upper case, bases in lower case, and the rest.
fn bases(graph: &mut Graph, mut letters: &[u8], upper: &[u8; 4]) -> Node {
    let lower = upper.map(|letter| letter.to_ascii_lowercase());
    let both = [*upper, lower];
    let (mut sources, mut selectors, mut lens) =
        ([const { Vec::new() }; 3], Vec::new(), Vec::new());
    // Where runs are this many, what is left is no DNA.
    let most_runs = letters.len() / 16 + 100;
    dispatch!(isa => while let Some(first) = letters.first() {
        let (source, len) = match both.iter().position(|case| case.contains(first)) {
            _ if lens.len() == most_runs => (2, letters.len()),
            Some(case) => (case, run_len(isa, letters, &both[case], true)),
            None => (2, run_len(isa, letters, both.as_flattened(), false)),
        };
        sources[source].extend(letters.split_off(..len).unwrap_or_default());
        selectors.push(source as u64);
        lens.push(len as u64);
    });
    let [upper, lower, others] = sources;
    let mut packed = |case: usize, letters: Vec<u8>| {
        let unpack = Unpack {
            alphabet: both[case].to_vec(),
            len: letters.len(),
        };
        let leaf = graph.leaf(unpack.encode(&letters), Content::Bases);
        graph.add(unpack, &[leaf])
    };
    if lower.is_empty() && others.is_empty() {
        return packed(0, upper);
    }
    let sources = [
        packed(0, upper),
        packed(1, lower),
        graph.leaf(others, Content::Text),
    ];
    let guides = [
        varint::encode(graph, &selectors, false),
        integers::residuals(graph, &lens),
    ];
    graph.add(
        Merge {
            order: Order::Runs,
            sources: 3,
        },
        &[&guides[..], &sources].concat(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::testing::Rng;

    fn genome(seed: u64, len: usize) -> Vec<u8> {
        Rng(seed)
            .bytes(len, 4)
            .iter()
            .map(|&base| b"ACGT"[usize::from(base)])
            .collect()
    }

    #[test]
    fn a_base_takes_two_bits_however_it_is_written() {
        let mut letters = genome(43, 60_000);
        letters[5000..9000].make_ascii_lowercase();
        letters[20_000..21_000].fill(b'N');
        for (width, end) in [(60, "\n"), (80, "\r\n"), (60_000, "")] {
            let lines = letters
                .chunks(width)
                .map(|line| [line, end.as_bytes()].concat());
            let text = [b">chr1 a test\n".to_vec(), lines.flatten().collect()].concat();
            assert!(PARSER.coded_len(&text) < 60_000 / 4);
            PARSER.assert_survives(&text);
        }
    }

    #[test]
    fn a_similar_genome_costs_only_its_changes() {
        let record = |number: usize| {
            let mut letters = genome(44, 8000);
            letters[number * 131] = b'T';
            [format!(">sample{number}\n").as_bytes(), &letters, b"\n"].concat()
        };
        let text: Vec<u8> = (0..51).flat_map(record).collect();
        assert!(PARSER.coded_len(&text) < 8000 / 4 + 51 * 16);
    }
}
