//! Resource limits: where one thread and one file at a time would work, any number must.
#![cfg(target_os = "linux")]

use crate::support::{Dir, can_trace, text};

#[test]
fn limits_on_addresses_lower_the_number_of_threads() {
    let data = text(6_000_000);
    let dir = Dir::with(&data);
    dir.sh("bwz -k a; bwz -k --format bz2 a; split -b 90000 a part")
        .ok();
    for limit in ["-d 50000", "-v 70000", "-v 160000"] {
        let run = |args| dir.sh(&format!("ulimit {limit}; bwz -T16 {args}")).ok();
        assert!(run("-c a") == dir.read("a.bwz"), "{limit}");
        assert!(run("-dc a.bwz a.bz2") == data.repeat(2), "{limit}");
        assert!(dir.pipe(&run("-c part*"), "-d").ok() == data, "{limit}");
    }
}

#[test]
fn a_tight_limit_on_data_is_tried_and_not_refused() {
    let dir = Dir::with(&text(2_000_000));
    let script = "ulimit -d 20000; bwz -T8 <a | bwz --format bz2 -T8 | bwz -dT8 | bwz -dT8";
    assert!(dir.sh(script).ok() == dir.read("a"));
}

#[test]
fn a_limit_on_descriptors_lowers_the_number_of_files() {
    let dir = Dir::new();
    (0..40).for_each(|i| dir.write(format!("tree/a/b/c/{i}"), text(20_000)));
    for (limit, args) in [(5, ""), (12, "-d"), (8, "--output-dir out"), (5, "-c")] {
        dir.sh(&format!(
            "exec >/dev/null; ulimit -n {limit}; exec bwz -rT16 {args} tree"
        ))
        .ok();
    }
    assert_eq!(dir.sh("find tree out -type f | wc -l").text(), "80\n");
}

#[test]
fn a_small_stack_is_enough() {
    let data = text(1_000_000);
    for flags in ["", "-e", "--format bz2"] {
        let script = format!("ulimit -s 64; bwz -T1 {flags} <a | bwz -dT1");
        assert!(Dir::with(&data).sh(&script).ok() == data, "{flags}");
    }
}

#[test]
fn threads_that_cannot_be_started_are_done_without() {
    if !can_trace() {
        return;
    }
    let data = text(400_000);
    let dir = Dir::with(&data);
    dir.write("b", &data);
    let bwz = "strace -fo /dev/null -e inject=clone,clone3:error=EAGAIN bwz -T4";
    assert!(dir.sh(&format!("{bwz} -1 <a | {bwz} -d")).ok() == data);
    assert!(dir.sh(&format!("{bwz} -c a b | {bwz} -d")).ok() == data.repeat(2));
}
