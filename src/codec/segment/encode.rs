//! Chooses each segment's coding, and codes it.

use super::order::{Worth, worth_of_order};
use super::{Coding, Entropy, Scope, pieces, sorted, stored, unsorted};
use crate::codec::Workspace;
use crate::stage::bits::BitWriter;
use crate::stage::entropy::histogram;

/// A segment that costs less than this unsorted has too little to gain from the sort.
const MIN_SORTED_COST: usize = 80;

/// How much time the entropy coder may take.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Effort {
    #[default]
    Default,
    Extreme,
}

impl Effort {
    /// The coder that release 1.0.0 has for this effort.
    pub(crate) fn first_entropy(self) -> Entropy {
        match self {
            Self::Default => Entropy::Huffman,
            Self::Extreme => Entropy::Mixing1,
        }
    }

    /// The coder for a sorted column.
    pub(crate) fn sorted_entropy(self) -> Entropy {
        match self {
            Self::Default => Entropy::Huffman,
            Self::Extreme => Entropy::Mixing2,
        }
    }

    /// The coder for bytes in their own order.
    fn unsorted_entropy(self, content: Content) -> Entropy {
        match (self, content) {
            (Self::Default, _) => Entropy::Huffman,
            (Self::Extreme, Content::Bases) => Entropy::Bases1,
            (Self::Extreme, _) => Entropy::Codes1,
        }
    }
}

/// What the encoder knows of a segment's bytes. It chooses the coding by that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Content {
    Text,
    /// Small whole numbers, such as the ids of a dictionary.
    Ids,
    /// The classes of differences.
    Classes,
    /// Bases of DNA, four to a byte.
    Bases,
    /// Bits that no model predicts.
    Noise,
}

pub(crate) struct Coded {
    pub coding: Coding,
    pub payload: Vec<u8>,
}

/// Appends the payload of a whole block or part, which is not empty, through the sort.
pub(crate) fn encode_plain(
    bytes: &[u8],
    entropy: Entropy,
    workspace: &mut Workspace,
    payload: &mut Vec<u8>,
) -> Coding {
    sorted::encode(bytes, entropy, Scope::Block, true, workspace, payload)
}

/// Like [`encode_plain`], with only what release 1.0.0 reads.
pub(crate) fn encode_compat_1(
    bytes: &[u8],
    effort: Effort,
    workspace: &mut Workspace,
    payload: &mut Vec<u8>,
) -> Coding {
    let entropy = effort.first_entropy();
    sorted::encode(bytes, entropy, Scope::Block, false, workspace, payload)
}

/// Replaces `payload` with `bytes`, stored.
pub(crate) fn store(bytes: &[u8], crc: u32, payload: &mut Vec<u8>) {
    bytes.clone_into(payload);
    stored::mask(payload, crc);
}

/// Codes segments, none of which is empty, on as many threads as are idle.
pub(crate) fn encode_all(
    segments: &[(&[u8], Content)],
    effort: Effort,
    workspace: &mut Workspace,
) -> Vec<Coded> {
    let mut coded: Vec<Option<Coded>> = segments.iter().map(|_| None).collect();
    let jobs = segments.iter().zip(&mut coded);
    workspace.for_each(
        jobs.map(|job| (job.0.0.len(), job)).collect(),
        |(&(bytes, content), coded), workspace| {
            *coded = Some(encode(bytes, content, effort, workspace));
        },
    );
    coded.into_iter().flatten().collect()
}

pub(super) fn encode(
    bytes: &[u8],
    content: Content,
    effort: Effort,
    workspace: &mut Workspace,
) -> Coded {
    if bytes[1..] == bytes[..bytes.len() - 1] {
        return Coded {
            coding: Coding::Constant,
            payload: vec![bytes[0]],
        };
    }
    let mut best: Option<Coded> = None;
    let mut offer = |coding, payload: Vec<u8>| {
        if payload.len() < best.as_ref().map_or(bytes.len(), |best| best.payload.len()) {
            best = Some(Coded { coding, payload });
        }
    };
    let (tries_unsorted, mut tries_sorted) = match content {
        Content::Noise => (false, false),
        Content::Bases => (true, false),
        _ => {
            let worth = worth_of_order(bytes, content == Content::Text);
            (worth != Worth::Much, worth != Worth::Little)
        }
    };
    if tries_unsorted {
        let (entropy, mut payload) = (effort.unsorted_entropy(content), Vec::new());
        let writer = BitWriter::new(&mut payload);
        match entropy {
            Entropy::Huffman => {
                unsorted::encode(bytes, &histogram(bytes), workspace.scratch, writer)
            }
            _ => pieces::encode(bytes, entropy, content, workspace.share, writer),
        }
        tries_sorted &= payload.len() >= MIN_SORTED_COST;
        offer(Coding::Unsorted(entropy), payload);
    }
    if tries_sorted {
        let (entropy, mut payload) = (effort.sorted_entropy(), Vec::new());
        let coding = sorted::encode(
            bytes,
            entropy,
            Scope::Segment,
            content == Content::Text,
            workspace,
            &mut payload,
        );
        offer(coding, payload);
    }
    best.unwrap_or_else(|| {
        let mut payload = Vec::new();
        store(bytes, workspace.crc, &mut payload);
        Coded {
            coding: Coding::Stored,
            payload,
        }
    })
}
