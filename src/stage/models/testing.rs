//! Checks that every model has to pass.

use crate::stage::Malformed;
use crate::stage::progress::Part;
use crate::stage::simd::on_every_level;
use crate::stage::testing::Rng;

type Decode = fn(&[u8], &mut [u8], &mut Part) -> Result<(), Malformed>;

/// Both directions of a model.
pub(super) struct Subject {
    pub encode: fn(&[u8], &mut Vec<u8>, &mut Part),
    pub decode: Decode,
}

impl Subject {
    /// Returns the payload of `bytes`.
    pub(super) fn round_trip(&self, bytes: &[u8]) -> Vec<u8> {
        let mut payload = vec![0xFF];
        (self.encode)(bytes, &mut payload, &mut Part::take(0));
        assert_eq!(payload.remove(0), 0xFF);
        assert!(self.read(&payload, bytes.len()).as_deref() == Ok(bytes));
        payload
    }

    /// The buffer is not clean, as a reused one would not be.
    fn read(&self, payload: &[u8], len: usize) -> Result<Vec<u8>, Malformed> {
        let mut bytes = vec![0xA7; len];
        (self.decode)(payload, &mut bytes, &mut Part::take(0)).map(|()| bytes)
    }

    pub(super) fn round_trips_any_bytes(&self) {
        let mut rng = Rng(1);
        for len in 1..=256 {
            self.round_trip(&rng.bytes(len, len));
            self.round_trip(&rng.bytes(1000, len));
            self.round_trip(&rng.mixed(20 * len));
            self.round_trip(&vec![len as u8; len]);
        }
        // These counts ask for a tree that is too deep.
        let ruler = (1..1u32 << 17).map(|at| at.trailing_zeros() as u8);
        self.round_trip(&ruler.chain(0..=255).collect::<Vec<_>>());
    }

    pub(super) fn refuses_bad_payloads(&self) {
        let mut rng = Rng(2);
        let bytes = [rng.mixed(3000), rng.bytes(300, 7)].concat();
        let good = self.round_trip(&bytes);
        assert!(
            self.read(&[&good[..], &[0; 4]].concat(), bytes.len())
                .is_err()
        );
        for len in 0..good.len().min(200) {
            let cut = good[..good.len() - 1 - len].to_vec();
            let spliced = [&good[..len], &rng.bytes(50_000, 256)].concat();
            for bad in [cut, spliced, rng.bytes(len, 256)] {
                assert!(self.read(&bad, bytes.len()).is_err());
            }
            // These are the likeliest or the least likely decisions without end, and may be valid.
            for byte in [0, 0xFF] {
                let _ = self.read(&vec![byte; len], 20_000);
            }
        }
    }

    /// The format fixes the payload, on every machine.
    pub(super) fn writes(&self, bytes: &[u8], len: usize, checksum: u32) {
        on_every_level(|| {
            let payload = self.round_trip(bytes);
            let step = |sum: u32, &byte| sum.wrapping_mul(31).wrapping_add(u32::from(byte));
            assert_eq!(
                (payload.len(), payload.iter().fold(0, step)),
                (len, checksum)
            );
        });
    }
}
