//! bzip2's CRC-32, which takes each byte's bits from the top.

#[cfg(not(target_family = "wasm"))]
pub(crate) struct Crc(crc_fast::Digest);

#[cfg(not(target_family = "wasm"))]
impl Crc {
    pub(crate) fn new() -> Self {
        Self(crc_fast::Digest::new(crc_fast::CrcAlgorithm::Crc32Bzip2))
    }

    pub(crate) fn update(&mut self, bytes: &[u8]) {
        self.0.update(bytes);
    }

    /// The CRC so far. It then starts again.
    pub(crate) fn take(&mut self) -> u32 {
        self.0.finalize_reset() as u32
    }
}

/// zlib's CRC, in a mirror. `crc_fast` is slow in WebAssembly, and its tables would double a module.
#[cfg(target_family = "wasm")]
pub(crate) struct Crc(u32);

#[cfg(target_family = "wasm")]
impl Crc {
    pub(crate) fn new() -> Self {
        Self(0)
    }

    pub(crate) fn update(&mut self, bytes: &[u8]) {
        self.0 = crate::stage::crc::extend(self.0, bytes, u8::reverse_bits);
    }

    pub(crate) fn take(&mut self) -> u32 {
        std::mem::take(&mut self.0).reverse_bits()
    }
}
