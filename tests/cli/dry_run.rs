//! `--dry-run`: its figures against the real run's, and that it changes nothing.

use crate::support::{Dir, installed, noise, text};

/// The sizes and the basis in the row that ends with `name`.
fn row<'a>(table: &'a str, name: &str) -> (u64, u64, &'a str) {
    let line = table.lines().find(|line| line.ends_with(name)).unwrap();
    let cells: Vec<_> = line.split_whitespace().collect();
    (
        cells[0].parse().unwrap(),
        cells[1].parse().unwrap(),
        cells[3],
    )
}

fn state(dir: &Dir) -> String {
    dir.sh("find . -printf '%p %s %C@\n' | sort").text()
}

#[test]
fn little_data_gets_exact_figures_and_nothing_changes() {
    let dir = Dir::new();
    dir.write("t/a", text(1_200_000));
    dir.write("t/b", noise(500));
    dir.write("t/empty", "");
    dir.sh("cp -r t z; gzip z/a z/b").ok();
    let before = state(&dir);
    for flags in ["-9", "-e --parity 5", "--format bz2", "--output-dir out"] {
        let table = dir.bwz(&format!("--dry-run -r {flags} t")).text();
        let flags = flags.replace("--output-dir out", "");
        for name in ["t/a", "t/b", "t/empty"] {
            let real = dir.bwz(&format!("-c {flags} {name}")).ok().len() as u64;
            assert_eq!(row(&table, name), (dir.stat(name).len(), real, "exact"));
        }
        assert!(table.contains("would take about") && !table.contains("sample"));
    }
    let table = dir.bwz("--dry-run --recompress -r z").text();
    let real = dir.bwz("-c t/a").ok().len() as u64;
    let [a, b] = ["z/a.gz", "z/b.gz"].map(|name| dir.stat(name).len());
    assert_eq!(row(&table, "z/a.gz"), (a, real, "exact"));
    assert_eq!(row(&table, "z/b.gz"), (b, b, "stays"));
    assert_eq!(
        row(&table, "(total of 2 files)"),
        (a + b, real + b, "exact")
    );
    assert!(table.contains("1 file would be compressed, 2 left"));
    let piped = dir
        .pipe(&dir.read("z/a.gz"), "--dry-run --recompress")
        .text();
    assert_eq!(row(&piped, "(stdin)"), (a, real, "exact"));
    dir.bwz("--dry-run -o out t/a").ok();
    assert_eq!(state(&dir), before);
}

#[test]
fn much_data_is_sampled_and_the_total_is_close() {
    if !installed("zstd") || !installed("xz") {
        return;
    }
    let dir = Dir::new();
    let words = text(3_000_000);
    for (day, piece) in words.chunks(50_000).enumerate() {
        dir.write(format!("t/day.log.{day}"), piece);
    }
    // Only a plain file and a gzip file are sampled throughout.
    for (pack, noise_len) in [
        (":", 4_000_000),
        ("gzip -1r z", 4_000_000),
        ("zstd -1qr --rm z", 0),
        ("xz -0 z/*", 0),
        ("gzip -1 z/large z/*[02468]; bwz -1r --skip-compressed z", 0),
        ("bwz -1r z", 0),
    ] {
        let large = [words.repeat(7), noise(noise_len), words.repeat(9)];
        dir.write("t/large", large.concat());
        let real = dir.bwz("-cr t").ok().len() as f64;
        dir.sh(&format!("rm -rf z; cp -r t z; {pack}")).ok();
        let action = if pack == ":" { "" } else { "--recompress -f" };
        let table = dir.bwz(&format!("--dry-run {action} -r z")).text();
        let (_, total, basis) = row(&table, "(total of 61 files)");
        assert!(
            (0.9..1.1).contains(&(total as f64 / real)),
            "{pack}: {real}\n{table}"
        );
        assert_eq!(basis, "sampled");
        assert!(table.contains("inferred") && table.contains("from samples of"));
    }
}

#[test]
fn it_foretells_refusals() {
    let dir = Dir::with(&text(5000));
    dir.sh("gzip -c * >a.tgz; cp a.tgz a.tar.gz; head -c 99 a.tgz >cut.gz; : >a.tgz.bwz; bwz <a >real.bwz")
        .ok();
    let before = state(&dir);
    dir.bwz("--dry-run a.tgz").says(1, "already exists");
    dir.bwz("--dry-run absent").says(1, "No such file");
    (dir.bwz("--dry-run --recompress a.tgz a.tar.gz")).says(1, "another input");
    dir.bwz("--dry-run --recompress cut.gz")
        .says(2, "cut short");
    (dir.bwz("--dry-run --recompress -k real.bwz")).says(1, "both kept and replaced");
    dir.bwz("--dry-run -f a.tgz -o a.tgz")
        .says(1, "the same file");
    dir.bwz("--dry-run a.tgz -o absent/a")
        .says(1, "cannot create");
    for action in ["-d", "-t", "-l", "--repair", "--add-parity 5", "decompress"] {
        (dir.bwz(&format!("{action} --dry-run a.tgz.bwz"))).says(1, "--dry-run goes only");
    }
    assert_eq!(state(&dir), before);
}
