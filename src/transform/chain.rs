//! A parsed list of stages, run forwards or backwards.
//!
//! The output is each stage's side information, in the chain's order, and then the last stage's
//! symbols or bits. Only one stage's input and output are held at a time.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use super::fault::{self, within_limit};
use super::notes::{Notes, Show};
use super::stage::{Gives, Job, Stage, Undo};
use super::stages;
use super::symbols::Symbols;
use super::{Alphabet, MAX_BYTES, Step};
use crate::{Error, ErrorKind, Result};

/// One or more stages, parsed from their names with commas between.
///
/// Any stage can follow any other, except that a code such as `huffman` ends the chain.
/// Parsing fails with [`ErrorKind::InvalidInput`].
///
/// ```
/// use bwz::transform::Chain;
///
/// let chain: Chain = "rle".parse()?;
/// assert_eq!(chain.forward(b"aaaaab")?, [b'a', 5, b'b', 1]);
/// assert_eq!(chain.inverse(&[b'z', 3])?, b"zzz");
/// assert!("huffman,mtf".parse::<Chain>().is_err());
/// # Ok::<(), bwz::Error>(())
/// ```
#[derive(Clone)]
pub struct Chain {
    /// Never empty.
    links: Vec<Link>,
    alphabet: Alphabet,
}

/// A stage with its parameter.
#[derive(Clone, Copy)]
struct Link {
    stage: &'static Stage,
    parameter: Option<u32>,
}

impl Chain {
    /// Sets the first list of every move-to-front stage. Undoing needs the same alphabet.
    #[must_use]
    pub fn alphabet(self, alphabet: Alphabet) -> Self {
        Self { alphabet, ..self }
    }

    /// Runs the stages in order.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::InvalidInput`] for a byte outside the alphabet or input over [`MAX_BYTES`], and
    /// [`ErrorKind::OutputLimit`] if any stage's output would be over it.
    pub fn forward(&self, input: &[u8]) -> Result<Vec<u8>> {
        let mut run = Run::new(self, input);
        for &link in &self.links {
            run.advance(link)?;
        }
        let mut out = Arc::unwrap_or_clone(run.output.unwrap_or_default());
        out.reserve_exact(run.side_bytes.len());
        out.splice(..0, run.side_bytes);
        Ok(out)
    }

    /// Restores the input of [`forward`](Self::forward) from its output.
    ///
    /// The data may be untrusted. It has no checksum, so damage that leaves it well formed gives
    /// other bytes rather than an error.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Corrupt`] for malformed data, [`ErrorKind::InvalidInput`] for data over
    /// [`MAX_BYTES`], and [`ErrorKind::OutputLimit`] if any stage's output would be over it.
    pub fn inverse(&self, mut data: &[u8]) -> Result<Vec<u8>> {
        check_input(data)?;
        let mut undos = Vec::new();
        let mut wide = false;
        for link in &self.links {
            let fields = link.stage.fields(self.alphabet);
            let side = fields.map(|field| field.read(&mut data)).collect();
            undos.push(Undo {
                name: link.stage.name,
                parameter: link.parameter,
                alphabet: self.alphabet,
                side: link.named(side)?,
                wide,
            });
            wide = link.stage.gives == Gives::Wide;
        }
        let mut data = Cow::Borrowed(data);
        for (link, undo) in self.links.iter().zip(&undos).rev() {
            data = Cow::Owned(link.named((link.stage.inverse)(&data, undo))?);
        }
        Ok(data.into_owned())
    }

    /// Runs the stages one at a time, and reports on each.
    ///
    /// It fails where [`forward`](Self::forward) does, and ends after an error. A step holds its
    /// stage's output, so drop each before the next to keep memory low.
    pub fn steps<'a>(&'a self, input: &'a [u8]) -> impl Iterator<Item = Result<Step>> + 'a {
        let mut run = Run::new(self, input);
        let mut failed = false;
        self.links.iter().map_while(move |&link| {
            let step = (!failed).then(|| run.step(link))?;
            failed = step.is_err();
            Some(step)
        })
    }
}

/// A forward run, between two stages.
struct Run<'a> {
    alphabet: Alphabet,
    links_left: usize,
    input: &'a [u8],
    /// The latest stage's output, which its [`Step`] shares.
    output: Option<Arc<Vec<u8>>>,
    wide: bool,
    show: Show,
    side_bytes: Vec<u8>,
}

impl<'a> Run<'a> {
    fn new(chain: &Chain, input: &'a [u8]) -> Self {
        Self {
            alphabet: chain.alphabet,
            links_left: chain.links.len(),
            input,
            output: None,
            wide: false,
            show: Show::suited_to(input),
            side_bytes: Vec::new(),
        }
    }

