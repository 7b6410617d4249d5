//! `bwz_encode` and `bwz_decode`: the `raw` coders between two of the caller's buffers.

use std::ffi::{c_int, c_void};

use bwz::raw;

use crate::options::{Options, resolve};
use crate::pointer::{Out, Room, bytes, create, free, put, required, room};
use crate::status::{ARGUMENT, END, Failure, MORE, OK, Result, guard};

/// `bwz_input` and `bwz_output`.
#[repr(C)]
struct Buffer {
    data: *mut c_void,
    size: usize,
    pos: usize,
}

#[derive(Clone, Copy)]
pub enum Action {
    Run,
    Flush,
    Finish,
}

/// A buffer, and how much of it is used.
pub struct Cursor<'a, B>(pub B, pub &'a mut usize);

pub trait Coder {
    /// Offers the input from its position on, and says whether any was taken.
    fn push(&mut self, input: &mut Cursor<&[u8]>, action: Action) -> Result<bool>;

    fn pull(&mut self, max_len: usize) -> bwz::Result<&[u8]>;

    /// Whether all the output has been given. The input's position is then final.
    fn ends(&mut self, input: &mut Cursor<&[u8]>) -> bool;

    /// Goes on until the action is complete or the output is full.
    fn run(
        &mut self,
        mut input: Cursor<&[u8]>,
        output: Cursor<&mut Room>,
        action: Action,
    ) -> Result<c_int> {
        // A pull can make room for input without giving any output, so it takes two idle turns
        // to show that nothing moves.
        let mut idle_turns = 0;
        while idle_turns < 2 {
            let has_pushed = self.push(&mut input, action)?;
            let part = self.pull(output.0.len() - *output.1)?;
            put(part, output.0, output.1);
            idle_turns = match has_pushed || !part.is_empty() {
                true => 0,
                false => idle_turns + 1,
            };
            if self.ends(&mut input) {
                return Ok(END);
            }
        }
        let is_full = *output.1 == output.0.len();
        Ok(if is_full { MORE } else { OK })
    }
}

impl Coder for raw::Encoder {
    fn push(&mut self, input: &mut Cursor<&[u8]>, action: Action) -> Result<bool> {
        let len = self.push(&input.0[*input.1..])?;
        *input.1 += len;
        match action {
            Action::Flush if *input.1 == input.0.len() => self.cut()?,
            Action::Finish if *input.1 == input.0.len() => self.finish()?,
            _ => {}
        }
        Ok(len > 0)
    }

    fn pull(&mut self, max_len: usize) -> bwz::Result<&[u8]> {
        self.pull(max_len)
    }

    fn ends(&mut self, _: &mut Cursor<&[u8]>) -> bool {
        self.is_done()
    }
}

pub struct Decoder {
    raw: raw::Decoder,
    is_single: bool,
    /// The end of a single stream may be inside the last push, which therefore counts as taken
    /// only once the decoder is past it. Until then the caller offers these bytes again.
    uncounted: usize,
    /// Whether the decoder has given all that it can from what was pushed.
    is_drained: bool,
}

impl Decoder {
    pub fn new(options: &bwz::Options, is_single: bool) -> Self {
        let raw = raw::Decoder::new(options);
        Self {
            raw: if is_single { raw.single_stream() } else { raw },
            is_single,
            uncounted: 0,
            is_drained: false,
        }
    }
}

impl Coder for Decoder {
    fn push(&mut self, input: &mut Cursor<&[u8]>, action: Action) -> Result<bool> {
        if input.0.len() - *input.1 < self.uncounted {
            let message = "after BWZ_MORE, the rest of the input must be given again";
            return Err(Failure(ARGUMENT, message.into()));
        }
        if std::mem::take(&mut self.is_drained) {
            *input.1 += std::mem::take(&mut self.uncounted);
        }
        let rest = &input.0[*input.1 + self.uncounted..];
        let len = self.raw.push(rest);
        if len > 0 {
            *input.1 += std::mem::replace(&mut self.uncounted, len);
        }
        if !self.is_single {
            *input.1 += std::mem::take(&mut self.uncounted);
        }
        match action {
            Action::Flush if len == rest.len() => self.raw.flush(),
            Action::Finish if len == rest.len() => self.raw.finish(),
            _ => {}
        }
        Ok(len > 0)
    }

    fn pull(&mut self, max_len: usize) -> bwz::Result<&[u8]> {
        let part = self.raw.pull(max_len)?;
        self.is_drained = part.is_empty() && max_len > 0;
        Ok(part)
    }

    fn ends(&mut self, input: &mut Cursor<&[u8]>) -> bool {
        if self.raw.is_done() {
            let len = std::mem::take(&mut self.uncounted);
            *input.1 += len.saturating_sub(self.raw.unused().len());
        }
        self.raw.is_done()
    }
}

/// # Safety
/// Each buffer's `data` is null or has its `size`, and the two do not overlap.
unsafe fn code(
    coder: Option<&mut impl Coder>,
    input: Option<&mut Buffer>,
    output: Option<&mut Buffer>,
    action: c_int,
) -> c_int {
    guard(|| {
        let coder = required(coder, "handle")?;
        let (input, output) = (required(input, "input")?, required(output, "output")?);
        // SAFETY: the caller vouches for both.
        let (src, dst) = unsafe {
            (
                bytes(input.data, input.size, "input->data")?,
                room(output.data, output.size, "output->data")?,
            )
        };
        if input.pos > input.size || output.pos > output.size {
            return Err(Failure(ARGUMENT, "a buffer's pos is past its size".into()));
        }
        let action = match action {
            0 => Action::Run,
            1 => Action::Flush,
            2 => Action::Finish,
            _ => return Err(Failure(ARGUMENT, format!("there is no action {action}"))),
        };
        coder.run(
            Cursor(src, &mut input.pos),
            Cursor(dst, &mut output.pos),
            action,
        )
    })
}

#[unsafe(no_mangle)]
extern "C" fn bwz_encoder_new(
    encoder: Out<Option<Box<raw::Encoder>>>,
    options: Option<&Options>,
) -> c_int {
    create(encoder, || Ok(raw::Encoder::new(&resolve(options))?))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn bwz_encode(
    encoder: Option<&mut raw::Encoder>,
    input: Option<&mut Buffer>,
    output: Option<&mut Buffer>,
    action: c_int,
) -> c_int {
    // SAFETY: the header asks this of the caller.
    unsafe { code(encoder, input, output, action) }
}

#[unsafe(no_mangle)]
extern "C" fn bwz_encoder_free(encoder: Option<Box<raw::Encoder>>) {
    free(encoder);
}

#[unsafe(no_mangle)]
extern "C" fn bwz_decoder_new(
    decoder: Out<Option<Box<Decoder>>>,
    options: Option<&Options>,
) -> c_int {
    let is_single = Options::or_default(options).single_stream;
    create(decoder, || Ok(Decoder::new(&resolve(options), is_single)))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn bwz_decode(
    decoder: Option<&mut Decoder>,
    input: Option<&mut Buffer>,
    output: Option<&mut Buffer>,
    action: c_int,
) -> c_int {
    // SAFETY: the header asks this of the caller.
    unsafe { code(decoder, input, output, action) }
}

#[unsafe(no_mangle)]
extern "C" fn bwz_decoder_free(decoder: Option<Box<Decoder>>) {
    free(decoder);
}
