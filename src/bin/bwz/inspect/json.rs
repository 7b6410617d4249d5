//! `bwz inspect --json`. A file's line is written whole or not at all.

use std::io::{self, Write};
use std::path::Path;

use bwz::{BlockInfo, Entry, Parity, StageStats, StreamStats, Structure, Summary};
use serde_json::{Value, json};

use super::View;

pub struct Json {
    file: String,
    lists_entries: bool,
    // Held as text, which takes a tenth of the memory of a `Value`.
    blocks: Vec<String>,
    damage: Vec<String>,
}

impl Json {
    pub fn new(path: &Path, lists_entries: bool) -> Self {
        Self {
            file: path.to_string_lossy().into_owned(),
            lists_entries,
            blocks: Vec::new(),
            damage: Vec::new(),
        }
    }
}

impl View for Json {
    fn entry(&mut self, entry: &Entry, _: &mut dyn Write) -> io::Result<()> {
        match entry {
            Entry::Block(info) => self.blocks.push(block(info).to_string()),
            Entry::Damage(damage) => {
                let damage =
                    json!({ "offset": damage.offset, "size": damage.len, "reason": damage.reason });
                self.damage.push(damage.to_string());
            }
            _ => {}
        }
        Ok(())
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
        if summary.parity > 0 {
            object["parity"] = json!({ "percent": summary.parity });
        }
        if let Some(parity) = parity {
            object["parity"]["size"] = parity.size.into();
            object["parity"]["spent"] = parity.spent.into();
            object["parity"]["shortfall"] = parity.shortfall.into();
        }
        let mut line = object.to_string();
        if self.lists_entries {
            // Reopens the object.
            line.pop();
            line += &format!(
                r#","blocks":[{}],"damage":[{}]}}"#,
                self.blocks.join(","),
                self.damage.join(",")
            );
        }
        writeln!(out, "{line}")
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
        "streams": found.streams.iter().map(stream).collect::<Vec<_>>(),
    })
}
