//! `bwz inspect --json`. A file's line is written whole or not at all.

use std::io::{self, Write};
use std::path::Path;

use bwz::{BlockInfo, Entry, Parity, StageStats, StreamStats, Structure, Summary};
use serde_json::{Value, json};

use super::View;
use crate::files::Spool;
use crate::ui::text::safe_json;

/// The share of the memory limit, and the most bytes, that each list takes before it goes to a file.
const MEMORY_SHARE: u64 = 64;
const MAX_HELD_BYTES: u64 = 16 << 20;

pub struct Json {
    file: String,
    lists_entries: bool,
    // The totals come first in the line, and are known last.
    blocks: Spool,
    damage: Spool,
}

impl Json {
    pub fn new(path: &Path, lists_entries: bool, memory_limit: u64) -> Self {
        let spool =
            || Spool::new((memory_limit / MEMORY_SHARE).clamp(64 << 10, MAX_HELD_BYTES) as usize);
        Self {
            file: path.to_string_lossy().into_owned(),
            lists_entries,
            blocks: spool(),
            damage: spool(),
        }
    }
}

impl View for Json {
    fn entry(&mut self, entry: &Entry, _: &mut dyn Write) -> io::Result<()> {
        let (list, object) = match entry {
            Entry::Block(info) => (&mut self.blocks, block(info)),
            Entry::Damage(damage) => (
                &mut self.damage,
                json!({ "offset": damage.offset, "size": damage.len, "reason": damage.reason }),
            ),
            _ => return Ok(()),
        };
        let comma = if list.is_empty() { "" } else { "," };
        write!(list, "{comma}{}", safe_json(object.to_string()))
    }

    fn summary(
        &mut self,
        summary: &Summary,
        parity: Option<&Parity>,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let mut object = json!({
            "file": self.file,
            "format": summary.format.to_string(),
            "original_size": summary.original_size,
            "compressed_size": summary.compressed_size,
            "stream_count": summary.streams,
            "block_count": summary.blocks,
            "damaged": summary.damaged,
        });
        if summary.unfinished {
            object["unfinished"] = true.into();
        }
        if summary.search_index_size > 0 {
            object["search_index"] =
                json!({ "size": summary.search_index_size, "lines": summary.lines });
        }
        if summary.long_distance > 0 {
            object["long_distance"] = summary.long_distance.into();
        }
        if let Some(reference) = summary.reference {
            object["reference"] =
                json!({ "size": reference.len, "sha256": reference.sha256_hex() });
        }
        if summary.parity > 0 {
            object["parity"] = json!({ "percent": summary.parity });
        }
        if let Some(parity) = parity {
            object["parity"]["size"] = parity.size.into();
            object["parity"]["spent"] = parity.spent.into();
            object["parity"]["shortfall"] = parity.shortfall.into();
        }
        let line = safe_json(object.to_string());
        if !self.lists_entries {
            return writeln!(out, "{line}");
        }
        // Reopens the object.
        write!(out, r#"{},"blocks":["#, &line[..line.len() - 1])?;
        self.blocks.copy_to(out)?;
        write!(out, r#"],"damage":["#)?;
        self.damage.copy_to(out)?;
        writeln!(out, "]}}")
    }
}

fn block(block: &BlockInfo) -> Value {
    let mut object = json!({
        "offset": block.offset,
        "compressed_size": block.compressed_size,
        "original_offset": block.original_offset,
        "original_size": block.original_size,
        "method": block.method.to_string(),
        "filters": block.filters.iter().map(ToString::to_string).collect::<Vec<_>>(),
        "crc32": format!("{:08x}", block.crc32),
    });
    if let Some(stats) = &block.stages {
        object["stages"] = stages(stats);
    }
    object
}

fn stages(stats: &StageStats) -> Value {
    let mut object = json!({ "distinct_bytes": stats.distinct_bytes, "entropy": stats.entropy });
    if let Some(coding) = &stats.coding {
        object["bwt_runs"] = coding.bwt_runs.into();
        object["mtf_entropy"] = coding.mtf_entropy.into();
        object["zero_share"] = coding.zero_share.into();
        object["rle0_symbols"] = coding.rle0_symbols.into();
        object["huffman_tables"] = coding.huffman_tables.into();
        object["table_bytes"] = coding.table_bytes.into();
        if let Some(found) = &coding.structure {
            object["structure"] = structure(found);
        }
    }
    object
}

fn structure(found: &Structure) -> Value {
    let stream = |stream: &StreamStats| {
        json!({
            "contents": stream.contents,
            "method": stream.method.to_string(),
            "sorted": stream.sorted,
            "size": stream.size,
            "compressed_size": stream.compressed_size,
        })
    };
    json!({
        "lines": found.lines,
        "separator": found.separator.map(char::from),
        "columns": found.columns,
        "tree": found.tree,
        "streams": found.streams.iter().map(stream).collect::<Vec<_>>(),
    })
}
