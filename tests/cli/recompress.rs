//! `--recompress`, on files that the formats' own tools wrote.

use std::os::unix::fs::MetadataExt;

use crate::support::{BWZ, Dir, Run, installed, noise, text};

fn has_tools() -> bool {
    let tools = ["gzip", "pigz", "bgzip", "xz", "pixz", "zstd", "bzip2"];
    tools.into_iter().all(installed)
}

/// A folder with `len` bytes of text in `data`, and what `script` makes of that.
fn made(len: usize, script: &str) -> Dir {
    let dir = Dir::new();
    dir.write("data", text(len));
    dir.sh(&format!("set -e; {script}")).says(0, "");
    dir
}

#[test]
fn every_form_gives_the_bytes_of_plain_compression() {
    if !has_tools() {
        return;
    }
    let dir = made(400_000, "head -c 99999 data >a; tail -c +100000 data >b");
    let expected = dir.bwz("-c data").ok();
    for script in [
        "gzip -c data",
        "gzip <a; gzip </dev/null; gzip <b",
        "gzip <data; head -c 70001 /dev/zero",
        "pigz -i -b 32 <data",
        "bgzip <data",
        "bgzip <a; bgzip <b",
        "xz <data",
        "xz -C none <data",
        "xz -C sha256 -T2 --block-size=70000 <data",
        "xz -C crc32 <a; head -c 8 /dev/zero; xz </dev/null; xz -1 <b; head -c 4 /dev/zero",
        "xz --x86 --lzma2 <data",
        "xz --delta=dist=3 --arm --x86 --lzma2 <data",
        "pixz -t <data",
        "xz -F lzma <data",
        "xz -F lzma --lzma1=lc=0,lp=2,dict=96KiB <data",
        "zstd -c data",
        "pzstd -q <data",
        "zstd --no-check <data",
        "zstd --long=31 <data",
        r"printf 'P*M\30\3\0\0\0abc'; zstd <a; printf '_*M\30\0\0\0\0'; zstd -19c b; printf 'Q*M\30\1\0\0\0x'",
        "bzip2 <a; bzip2 -1 <b; head -c 5 /dev/zero",
        "bwz -e <a; bwz --parity 5 <b",
    ] {
        dir.write("in", dir.sh(script).ok());
        let args = "--recompress -q --memory 5G";
        assert!(
            dir.bwz(&format!("{args} -c in")).ok() == expected,
            "{script}"
        );
        assert!(dir.pipe(&dir.read("in"), args).ok() == expected, "{script}");
    }
}

#[test]
fn a_tar_archive_of_pixz_has_the_data_that_xz_gives() {
    if has_tools() {
        let dir = made(90_000, "tar cf - data | pixz >a.tpxz");
        let expected = dir.sh("xz -dc <a.tpxz").ok();
        dir.bwz("--recompress -qf a.tpxz").ok();
        assert!(dir.bwz("-dc a.tar.bwz").ok() == expected);
        assert_eq!(dir.sh("bwz -dc a.tar.bwz | tar t").text(), "data\n");
    }
}

