//! The library's own tests of its vector code, built for WebAssembly. Each runs with SIMD128 and
//! without, against a naive version, from a fixed seed. `run.js` runs them.
//!
//! The library's other tests need C or threads, so the modules are named here one by one.

#![cfg(all(target_arch = "wasm32", target_os = "unknown"))]
#![allow(
    dead_code,
    unused_imports,
    unused_macros,
    reason = "their users are left out"
)]

#[path = "../../../../src/stage"]
mod stage {
    pub mod entropy;
    pub mod mtf;
    pub mod quicksort;
    pub mod rle0;
    pub mod simd;
    pub mod testing;
}

#[path = "../../../../src/container/parity/code"]
mod parity {
    mod field;
    mod kernel;

    #[test]
    fn products_match_those_of_long_multiplication() {
        let product = |a: u16, b: u16| {
            let add_bit = |sum, bit: u32| field::times_x(sum) ^ (a * (b >> bit & 1));
            (0..16).rev().fold(0, add_bit)
        };
        crate::stage::simd::on_every_level(|| {
            let mut rng = crate::stage::testing::Rng(4);
            for _ in 0..200 {
                let (factor, shard) = (rng.next() as u16, rng.bytes(128, 256));
                let [mut term, mut sum] = [[kernel::Symbols::default(); 2]; 2];
                let mut found = Vec::new();
                kernel::load(&mut term, &shard);
                kernel::add_product(&mut sum, factor, &term);
                kernel::store(&sum, shard.len(), &mut found);
                let times_factor = |&pair| product(factor, u16::from_le_bytes(pair)).to_le_bytes();
                assert!(shard.as_chunks().0.iter().flat_map(times_factor).eq(found));
            }
        });
    }
}

/// The harness prints nothing here, and takes its tests in the order of their names. So this tells
/// `run.js` that all the others have run, and on SIMD128.
#[test]
fn the_last_test() {
    #[link(wasm_import_module = "host")]
    unsafe extern "C" {
        safe fn all_passed();
    }
    assert!(stage::simd::Simd128::detect().is_some());
    all_passed();
}
