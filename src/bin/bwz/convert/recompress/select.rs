//! Which inputs `--recompress` takes, and which it leaves alone.

use anyhow::{Result, bail};

use super::unpack::Packing;
use crate::convert::lines::has_search_index;
use crate::convert::plan::Plan;
use crate::convert::sources::Source;
use crate::files::{Accept, Input, magic};
use crate::foreign::is_text;
use crate::names;
use crate::ui::report::{BadData, Report};

const FORMATS: &str = "gzip, xz, lzma, zstd, bzip2 or bwz data";

/// Opens the input and tells its format, unless it is to be left alone.
pub fn open(source: &Source, plan: &Plan, report: &mut Report) -> Result<Option<(Input, Packing)>> {
    // Other names of a file matter only if it turns out to be compressed.
    let accept = match source.accept(plan) {
        Accept::Sole => Accept::Regular,
        accept => accept,
    };
    let mut input = Input::open(&source.path, accept)?;
    input.refuse_terminal()?;
    let head = input.peek(magic::HEAD_BYTES)?;
    let Some(packing) = Packing::of(head) else {
        return leave_unknown(source, head, plan, report).map(|()| None);
    };
    let is_done = [bwz::Format::Bwz, plan.format].map(Packing::Ours);
    let lacks_index = |input: &mut Input| {
        let options = plan.options(1, None);
        anyhow::Ok(plan.adds_search_index && !has_search_index(input, &options)?)
    };
    if source.walked && !plan.force && is_done.contains(&packing) && !lacks_index(&mut input)? {
        let left = "left: -r passes over files that are converted already, unless -f is given";
        if plan.verbose {
            report.note(left);
        } else if plan.adds_parity || plan.adds_index || plan.adds_long {
            report.warn_once(left);
        }
        return Ok(None);
    }
    input.check_kind(source.accept(plan))?;
    Ok(Some((input, packing)))
}

/// Passes over a file in no format that can be read, if a walk found it and nothing is wrong with it.
fn leave_unknown(source: &Source, head: &[u8], plan: &Plan, report: &mut Report) -> Result<()> {
    let is_promised = names::unpacked(&source.path).is_some();
    // These two are read, so their start alone means that the rest of their header is wrong.
    let other = magic::format_of(head).filter(|format| !["lzma", "bz2"].contains(format));
    let what = match other {
        Some(format) => format!("holds {format} data, which --recompress does not read"),
        None if head.is_empty() => "the file is empty".to_owned(),
        None => format!("is not {FORMATS}"),
    };
    // A download is often decoded on the way, and keeps its name. A magic that was cut short is no text.
    let is_misnamed =
        other.is_some() || head.len() > 1 && is_text(head) && !head.starts_with(b"BZ");
    if is_promised && !is_misnamed && !head.is_empty() {
        bail!(BadData(format!(
            "{what}: its start is cut short or damaged"
        )));
    } else if !source.walked || is_promised && !is_misnamed {
        bail!(BadData(what));
    } else if is_promised {
        report.warn(&format!("left: despite its name, it {what}"));
    } else if plan.verbose {
        report.note(&format!("left: it is not {FORMATS}"));
    }
    Ok(())
}