#[test]
fn a_bad_file_stays_with_no_output_and_the_run_goes_on() {
    if !has_tools() {
        return;
    }
    let dir = made(300_000, "gzip <data >good");
    // Writes `data` through a command, with the byte that is so far from the end changed.
    let flip = r#"flip() { $1 <data >t; n=$(($(wc -c <t) - $2)); head -c $n t
        tail -c $2 t | head -c 1 | tr '\0-\377' '\1-\377\0'; tail -c $(($2 - 1)) t; rm t; }"#;
    for (script, cause) in [
        ("gzip <data | head -c -1", "cut short"),
        ("gzip <data; printf '\\037'", "cut short"),
        ("bgzip <data | head -c -28", "bgzip's end marker"),
        ("xz <data | head -c -1", "cut short"),
        ("xz -F lzma <data | head -c -1", "cut short"),
        ("zstd <data | head -c -1", "cut short"),
        ("zstd <data; printf 'P*M\\30\\11\\0\\0\\0abc'", "cut short"),
        ("bzip2 <data | head -c -1", "unfinished"),
        ("bwz <data | head -c -1", "unfinished"),
        ("flip gzip 6", "checksum"),
        ("flip gzip 2", "checksum"),
        ("flip zstd 2", "checksum"),
        ("flip xz 28", "checksum"),
        ("flip 'xz -F lzma' 2", "lzma data"),
        ("flip bzip2 3", "CRC"),
        ("gzip <data; echo more", "trailing bytes"),
        (
            "gzip <data; head -c 9 /dev/zero; gzip <data",
            "trailing bytes",
        ),
        ("gzip <data; xz <data", "trailing bytes"),
        ("xz <data; echo more", "trailing bytes"),
        ("xz <data; head -c 3 /dev/zero", "trailing bytes"),
        ("xz -F lzma <data; echo", "trailing bytes"),
        ("zstd <data; echo more", "trailing bytes"),
        ("bzip2 <data; echo more", "trailing bytes"),
        ("bwz <data; echo more", "`bwz recover`"),
        (
            "cp data t; zstd -qc --patch-from t data; rm t",
            "needs a dictionary",
        ),
        (
            "zstd -q --train -B1000 --maxdict 4000 data -o t; zstd -D t <data; rm t",
            "needs a dictionary",
        ),
        (
            "printf 'P*M\\30\\1\\0\\0\\0x'",
            "only zstd's skippable frames",
        ),
        ("pzstd -q <data; pzstd -q <data | head -c 12", "cut short"),
        ("cat data", "is not gzip, xz"),
        (":", "empty"),
    ] {
        let bad = dir.sh(&format!("{flip}; {script}")).says(0, "");
        dir.write("bad.gz", &bad);
        dir.write("next.gz", dir.read("good"));
        let run = dir.bwz("--recompress -f bad.gz next.gz");
        assert!(run.stderr().contains(cause), "{script}: {}", run.stderr());
        run.says(2, "1 file converted, 0 left, 1 failed");
        assert_eq!(dir.names(), ["bad.gz", "data", "good", "next.bwz"]);
        assert!(dir.read("bad.gz") == bad);
        // What a pipe has got by then must not pass for a whole file.
        let piped = dir.pipe(&bad, "--recompress -1").says(2, "");
        dir.pipe(&piped, "-t").says(2, "");
    }
}

#[test]
fn no_cut_or_changed_byte_passes_with_other_data() {
    if !has_tools() {
        return;
    }
    let dir = made(300, "mkdir all");
    let expected = dir.bwz("-c data").ok();
    let mut changed = 0;
    for (tool, suffix) in [("gzip", "gz"), ("xz", "xz"), ("zstd", "zst")] {
        let mut whole = dir.sh(&format!("{tool} -c data")).ok();
        for at in 0..whole.len() {
            dir.write(format!("all/cut-{tool}-{at}.{suffix}"), &whole[..at]);
            whole[at] ^= 0x10;
            dir.write(format!("all/flip-{tool}-{at}.{suffix}"), &whole);
            whole[at] ^= 0x10;
            changed += 1;
        }
    }
    let run = dir.bwz("--recompress -rf --no-sync all");
    assert_eq!(run.0.status.code(), Some(2));
    let outputs = dir.sh("find all -name '*.bwz'").text();
    // A time and a name in gzip's header are under no checksum.
    assert!(outputs.lines().count() * 20 < changed, "{outputs}");
    for name in outputs.lines() {
        assert!(
            name.contains("flip") && dir.read(name) == expected,
            "{name}"
        );
    }
}

#[test]
fn a_tree_is_converted_once_with_its_names_and_attributes() {
    let dir = made(
        200_000,
        "mkdir -p t/sub; for name in a.log.gz b.tgz C.GZ sub/bare; do gzip <data >t/$name; done
        cp data t/plain; ln t/plain t/linked; : >t/empty; bwz -1 <data >t/old.bwz; ln -s a.log.gz t/l.gz
        chmod 600 t/a.log.gz; touch -d @1000000000 t/a.log.gz",
    );
    let (gz, old) = (dir.read("t/b.tgz").len(), dir.read("t/old.bwz"));
    let new = dir.bwz("-c data").ok();
    let run = dir.bwz("--recompress -r t");
    let totals = run.stderr().replace(',', "");
    let sizes = format!("{} -> {} bytes", 4 * gz, 4 * new.len());
    assert!(
        totals.contains(&sizes) && totals.lines().count() == 1,
        "{totals}"
    );
    run.says(0, "4 files converted, 4 left, 0 failed");
    assert_eq!(
        dir.sh("cd t; find . ! -type d | LC_ALL=C sort | xargs")
            .text(),
        "./C.bwz ./a.log.bwz ./b.tar.bwz ./empty ./l.gz ./linked ./old.bwz ./plain ./sub/bare.bwz\n"
    );
    let output = "t/a.log.bwz";
    assert_eq!(
        (dir.mode(output), dir.stat(output).mtime()),
        (0o600, 1_000_000_000)
    );
    assert!(dir.read("t/old.bwz") == old);

    (dir.bwz("--recompress -r t")).says(0, "0 files converted, 8 left, 0 failed");
    (dir.bwz("--recompress -rf t")).says(0, "5 files converted, 3 left");
    assert!(dir.read("t/old.bwz") == new);
}

