//! Chooses how to code one region: plainly, or with the tree of one of its candidates.
//!
//! Coding a region in every way takes too long. So each way is tried on one sample, and measured by
//! one cost: its length after entropy coding. The best is used on the whole region. It stays if it is
//! clearly below what the sample promises for the plain coding. If not, that is coded too.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::rc::Rc;

use super::novelty::novelty;
use super::sample::sample_of;
use super::survey::{self, Candidate};
use crate::codec::merge::{Merge, Order};
use crate::codec::payload::Flat;
use crate::codec::segment::{self, Coded, Content, Effort};
use crate::codec::{Codec, Graph, Workspace};
use crate::parse::{Action, Task};
use crate::stage::filter::FilterSet;

/// A tree's size on the sample, in hundredths of the plain size. A sample understates a tree, which
/// has more tables to pay for. Above the first it is not tried on the whole, and below the second it
/// wins on the whole too, unless that has far repeats.
const HOPELESS: usize = 103;
const PROMISING: usize = 101;
/// The sample of a short block, and that of a parser that is sure, understate a tree by more.
const HOPELESS_IF_SHORT: usize = 112;
const SHORT_LEN: usize = 500_000;
const PROMISING_IF_SURE: usize = 106;
/// A tree's size on the whole, in hundredths of what the sample promises for the plain coding. That
/// promise is rough. Below the first the tree wins even so, and above the second far repeats may win.
const CERTAIN: u64 = 72;
const DOUBTFUL: u64 = 170;
const DOUBTFUL_IF_BLIND: u64 = 110;
/// With `-e`, the second best on the sample is tried on the whole too, if its size is below so many
/// hundredths of the best's.
const CLOSE: usize = 108;
/// Two ways that both bring the sample below this share have coded it in too few bytes to tell which is
/// better. Then the second is tried at any effort, within a wider margin.
const THIN: usize = 50;
const CLOSE_IF_THIN: usize = 120;
/// What a tree must gain, in hundredths, if it is for a region that has been cut out of its block. It
/// also costs what the two would have had in common.
const CUT_COST: usize = 6;
/// What a sample overstates a tree for unknown binary data by. Its numbers cost the same however many
/// there are, while the sort goes on learning.
const BINARY_BIAS: usize = 16;
/// The most recodings in a row, as for UTF-16 with odd line ends.
const MAX_RECODINGS: usize = 2;

/// Candidates to apply in turn: any that recode, and perhaps a last one that parses.
type Way = Vec<Candidate>;

/// A tree's part, which stands for the first `len` bytes of its region.
pub(super) struct Parsed {
    pub len: usize,
    pub payload: Vec<u8>,
    pub filters: FilterSet,
    /// The bytes of its low bits and bases, in which no repeat is looked for.
    unsorted_len: usize,
}

pub(super) enum Choice {
    /// With the plain coding, if that has been made on the way.
    Plain(Option<Coded>),
    Tree(Parsed),
}

pub(super) struct Chooser<'a, 'b> {
    pub workspace: &'a mut Workspace<'b>,
    pub effort: Effort,
    pub block_len: usize,
}

