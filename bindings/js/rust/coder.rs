//! An encoder or a decoder, behind one interface.

use bwz::{Result, raw};

pub enum Coder {
    Encoder(raw::Encoder),
    Decoder(raw::Decoder),
}

impl Coder {
    /// Takes some of `input`, and returns how much.
    pub fn push(&mut self, input: &[u8]) -> Result<usize> {
        match self {
            Self::Encoder(encoder) => encoder.push(input),
            Self::Decoder(decoder) => Ok(decoder.push(input)),
        }
    }

    pub fn finish(&mut self) -> Result<()> {
        match self {
            Self::Encoder(encoder) => encoder.finish()?,
            Self::Decoder(decoder) => decoder.finish(),
        }
        Ok(())
    }

    pub fn pull(&mut self, max_len: usize) -> Result<&[u8]> {
        match self {
            Self::Encoder(encoder) => encoder.pull(max_len),
            Self::Decoder(decoder) => decoder.pull(max_len),
        }
    }

    pub fn is_done(&self) -> bool {
        match self {
            Self::Encoder(encoder) => encoder.is_done(),
            Self::Decoder(decoder) => decoder.is_done(),
        }
    }

    pub fn ignored_trailing_data(&self) -> bool {
        matches!(self, Self::Decoder(decoder) if decoder.ignored_trailing_data())
    }
}
