//! `--range`, on files and pipes, in both formats.

use crate::support::{Dir, bz2, text};

#[test]
fn every_form_gives_the_same_part_from_any_input() {
    let data = text(250_000);
    let dir = Dir::with(&data);
    let joined = [
        dir.pipe(&data[..100_500], "-b 7k").ok(),
        dir.pipe(&data[100_500..], "-1").ok(),
    ]
    .concat();
    for packed in [dir.bwz("-c -b 10k a").ok(), joined, bz2(&data, 1)] {
        dir.write("packed", &packed);
        for (range, part) in [
            ("0:10", 0..10),
            (":1Ki", 0..1024),
            ("99k:2k", 99_000..101_000),
            ("200k:", 200_000..250_000),
            ("-1k:", 249_000..250_000),
            ("-1k:10", 249_000..249_010),
            ("-1M:", 0..250_000),
            ("249999:1G", 249_999..250_000),
            ("5:0", 0..0),
            ("1M:1", 0..0),
            ("18446744073709551615:9", 0..0),
        ] {
            assert!(
                dir.bwz(&format!("-dc --range {range} packed")).ok() == data[part.clone()],
                "{range}"
            );
            assert!(
                dir.pipe(&packed, &format!("-d --range={range}")).ok() == data[part],
                "piped {range}"
            );
        }
    }
}

#[test]
fn a_range_never_removes_the_source_or_takes_its_name() {
    let dir = Dir::with(b"0123456789");
    dir.bwz("a").ok();
    assert_eq!(dir.bwz("-d --range 2:3 a.bwz").ok(), b"234");
    dir.bwz("-d --range 7: a.bwz -o part").ok();
    assert_eq!(dir.read("part"), b"789");
    assert_eq!(dir.names(), ["a.bwz", "part"]);
    for range in ["5", "a:b", "1:-1", "--1:", "1:2:3"] {
        dir.bwz(&format!("-dc --range={range} a.bwz"))
            .says(1, "--range");
    }
}

#[test]
fn only_damage_inside_the_range_stops_it() {
    let data = text(50_000);
    let dir = Dir::with(&data);
    dir.bwz("-b 10k a").ok();
    let index = dir.frame("a.bwz", 4).end;
    dir.damage_block("a.bwz", 1);
    assert!(dir.bwz("-dc --range 0:10k a.bwz").ok() == data[..10_000]);
    assert!(dir.bwz("-dc --range 20k: a.bwz").ok() == data[20_000..]);
    assert!(dir.pipe(&dir.read("a.bwz"), "-dq --range 20k:").ok() == data[20_000..]);
    dir.bwz("-dc --range 19999:2 a.bwz").says(2, "bwz recover");

    dir.edit("a.bwz", |packed| packed[index..].fill(0x55));
    assert!(dir.bwz("-dc --range 30k:5 a.bwz").says(0, "index") == data[30_000..30_005]);
}

#[test]
fn offsets_pass_4_gib() {
    let dir = Dir::new();
    let zeros = dir.pipe(&vec![0; 16 << 20], "").ok();
    dir.write(
        "big",
        [zeros.repeat(257), dir.pipe(b"the end", "").ok()].concat(),
    );
    assert_eq!(dir.bwz("-dc --range 4112Mi:3 big").ok(), b"the");
    assert_eq!(dir.bwz("-dc --range -8: big").ok(), b"\0the end");
    assert_eq!(
        dir.inspect("--summary big")["original_size"],
        (4112_u64 << 20) + 7
    );
}

#[test]
fn a_range_from_the_end_passes_over_a_damaged_earlier_stream() {
    let data = text(50_000);
    let dir = Dir::with(&data);
    dir.bwz("-b 10k a").ok();
    let packed = dir.read("a.bwz");
    let mut zeroed = packed.repeat(2);
    zeroed[packed.len() - 200..][..400].fill(0);
    let cut = [&packed[..packed.len() / 2], &packed].concat();
    for (damaged, warning, saved) in [
        (cut, "unfinished, but not where", 50_001),
        (zeroed, "damaged outside", 0),
    ] {
        dir.write("b.bwz", damaged);
        let part = dir.bwz("-d --range=-15000:6000 b.bwz");
        assert!(part.says(0, warning) == data[35_000..41_000]);
        let more = dir.bwz("-d --range=-50001: b.bwz").says(2, "b.bwz");
        assert_eq!(more.len(), saved);
    }
}