#[test]
fn under_a_walk_a_name_that_promises_more_is_told() {
    let dir = made(100, "mkdir t; cp data t/text.gz");
    (dir.bwz("--recompress -r t")).says(0, "text.gz: left: despite its name");
    let lzma = b"\x5d\0\0\x80\0\xff\xff\xff\xff\xff\xff\xff\xff\x01";
    for start in [&[0; 100][..], b"\xfd7zXZ", b"(\xb5/", b"(", b"BZh91", lzma] {
        dir.write("t/bad.xz", start);
        dir.bwz("--recompress -r t").says(2, "bad.xz: is not gzip");
    }
}

#[test]
fn two_inputs_with_one_target_never_overwrite_each_other() {
    for flags in ["", "-f", "-r", "-rf", "-kf", "-f --output-dir out"] {
        let dir = made(
            90_000,
            "mkdir t; gzip <data >t/a.tar.gz; sed 1d data | gzip >t/a.tgz; touch -r data t/*",
        );
        let second = dir.read("t/a.tgz");
        let inputs = if flags.contains("-r") {
            "t"
        } else {
            "t/a.tar.gz t/a.tgz"
        };
        (dir.bwz(&format!("--recompress {flags} {inputs}"))).says(1, "not even -f");
        let folder = if flags.contains("out") { "out/t" } else { "t" };
        assert!(dir.bwz(&format!("-dc {folder}/a.tar.bwz")).ok() == dir.read("data"));
        if folder == "t" {
            // Nor does the next run take the first one's output for an old file.
            dir.bwz("--recompress -r t").says(1, "a.tgz: t/a.tar.bwz");
            dir.bwz("--recompress -rf t").says(1, "a.tgz: t/a.tar.bwz");
            assert!(dir.bwz("-dc t/a.tar.bwz").ok() == dir.read("data"));
        }
        assert!(dir.read("t/a.tgz") == second);
    }
}

#[test]
fn a_run_that_was_killed_before_a_removal_can_be_started_again() {
    let dir = made(90_000, "gzip <data >a.gz; bwz --recompress -qk a.gz");
    (dir.bwz("--recompress -e a.gz")).says(1, "a.bwz already exists");
    dir.sh("echo >>a.bwz; touch -r a.gz a.bwz").ok();
    dir.bwz("--recompress a.gz").says(1, "a.bwz already exists");
    dir.sh("truncate -s -1 a.bwz; touch -r a.gz a.bwz").ok();
    dir.bwz("--recompress -r --dry-run .").ok();
    dir.bwz("--recompress -r .").says(0, "1 file converted");
    dir.sh("gzip <data >a.gz; touch -r a.bwz a.gz").ok();
    dir.sh("sed 1d data | gzip >a.zst; touch -r a.bwz a.zst")
        .ok();
    (dir.bwz("--recompress -rf .")).says(1, "2 files converted, 1 left, 1 failed");
    dir.sh("rm a.zst").ok();
    assert_eq!(dir.names(), ["a.bwz", "data"]);
    assert!(dir.bwz("-dc a.bwz").ok() == dir.read("data"));
}

#[test]
fn an_input_that_would_not_shrink_stays() {
    let dir = Dir::new();
    dir.write("data", noise(500));
    let start = || dir.sh("rm -f a.bwz; gzip <data >a.gz").ok();
    start();
    dir.bwz("--recompress a.gz").says(0, "no smaller");
    assert_eq!(dir.names(), ["a.gz", "data"]);
    for flags in ["-f", "--parity 5", "--tar-index", "-o a.bwz"] {
        start();
        (dir.bwz(&format!("--recompress {flags} a.gz"))).says(0, "1 file converted");
        assert!(dir.bwz("-dc a.bwz").ok() == dir.read("data"));
    }
}

