//! Converts between probabilities and logits, the scale on which predictions add up.
//!
//! The tables come from integer arithmetic alone, so that they are the same on every machine.

/// Logits count in 1/256ths of a natural unit, and reach this far either way.
const MAX_LOGIT: i32 = 2815;
/// `exp(-1/256)` in 32 fractional bits.
const DECAY: u64 = 4_278_222_805;

static SQUASH: [u16; 2 * MAX_LOGIT as usize + 1] = {
    let mut table = [0; 2 * MAX_LOGIT as usize + 1];
    let (mut logit, mut odds_against) = (0, 1 << 32);
    while logit <= MAX_LOGIT {
        let one = (1 << 48) / ((1 << 32) + odds_against);
        table[(MAX_LOGIT + logit) as usize] = one as u16;
        table[(MAX_LOGIT - logit) as usize] = (65536 - one) as u16;
        odds_against = (odds_against * DECAY) >> 32;
        logit += 1;
    }
    table
};

static STRETCH: [i16; 4096] = {
    let mut table = [0; 4096];
    let (mut index, mut logit) = (0, -MAX_LOGIT);
    while index < table.len() {
        while (SQUASH[(MAX_LOGIT + logit) as usize] as usize) < 16 * index + 8 {
            logit += 1;
        }
        table[index] = logit as i16;
        index += 1;
    }
    table
};

/// The probability for a logit, in 1/65536ths. It is never zero.
#[inline(always)]
pub(crate) fn squash(logit: i32) -> u16 {
    SQUASH[(logit.clamp(-MAX_LOGIT, MAX_LOGIT) + MAX_LOGIT) as usize]
}

/// The logit for a probability in 1/65536ths.
#[inline(always)]
pub(crate) fn stretch(one: u16) -> i16 {
    STRETCH[usize::from(one >> 4)]
}

/// Like [`stretch`], for a probability less a half, in units of 2^-32.
#[inline(always)]
pub(crate) fn stretch_centered(one: i32) -> i16 {
    STRETCH[((one >> 20) + 2048) as usize]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn follows_the_logistic_curve() {
        for logit in -4000..4000 {
            let exact = 65536.0 / (1.0 + (-f64::from(logit) / 256.0).exp());
            assert!((f64::from(squash(logit)) - exact).abs() < 2.1);
            assert!(squash(logit) > 0);
        }
        for logit in -1000..1000 {
            assert!((i32::from(stretch(squash(logit))) - logit).abs() <= 2);
        }
    }
}
