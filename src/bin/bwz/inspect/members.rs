//! `bwz inspect --members`: the members of a tar archive, each written as soon as it is known.

use std::io::{self, BufWriter, Read, Seek, Write};
use std::path::Path;

use anyhow::Result;
use bwz::Options;
use bwz::seek::{Archive, Member};

use crate::files::{Accept, Input, Output, Target, saved_map, with_archive};
use crate::flags::InspectFlags;
use crate::ui::report::{self, Report};
use crate::ui::text;

const BUFFER_BYTES: usize = 64 << 10;

type Out = BufWriter<Output>;

pub fn list(
    path: &Path,
    args: &InspectFlags,
    options: &Options,
    report: &mut Report,
) -> Result<()> {
    let mut input = Input::open(path, Accept::Any)?;
    input.refuse_terminal()?;
    let output = Output::open(Target::Stdout, &input, false)?;
    // Without an index, the next member may be long in coming.
    let flushes = output.is_terminal();
    let mut listing = Listing {
        path,
        args,
        out: BufWriter::with_capacity(BUFFER_BYTES, output),
        flushes,
        count: 0,
        total_size: 0,
    };
    let map = saved_map::load(&mut input, args.resources.memory_limit(), report)?;
    let listed = with_archive(input, map, options, report, |archive| listing.run(archive));
    listing.out.flush()?;
    listed
}

struct Listing<'a> {
    path: &'a Path,
    args: &'a InspectFlags,
    out: Out,
    flushes: bool,
    count: u64,
    total_size: u64,
}

impl Listing<'_> {
    fn run(&mut self, archive: &mut Archive<impl Read + Seek>) -> Result<()> {
        let outcome = loop {
            match archive.next_member() {
                Ok(Some(member)) => self.add(member)?,
                Ok(None) => break Ok(()),
                Err(error) if self.count == 0 => return Err(error.into()),
                Err(error) => break Err(error.into()),
            }
        };
        self.end(outcome.is_err())?;
        outcome
    }

    fn begin(&mut self) -> io::Result<()> {
        let out = &mut self.out;
        if self.args.json {
            out.write_all(b"{\"file\":")?;
            json_string(self.path.as_os_str().as_encoded_bytes(), out)?;
            if !self.args.summary {
                out.write_all(b",\"members\":[")?;
            }
        } else if self.args.files.len() > 1 && !self.args.summary {
            writeln!(out, "{}:", report::name(self.path))?;
        }
        Ok(())
    }

    fn add(&mut self, member: &Member) -> io::Result<()> {
        if self.count == 0 {
            self.begin()?;
        }
        self.count += 1;
        self.total_size = self.total_size.saturating_add(member.size());
        match (self.args.summary, self.args.json) {
            (true, _) => {}
            (_, true) => json_member(member, self.count == 1, &mut self.out)?,
            _ => line(member, self.args.verbose, &mut self.out)?,
        }
        if self.flushes {
            self.out.flush()?;
        }
        Ok(())
    }

    /// After a fault too, a JSON line is closed, so that it still parses.
    fn end(&mut self, is_damaged: bool) -> io::Result<()> {
        if self.count == 0 {
            self.begin()?;
        }
        let (count, size) = (self.count, self.total_size);
        if self.args.json {
            let bracket = if self.args.summary { "" } else { "]" };
            writeln!(
                self.out,
                r#"{bracket},"member_count":{count},"total_size":{size},"damaged":{is_damaged}}}"#
            )?;
        } else if self.args.summary {
            let (members, bytes) = (text::counted(count, "member"), text::counted(size, "byte"));
            writeln!(self.out, "{}: {members}, {bytes}", report::name(self.path))?;
        }
        Ok(())
    }
}

fn line(member: &Member, is_verbose: bool, out: &mut Out) -> io::Result<()> {
    if is_verbose {
        let (kind, size, offset) = (member.kind(), member.size(), member.range().start);
        write!(out, "{kind:9} {size:12} {offset:13}  ")?;
    }
    escaped(member.name(), out)?;
    if let Some(target) = member.hard_link_target().filter(|_| is_verbose) {
        out.write_all(b" link to ")?;
        escaped(target, out)?;
    }
    out.write_all(b"\n")
}

/// Whether neither a terminal nor JSON needs anything in `name` escaped, as with nearly all names.
fn is_plain(name: &[u8]) -> bool {
    let is_plain = |byte: u8| matches!(byte, b' '..=b'~') & (byte != b'\\') & (byte != b'"');
    name.iter().fold(true, |all, &byte| all & is_plain(byte))
}

fn escaped(name: &[u8], out: &mut Out) -> io::Result<()> {
    match is_plain(name) {
        true => out.write_all(name),
        false => out.write_all(text::escape_member(name).as_bytes()),
    }
}

fn json_member(member: &Member, is_first: bool, out: &mut Out) -> io::Result<()> {
    out.write_all(if is_first { b"{" } else { b",{" })?;
    json_name("name", member.name(), out)?;
    let (kind, size, range) = (member.kind(), member.size(), member.range());
    let (offset, len) = (range.start, range.end - range.start);
    write!(
        out,
        r#","type":"{kind}","size":{size},"offset":{offset},"length":{len}"#
    )?;
    if let Some(target) = member.hard_link_target() {
        out.write_all(b",")?;
        json_name("target", target, out)?;
    }
    out.write_all(b"}")
}

/// The field `key`. JSON has no way to say bytes that are not UTF-8, so they come in hex too.
fn json_name(key: &str, name: &[u8], out: &mut Out) -> io::Result<()> {
    write!(out, "\"{key}\":")?;
    json_string(name, out)?;
    if str::from_utf8(name).is_err() {
        write!(out, ",\"{key}_hex\":\"")?;
        name.iter().try_for_each(|byte| write!(out, "{byte:02x}"))?;
        out.write_all(b"\"")?;
    }
    Ok(())
}

fn json_string(name: &[u8], out: &mut Out) -> io::Result<()> {
    if is_plain(name) {
        return [b"\"", name, b"\""]
            .iter()
            .try_for_each(|part| out.write_all(part));
    }
    let json = serde_json::Value::from(String::from_utf8_lossy(name)).to_string();
    out.write_all(text::safe_json(json).as_bytes())
}
