//! Coders that are read from, and read their input from another reader.
//!
//! If that reader fails, they first give the output of every block that has arrived whole. After
//! [`WouldBlock`](std::io::ErrorKind::WouldBlock) or [`TimedOut`](std::io::ErrorKind::TimedOut)
//! the next call resumes. Any other error is final.
//!
//! A reader that blocks gives no sign that its input has paused, so the last few blocks may wait
//! with it. Where that matters, give it a timeout.

mod decoder;
mod encoder;
pub(crate) mod source;

pub use decoder::Decoder;
pub use encoder::Encoder;
