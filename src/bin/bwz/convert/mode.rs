//! What a run does with each file.

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Compress,
    Recompress,
    Decompress,
    Test,
    Repair,
    AddParity,
}

impl Mode {
    pub fn compresses(self) -> bool {
        matches!(self, Self::Compress | Self::Recompress)
    }

    /// Whether the output is the same compressed file, written again.
    pub fn rewrites(self) -> bool {
        matches!(self, Self::Repair | Self::AddParity)
    }
}