impl Chooser<'_, '_> {
    /// `is_cut` says that the block has more than `text`.
    pub(super) fn choose(&mut self, text: &[u8], candidates: &[Candidate], is_cut: bool) -> Choice {
        let unit = candidates.iter().map(|candidate| candidate.vote.unit).max();
        let Some(sample) = sample_of(text, unit.unwrap_or(0) as usize) else {
            let ways = self.ways(text, candidates, MAX_RECODINGS);
            let trees = ways.iter().filter_map(|way| self.apply(way, text, true));
            let best = trees
                .filter(|tree| tree.len == text.len())
                .min_by_key(|tree| tree.payload.len());
            return best.map_or(Choice::Plain(None), |tree| self.smaller(tree, text, is_cut));
        };
        let plain_len = OnceCell::new();
        let sample_cost =
            |chooser: &mut Self| *plain_len.get_or_init(|| chooser.plain(&sample).payload.len());
        let mut ways = self.ways(&sample, candidates, MAX_RECODINGS);
        let trial = |chooser: &mut Self, way: &Way| {
            let tree = chooser.apply(way, &sample, false)?;
            let percent = tree.payload.len() as u64 * 100 * sample.len() as u64
                / (tree.len as u64 * sample_cost(chooser) as u64);
            let is_guess = |step: &Candidate| step.vote.unit > 0 && !step.vote.is_sure;
            let bias = BINARY_BIAS * usize::from(parses(way) && way.last().is_some_and(is_guess));
            Some(percent as usize + bias + CUT_COST * usize::from(is_cut))
        };
        let hopeless = if self.block_len < SHORT_LEN {
            HOPELESS_IF_SHORT
        } else {
            HOPELESS
        };
        let mut rival = None;
        let (way, percent) = match &ways[..] {
            [way] if way.iter().all(|step| step.vote.is_sure) => (ways.remove(0), None),
            _ => {
                let tried = ways.into_iter();
                let mut tried: Vec<(usize, Way)> = tried
                    .filter_map(|way| Some((trial(self, &way)?, way)))
                    .collect();
                tried.retain(|(percent, way)| *percent < if parses(way) { hopeless } else { 100 });
                tried.sort_by_key(|pair| pair.0);
                let mut tried = tried.into_iter();
                let Some((percent, way)) = tried.next() else {
                    return Choice::Plain(None);
                };
                rival = tried.next().filter(|next| self.is_close(percent, next.0));
                (way, Some(percent))
            }
        };
        // A parser's tables take the room of the sort's.
        if parses(&way) {
            self.workspace.release_large();
            *self.workspace.spare = Vec::new();
        }
        let Some(mut tree) = self.apply(&way, text, true) else {
            return Choice::Plain(None);
        };
        if let Some(other) = rival.and_then(|(_, way)| self.apply(&way, text, true))
            && other.len == tree.len
            && other.payload.len() < tree.payload.len()
        {
            tree = other;
        }
        // A recoded text is sorted like the plain one, so there the sample has told the truth.
        if !parses(&way) {
            return Choice::Tree(tree);
        }
        let covered = &text[..tree.len];
        let growth = (novelty(covered) + 64) * 100 / (novelty(&sample) + 64);
        let has_far_repeats = growth * (sample.len() as u64) < 75 * covered.len() as u64;
        let promised = sample_cost(self) as u64 * growth / 100;
        let share = tree.payload.len() as u64 * 100 / promised.max(1);
        let is_promising = |chooser: &mut Self| match percent {
            Some(percent) => percent < PROMISING,
            None => trial(chooser, &way).is_some_and(|own| own < PROMISING_IF_SURE),
        };
        let is_certain = percent.is_none() && share < CERTAIN;
        // The segments of a tree catch far repeats too, but for those that are never sorted.
        let is_blind = tree.unsorted_len * 5 > tree.payload.len();
        let doubtful = if is_blind {
            DOUBTFUL_IF_BLIND
        } else {
            DOUBTFUL
        };
        if is_certain || ((share < doubtful || !has_far_repeats) && is_promising(self)) {
            return Choice::Tree(tree);
        }
        match self.smaller(tree, covered, is_cut) {
            Choice::Plain(_) if covered.len() < text.len() => Choice::Plain(None),
            choice => choice,
        }
    }

    /// Whether the second best way is worth a try on the whole, by the two sizes on the sample.
    fn is_close(&self, best: usize, second: usize) -> bool {
        match second < THIN {
            true => second * 100 < best * CLOSE_IF_THIN,
            false => self.effort == Effort::Extreme && second * 100 < best * CLOSE,
        }
    }

    pub(super) fn plain(&mut self, text: &[u8]) -> Coded {
        let mut payload = Vec::new();
        let coding = segment::encode_plain(
            text,
            self.effort.sorted_entropy(),
            self.workspace,
            &mut payload,
        );
        Coded { coding, payload }
    }

    /// Codes `text` plainly, and takes that unless `tree` is smaller.
    fn smaller(&mut self, tree: Parsed, text: &[u8], is_cut: bool) -> Choice {
        let plain = self.plain(text);
        let handicap = if is_cut {
            plain.payload.len() * CUT_COST / 100 + 100
        } else {
            0
        };
        match tree.payload.len() + handicap < plain.payload.len() {
            true => Choice::Tree(tree),
            false => Choice::Plain(Some(plain)),
        }
    }

