//! GF(2^16), modulo x^16 + x^12 + x^3 + x + 1. Addition is XOR.

use std::sync::LazyLock;

const MODULUS: u32 = 0x1_100b;
/// The number of elements that are not zero. They are the powers of x.
pub(super) const ORDER: usize = 0xffff;

pub(super) struct Field {
    powers: Vec<u16>,
    logs: Vec<u16>,
    /// `[layer][bit]` is the twiddle factor of that layer at the point `1 << bit`.
    twiddles: [[u16; 16]; 16],
}

pub(super) static FIELD: LazyLock<Field> = LazyLock::new(Field::new);

pub(super) fn times_x(value: u16) -> u16 {
    (u32::from(value) << 1 ^ (u32::from(value >> 15) * MODULUS)) as u16
}

impl Field {
    fn new() -> Self {
        let powers = std::iter::successors(Some(1), |&power| Some(times_x(power)));
        let mut field = Self {
            powers: powers.take(ORDER).collect(),
            logs: vec![0; ORDER + 1],
            twiddles: [[0; 16]; 16],
        };
        for (log, &power) in field.powers.iter().enumerate() {
            field.logs[usize::from(power)] = log as u16;
        }
        // The polynomial whose roots are the points below `1 << layer`, at each power of two.
        let mut vanishing: [u16; 16] = std::array::from_fn(|bit| 1 << bit);
        for layer in 0..16 {
            let pivot = vanishing[layer];
            let inverse = field.power(ORDER - field.log(pivot.into()));
            field.twiddles[layer] = vanishing.map(|value| field.product(value, inverse));
            vanishing = vanishing.map(|value| field.product(value, value ^ pivot));
        }
        field
    }

    /// The logarithm of an element that is not zero.
    pub(super) fn log(&self, value: usize) -> usize {
        self.logs[value].into()
    }

    pub(super) fn power(&self, log: usize) -> u16 {
        self.powers[log % ORDER]
    }

    fn product(&self, a: u16, b: u16) -> u16 {
        if a == 0 || b == 0 {
            return 0;
        }
        self.power(self.log(a.into()) + self.log(b.into()))
    }

    /// The value at `point` of the polynomial that is 0 below `1 << layer`, and 1 there. It is
    /// linear, so it is the sum of its values at the point's bits.
    pub(super) fn twiddle(&self, layer: u32, point: usize) -> u16 {
        let bits = self.twiddles[layer as usize].iter().enumerate();
        bits.filter(|(bit, _)| point >> bit & 1 == 1)
            .fold(0, |sum, (_, value)| sum ^ value)
    }
}
