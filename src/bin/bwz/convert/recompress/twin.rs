//! An output that is already there. A run that is killed between naming an output and removing its
//! input leaves both. The next run may replace that output without `-f`, but only by the very same
//! bytes, which the same input and options always give.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Write};

use anyhow::{Result, anyhow};

use crate::convert::plan::{Destination, Plan};
use crate::files::{Accept, Input, Output, Target};
use crate::ui::text;

/// Opens `target`, with the twin that its bytes must be held against, if any.
pub fn open(target: Target, input: &Input, plan: &Plan) -> Result<(Output, Option<Twin>)> {
    let Some(existing) = find(&target, input, plan)? else {
        return Ok((plan.open_output(target, input)?, None));
    };
    let name = text::escape(target.path().unwrap_or_default().as_os_str());
    let mut output = plan.open_output_over(target, input, true)?;
    if let Some(claims) = &plan.claims {
        // It is that file written again, and keeps further inputs off as an input would.
        output.respect(claims, &existing)?;
    }
    let existing = BufReader::new(existing.into_file());
    Ok((output, Some(Twin { existing, name })))
}

/// The file at `target`, if it is in the way and may be a twin. It is an error if it cannot be one.
pub fn find(target: &Target, input: &Input, plan: &Plan) -> Result<Option<Input>> {
    let is_made_up = matches!(
        plan.destination,
        Destination::Beside | Destination::Under(_)
    );
    let Some(path) = target.path().filter(|path| is_made_up && path.is_file()) else {
        return Ok(None);
    };
    match &plan.claims {
        Some(claims) if claims.is_input(&path) => {}
        Some(claims) if plan.force => return claims.check(&path, input).map(|()| None),
        Some(claims) => claims.check(&path, input)?,
        None if plan.force => return Ok(None),
        None => {}
    }
    // An output has its input's time.
    let time = |file: &Input| file.status().modified;
    match Input::open(&path, Accept::Sole) {
        Ok(existing) if time(&existing) == time(input) => Ok(Some(existing)),
        _ => Err(in_the_way(&text::escape(path.as_os_str()))),
    }
}

/// The usual advice is `-f`. Here, that file may well be the only copy of another input's data.
fn in_the_way(name: &str) -> anyhow::Error {
    anyhow!(
        "{name} already exists, and is not what this file would become; it may be the only copy of other data, so rename one of the two"
    )
}

pub struct Twin {
    existing: BufReader<File>,
    name: String,
}

impl Twin {
    /// Fails unless `data` is what comes next in the file.
    fn expect(&mut self, mut data: &[u8]) -> io::Result<()> {
        while !data.is_empty() {
            let there = self.existing.fill_buf()?;
            let len = there.len().min(data.len());
            if len == 0 || there[..len] != data[..len] {
                return Err(io::Error::other(in_the_way(&self.name)));
            }
            self.existing.consume(len);
            data = &data[len..];
        }
        Ok(())
    }

    /// Fails unless all of the file has been expected.
    pub fn expect_end(mut self) -> Result<()> {
        match self.existing.fill_buf()? {
            [] => Ok(()),
            _ => Err(in_the_way(&self.name)),
        }
    }
}

/// A sink that holds what it is given against a twin, if there is one.
pub struct Compared<'a>(pub &'a mut dyn Write, pub Option<&'a mut Twin>);

impl Write for Compared<'_> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        if let Some(twin) = &mut self.1 {
            twin.expect(data)?;
        }
        self.0.write_all(data).map(|()| data.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