    /// Each candidate as a way of its own. After one that recodes, the candidates for what it makes.
    fn ways(&self, text: &[u8], candidates: &[Candidate], recodings: usize) -> Vec<Way> {
        let mut ways = Vec::new();
        for &candidate in candidates {
            let mut tails = vec![Vec::new()];
            if let Action::Recode(recode) = candidate.parser.action {
                if recodings == 0 {
                    continue;
                }
                let (_, bytes) = recode(&Task::new(text, candidate.vote.variant, self.block_len));
                let mut next = survey::candidates(&bytes);
                next.retain(|next| !std::ptr::eq(next.parser, candidate.parser));
                tails.extend(self.ways(&bytes, &next, recodings - 1));
            }
            ways.extend(
                tails
                    .into_iter()
                    .map(|tail| [vec![candidate], tail].concat()),
            );
        }
        ways
    }

    /// Codes `text`, or as much of it as memory allows, in one way. A tree for the block itself is
    /// decoded before it is trusted: parsers are intricate, and without its segments that is cheap.
    fn apply(&mut self, way: &[Candidate], text: &[u8], is_checked: bool) -> Option<Parsed> {
        let mut task = Task::new(text, 0, self.block_len);
        for _ in 0..3 {
            let (mut flat, len) = build(way, task)?;
            let Ok(tree) = flat.tree(len, self.block_len) else {
                // It may have misjudged the decoder's memory.
                task.decoder_room = task.decoder_room.min(8 * len) / 2;
                continue;
            };
            let is_exact = !is_checked || flat.makes(&tree, &text[..len], self.workspace.spare);
            debug_assert!(
                is_exact,
                "the {} parser is wrong",
                way[way.len() - 1].parser.filter
            );
            self.workspace.release_large_bytes();
            let mut payload = Vec::new();
            is_exact.then(|| flat.put(self.effort, self.workspace, &mut payload))?;
            let filters = way
                .iter()
                .map(|step| step.parser.filter)
                .fold(FilterSet::NONE, FilterSet::with);
            let is_unsorted =
                |own: &&(usize, Content)| matches!(own.1, Content::Noise | Content::Bases);
            return Some(Parsed {
                unsorted_len: flat
                    .segments
                    .iter()
                    .filter(is_unsorted)
                    .map(|own| own.0)
                    .sum(),
                len,
                payload,
                filters,
            });
        }
        None
    }
}

fn parses(way: &[Candidate]) -> bool {
    way.iter()
        .any(|step| matches!(step.parser.action, Action::Parse(_)))
}

/// The tree of a start of the task's text, and the length of that start.
fn build(way: &[Candidate], task: Task) -> Option<(Flat, usize)> {
    let (mut graph, mut text, mut root) = (Graph::default(), Cow::from(task.text), None);
    let mut codecs: Vec<Rc<dyn Codec>> = Vec::new();
    for step in way {
        // Each recoded text stays in memory, on both sides.
        let held = codecs.len() * text.len();
        let task = Task {
            text: &text,
            variant: step.vote.variant,
            encoder_room: task.encoder_room.saturating_sub(held),
            decoder_room: task.decoder_room.saturating_sub(held),
        };
        match step.parser.action {
            Action::Parse(parse) => root = Some(parse(&task, &mut graph)?),
            Action::Recode(recode) => {
                let (codec, bytes) = recode(&task);
                codecs.push(codec.into());
                text = bytes.into();
            }
        }
    }
    let mut root = match root {
        Some(root) if codecs.is_empty() || graph.shape(root).len == text.len() => root,
        Some(root) => {
            let rest = graph.leaf(text[graph.shape(root).len..].to_vec(), Content::Text);
            graph.add(
                Merge {
                    order: Order::InTurn,
                    sources: 2,
                },
                &[root, rest],
            )
        }
        None => graph.leaf(text.into_owned(), Content::Text),
    };
    for codec in codecs.into_iter().rev() {
        root = graph.add_shared(codec, &[root]);
    }
    let len = graph.shape(root).len;
    (1..=task.text.len())
        .contains(&len)
        .then(|| (graph.flatten(root), len))
}