#[test]
fn a_bwz_file_is_replaced_in_its_place() {
    let dir = made(
        200_000,
        "tar cf a.tar data; bwz -k a.tar; chmod 640 a.tar.bwz",
    );
    let flags = "-e --parity 5 --tar-index";
    (dir.bwz("--recompress -k a.tar.bwz")).says(1, "both kept and replaced");
    dir.bwz(&format!("--recompress -q {flags} a.tar.bwz")).ok();
    assert!(dir.read("a.tar.bwz") == dir.bwz(&format!("-c {flags} a.tar")).ok());
    assert_eq!(dir.mode("a.tar.bwz"), 0o640);
    dir.bwz("--recompress -qf a.tar.bwz").ok();
    assert!(dir.read("a.tar.bwz") == dir.bwz("-c --parity 5 --tar-index a.tar").ok());
    dir.damage_block("a.tar.bwz", 0);
    (dir.bwz("--recompress a.tar.bwz")).says(2, "`bwz --repair` can mend it");
    dir.bwz("--repair -q a.tar.bwz").ok();
    (dir.bwz("--recompress -f --format bz2 a.tar.bwz")).says(0, "no room for its parity");
    assert_eq!(dir.names(), ["a.tar", "a.tar.bz2", "data"]);
}

#[test]
fn links_and_compressed_content_are_treated_as_in_compression() {
    let dir = made(
        50_000,
        "gzip <data >a.gz; ln a.gz b.gz; gzip <a.gz >c.gz.gz",
    );
    dir.bwz("--recompress a.gz").says(1, "1 other hard link");
    let skipping = "--recompress -fv --skip-compressed c.gz.gz";
    dir.bwz(skipping).says(0, "skipped: it holds gz data");
    assert_eq!(dir.names(), ["a.gz", "b.gz", "c.gz.gz", "data"]);
}

#[test]
fn windows_count_against_the_memory_limit() {
    if !has_tools() {
        return;
    }
    for script in [
        "xz --lzma2=preset=1,dict=96MiB <data",
        "xz -F lzma --lzma1=preset=1,dict=96MiB <data",
        "zstd --long=27 <data",
        "xz -0 <data; xz --lzma2=preset=1,dict=96MiB <data",
        "zstd <data; zstd --long=27 <data",
    ] {
        let dir = made(50_000, &format!("({script}) >a; cp a b"));
        dir.bwz("--recompress -f --memory 90M a").says(1, "memory");
        assert_eq!(dir.names(), ["a", "b", "data"]);
        // Neither fits into half of this, so they take turns.
        let limit = if script.contains(';') { "600M" } else { "170M" };
        (dir.bwz(&format!("--recompress -f -T2 --memory {limit} a b")))
            .says(0, "2 files converted");
    }
}

#[test]
fn other_actions_point_to_it() {
    let dir = made(1000, "gzip <data >a.gz; cp a.gz b.gz; cp a.gz c.gz");
    dir.bwz("-d a.gz").says(2, "--recompress");
    assert!(dir.bwz("-dcf a.gz").says(0, "--recompress") == dir.read("a.gz"));
    let run = dir.bwz("data a.gz b.gz");
    assert_eq!(run.stderr().lines().count(), 1);
    assert!(run.stderr().contains("--skip-compressed"));
    run.says(0, "a.gz: is compressed already");
    assert_eq!(dir.names(), ["a.gz.bwz", "b.gz.bwz", "c.gz", "data.bwz"]);
    dir.link_as(&["bzip2"]);
    Run::of(dir.command("./bzip2").arg("c.gz")).ok();
}

#[test]
fn the_recipe_for_logrotate_works() {
    if !installed("logrotate") {
        return;
    }
    let dir = Dir::new();
    let lines = include_str!("../../docs/logs.md").lines().map(str::trim);
    let lines = lines
        .skip_while(|line| *line != "compress")
        .take_while(|line| *line != "```");
    let settings = Vec::from_iter(lines)
        .join("\n")
        .replace("/usr/bin/bwz", BWZ);
    let log = dir.path("log");
    dir.write(
        "conf",
        format!("\"{}\" {{\nrotate 2\n{settings}\n}}\n", log.display()),
    );
    dir.chmod("conf", 0o644);
    dir.chmod(".", 0o700);
    dir.sh("echo 1 | gzip >log.2.gz; echo 2 | gzip >log.1.gz; bwz --recompress -qf log.*.gz")
        .ok();
    dir.sh("echo 3 >log; logrotate -fs state conf").ok();
    assert_eq!(dir.names(), ["conf", "log.1.bwz", "log.2.bwz", "state"]);
    assert_eq!(dir.bwz("-dc log.1.bwz log.2.bwz").text(), "3\n2\n");
}
