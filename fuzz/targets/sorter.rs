//! The block sorter gives the column and the entry rows that libsais gives.
#![no_main]

#[allow(dead_code, unused_imports)]
#[path = "../../src/stage/mod.rs"]
mod stage;

use stage::buffer::Buffer;
use stage::bwt::sort;
use stage::team::Alone;

const STRIDE_BITS: u32 = 10;

libfuzzer_sys::fuzz_target!(|recipe: &[u8]| {
    let data = bwz_fuzz::grow(recipe, 60_000);
    if data.is_empty() {
        return;
    }
    // Each rotation starts a suffix of the data written twice.
    let (len, twice) = (data.len(), data.repeat(2));
    let mut order = vec![0; 2 * len];
    let (text, count) = (twice.as_ptr(), order.len() as i32);
    // SAFETY: a call into C. Both arrays hold `count` values.
    let status = unsafe {
        libsais_sys::libsais::libsais(text, order.as_mut_ptr(), count, 0, std::ptr::null_mut())
    };
    assert_eq!(status, 0);
    let starts = order.iter().map(|&start| start as usize);
    let rotations: Vec<&[u8]> = starts
        .filter(|&start| start < len)
        .map(|start| &twice[start..][..len])
        .collect();

    let mut column = data;
    let sorted = sort(&mut column, STRIDE_BITS, &mut Buffer::default(), &Alone);
    assert!(
        rotations
            .iter()
            .map(|rotation| &rotation[len - 1])
            .eq(&column)
    );
    assert_eq!(sorted.rows.len(), len.div_ceil(1 << STRIDE_BITS));
    for (index, row) in sorted.rows.into_iter().enumerate() {
        let (row, rotation) = (row as usize, &twice[index << STRIDE_BITS..][..len]);
        assert!(rotations[row] == rotation && (row == 0 || rotations[row - 1] != rotation));
    }
});
