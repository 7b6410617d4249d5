//! A moving average of the bits seen at one place.

use super::logistic::stretch;

/// The probability of a one, in 1/65536ths, less a half.
#[derive(Clone, Copy, Default)]
pub(super) struct Counter(i16);

impl Counter {
    #[inline(always)]
    pub(super) fn logit(self) -> i32 {
        i32::from(stretch(self.0 as u16 ^ 0x8000))
    }

    /// Moves `rate` 1024ths of the way to `bit`.
    #[inline(always)]
    pub(super) fn update(&mut self, bit: bool, rate: i32) {
        let gap = i32::from(bit) * 0xFFFF - 0x8000 - i32::from(self.0);
        self.0 += ((gap * rate) >> 10) as i16;
    }
}