    fn symbols(&self) -> Symbols<'_> {
        Symbols {
            spelled: self.output.as_ref().map_or(self.input, |output| output),
            wide: self.wide,
        }
    }

    fn advance(&mut self, link: Link) -> Result<(Job, Arc<Vec<u8>>)> {
        check_input(self.input)?;
        let mut job = Job {
            name: link.stage.name,
            parameter: link.parameter,
            alphabet: self.alphabet,
            side: Vec::new(),
            len_bits: 0,
            notes: Notes::new(self.show),
        };
        let output = Arc::new(link.named((link.stage.forward)(self.symbols(), &mut job))?);
        for (field, value) in link.stage.fields(self.alphabet).zip(&job.side) {
            field.write(value, &mut self.side_bytes);
        }
        // These are the limits that `inverse` applies, so it accepts whatever `forward` gives.
        self.links_left -= 1;
        let side_len = if self.links_left == 0 {
            self.side_bytes.len()
        } else {
            0
        };
        link.named(within_limit(side_len + output.len()))?;
        self.output = Some(Arc::clone(&output));
        self.wide = link.stage.gives == Gives::Wide;
        if link.stage.gives != Gives::Letters {
            self.show = Show::Numbers;
        }
        Ok((job, output))
    }

    fn step(&mut self, link: Link) -> Result<Step> {
        check_input(self.input)?;
        // A code is measured by the symbols it takes, and any other stage by those it gives.
        let coded = (link.stage.gives == Gives::Bits).then(|| self.symbols().histogram());
        let (job, output) = self.advance(link)?;
        let histogram = coded.unwrap_or_else(|| self.symbols().histogram());
        let names = link.stage.fields(self.alphabet).map(|field| field.0);
        Ok(Step {
            name: link.to_string(),
            stage: link.stage,
            symbol_count: histogram.total().into(),
            entropy_bits: histogram.entropy_bits(),
            size_bytes: (self.side_bytes.len() + output.len()) as u64,
            side: names.zip(job.side).collect(),
            output,
            len_bits: job.len_bits,
            notes: job.notes,
            show: self.show,
        })
    }
}

fn check_input(input: &[u8]) -> Result<()> {
    if input.len() > MAX_BYTES {
        return Err(invalid(format!(
            "the input is over {} MiB",
            MAX_BYTES >> 20
        )));
    }
    Ok(())
}

fn invalid(message: String) -> Error {
    Error::new(ErrorKind::InvalidInput, message)
}

impl Link {
    fn parse(text: &str) -> Result<Self> {
        let (name, number) = match text.split_once(':') {
            Some((name, number)) => (name, Some(number)),
            None => (text, None),
        };
        let Some(stage) = stages::all().find(|stage| stage.name == name) else {
            let known: Vec<_> = stages::all().map(|stage| stage.usage()).collect();
            return Err(invalid(format!(
                "unknown stage '{}'; the stages are {}",
                name.escape_debug(),
                known.join(", ")
            )));
        };
        let parameter = match (&stage.parameter, number) {
            (None, None) => None,
            (None, Some(_)) => return Err(invalid(format!("{name} takes no parameter"))),
            (Some(wanted), None) if !wanted.required => None,
            (Some(wanted), number) => {
                let (letter, range) = (wanted.letter, &wanted.range);
                let number = number.and_then(|number| number.parse().ok());
                Some(number.filter(|n| range.contains(n)).ok_or_else(|| {
                    let (least, most) = (range.start(), range.end());
                    invalid(format!(
                        "{name}:{letter} needs a number {letter} from {least} to {most}"
                    ))
                })?)
            }
        };
        Ok(Self { stage, parameter })
    }

    /// Puts this stage's name on a fault.
    fn named<T>(self, result: fault::Result<T>) -> Result<T> {
        result.map_err(|fault| fault.into_error(&self.to_string()))
    }
}

impl FromStr for Chain {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let links = text.split(',').map(|name| Link::parse(name.trim()));
        let links = links.collect::<Result<Vec<_>>>()?;
        let mut pairs = links.iter().zip(&links[1..]);
        if let Some((code, next)) = pairs.find(|(link, _)| link.stage.gives == Gives::Bits) {
            return Err(invalid(format!(
                "{next} cannot follow {code}: a code gives bits, not symbols, so it must come last"
            )));
        }
        Ok(Self {
            links,
            alphabet: Alphabet::default(),
        })
    }
}

impl fmt::Display for Link {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.stage.name)?;
        self.parameter.map_or(Ok(()), |n| write!(f, ":{n}"))
    }
}

/// The stages, as they are parsed.
impl fmt::Display for Chain {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let names: Vec<_> = self.links.iter().map(Link::to_string).collect();
        f.pad(&names.join(","))
    }
}

impl fmt::Debug for Chain {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Chain")
            .field("stages", &self.to_string())
            .field("alphabet", &self.alphabet)
            .finish()
    }
}
