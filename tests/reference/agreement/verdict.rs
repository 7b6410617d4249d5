//! Runs both decoders on a file.

use std::panic::catch_unwind;

use bwz::{ErrorKind, Options, Reference};

use crate::container;
use crate::fault::Fault;
use crate::fields::crc;

#[derive(Debug, PartialEq)]
pub enum Verdict {
    Good { len: usize, crc: u32 },
    Bad,
    Unsupported,
}

impl Verdict {
    pub fn good(data: &[u8]) -> Self {
        Self::Good {
            len: data.len(),
            crc: crc(data),
        }
    }
}

/// The verdict that both decoders give, or else what each of them says.
pub fn agreed_verdict(file: &[u8], threads: usize) -> Result<Verdict, String> {
    agreed_verdict_of_patch(file, &[], threads)
}

pub fn agreed_verdict_of_patch(
    file: &[u8],
    reference: &[u8],
    threads: usize,
) -> Result<Verdict, String> {
    let options = Options::new().threads(threads);
    let options = options
        .clone()
        .patch_from(&Reference::new(reference.to_vec(), &options).unwrap());
    let real = catch_unwind(|| bwz::decompress(file, &options)).map_err(|_| "bwz panics")?;
    let unsupported = |error: &bwz::Error| error.kind() == ErrorKind::Unsupported;
    // A library that lacks a rule would make other data, and so call the file bad all the same.
    let is_lax = |reason: &str, error: &bwz::Error| {
        error.to_string().contains("its data fails the CRC") && reason != "the block's CRC fails"
    };
    match (container::decode_patch(file, reference), real) {
        (Ok(data), Ok(same)) if data == same => Ok(Verdict::good(&data)),
        (Err(Fault::Bad(reason)), Err(error))
            if !unsupported(&error) && !is_lax(&reason, &error) =>
        {
            Ok(Verdict::Bad)
        }
        (Err(Fault::Unsupported(_)), Err(error)) if unsupported(&error) => Ok(Verdict::Unsupported),
        (reference, real) => {
            let reference = match reference {
                Ok(data) => format!("{:?}", Verdict::good(&data)),
                Err(Fault::Bad(reason)) => format!("bad ({reason})"),
                Err(Fault::Unsupported(reason)) => format!("unsupported ({reason})"),
            };
            let real = match real {
                Ok(data) => format!("{:?}", Verdict::good(&data)),
                Err(error) => format!("{:?} ({error})", error.kind()),
            };
            Err(format!("the reference says {reference}, bwz says {real}"))
        }
    }
}
