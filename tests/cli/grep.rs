//! `bwzgrep`, mostly beside GNU grep on the original data.

use crate::support::{BWZGREP, Dir, Run, bz2, installed, text};

const WORDS: [&str; 23] = [
    "request",
    "Request",
    "refused",
    "timeout",
    "a",
    "ab",
    "id_7",
    "10.0.0.7",
    "10.0.0.71",
    "4fd2c54bb343",
    "café",
    "CAFÉ",
    "ſession",
    "session",
    "x-y",
    "[ok]",
    "a+b",
    " ",
    "  ",
    ",",
    "\t",
    "ıd",
    "²",
];
const PIECES: [&str; 24] = [
    ".",
    ".*",
    "[a-f]",
    "[^a ]",
    "[[:digit:]]",
    "[[:alpha:]]*",
    "^",
    "$",
    "\\<",
    "\\>",
    "\\b",
    "\\w",
    "\\W",
    "\\s",
    "a*",
    "e?",
    "\\(re\\|se\\)",
    "(fused|quest)",
    "\\|",
    "|",
    "s\\{2\\}",
    "[0-9]{2,}",
    "\\.",
    "\n",
];
const OPTIONS: [&str; 31] = [
    "-E",
    "-E",
    "-F",
    "-i",
    "-i",
    "-w",
    "-x",
    "-v",
    "-c",
    "-l",
    "-L",
    "-m3",
    "-o",
    "-q",
    "-n",
    "-n",
    "-b",
    "-h",
    "-H",
    "-A2",
    "-B3",
    "-C1",
    "-B90",
    "-A70",
    "-a",
    "-I",
    "-Z",
    "--color=always",
    "--no-group-separator",
    "-s",
    "-C0",
];

struct Rng(u64);

impl Rng {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = self
            .0
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % limit
    }

    fn pick<'a>(&mut self, list: &[&'a str]) -> &'a str {
        list[self.below(list.len())]
    }
}

fn grep(dir: &Dir, program: &str, args: &[&str]) -> Run {
    Run::of(dir.command(program).args(args))
}

/// Lines of common words, rare numbers, and now and then a line of several blocks.
fn log(rng: &mut Rng, len: usize) -> Vec<u8> {
    let mut log = String::new();
    while log.len() < len {
        for _ in 0..if rng.below(300) == 0 {
            700
        } else {
            rng.below(7)
        } {
            match rng.below(5) {
                0 => log += &format!("job{:07}", rng.below(1_000_000)),
                _ => log += rng.pick(&WORDS),
            }
            log += rng.pick(&[" ", " ", ""]);
        }
        log.push('\n');
    }
    log.into_bytes()
}

fn pattern(rng: &mut Rng, data: &[u8]) -> String {
    let mut pattern = String::new();
    for _ in 0..1 + rng.below(3) {
        let start = rng.below(data.len() - 20);
        let stretch = String::from_utf8_lossy(&data[start..start + 8 + rng.below(12)]);
        pattern += match rng.below(3) {
            0 => stretch
                .split(['\n', '\0', '\u{fffd}', '['])
                .max_by_key(|part| part.len())
                .unwrap(),
            1 => rng.pick(&WORDS),
            _ => rng.pick(&PIECES),
        };
    }
    pattern
}

#[test]
fn random_searches_give_what_grep_gives() {
    let cases = std::env::var("BWZ_GREP_CASES").map_or(400, |cases| cases.parse().unwrap());
    let (mut rng, plain, mut found_some) = (Rng(26), Dir::new(), 0);
    let mut files = [
        log(&mut rng, 30_000),
        log(&mut rng, 110_000),
        log(&mut rng, 9000),
    ];
    files[0].pop();
    files[1][105_000] = 0;
    let packed = [
        "-b1000",
        "--search-index -b1000",
        "--search-index --rsyncable --parity 5 -b4000",
    ]
    .map(|flags| {
        let dir = Dir::new();
        for (name, data) in ["a", "b", "c"].iter().zip(&files) {
            let (first, second) = data.split_at(data.len() / 3);
            plain.write(name, data);
            dir.write(
                name,
                [dir.pipe(first, flags).ok(), dir.pipe(second, flags).ok()].concat(),
            );
        }
        dir
    });
    for _ in 0..cases {
        let mut args: Vec<_> = (0..rng.below(4)).map(|_| rng.pick(&OPTIONS)).collect();
        let source = &files[rng.below(3)];
        let (pattern, locale) = (pattern(&mut rng, source), rng.pick(&["C", "C.UTF-8"]));
        args.extend(["-e", &pattern]);
        args.extend(rng.pick(&["a", "b", "a c", "c b a"]).split(' '));
        // Such a search may be handed to grep, which then sees each file alone, through a pipe.
        if args.contains(&"-w") && locale != "C" {
            args.retain(|arg| {
                !["-A", "-B", "-C"]
                    .iter()
                    .any(|context| arg.starts_with(context))
                    && *arg != "b"
            });
            args.push("c");
        }
        let run = |dir: &Dir, program| {
            let output = Run::of(dir.command(program).env("LC_ALL", locale).args(&args));
            let is_binary = output.stderr().contains("binary file matches");
            (output.0.status.code(), is_binary, output.0.stdout)
        };
        let expected = run(&plain, "grep");
        found_some += usize::from(expected.0 == Some(0));
        for dir in &packed {
            let found = run(dir, BWZGREP);
            let (lens, codes) = ([found.2.len(), expected.2.len()], [found.0, expected.0]);
            assert!(
                found == expected,
                "{locale} {args:?}: lengths {lens:?}, exits {codes:?}"
            );
        }
    }
    assert!(found_some > cases / 4);
}

#[test]
fn bwzgrep_prints_and_exits_as_grep_does_on_the_plain_files() {
    let (plain, packed) = (Dir::new(), Dir::new());
    let contents = ["one\nTwo\n-x\nit's $(a) \\ *\n", "two\nthree\n", "three\n"];
    for dir in [&plain, &packed] {
        ["a", "b", "c"]
            .iter()
            .zip(contents)
            .for_each(|(name, data)| dir.write(name, data));
        dir.write("patterns", "one\nthree\n");
    }
    packed.sh("bwz a && mv a.bwz a").ok();
    packed.write("b", bz2(contents[1].as_bytes(), 9));
    for args in [
        "two b",
        "none a b c",
        "-in two a b c",
        "two a b -h",
        "-Hc three c",
        "-l three a b c",
        "-L three a b c",
        "-q three missing b",
        "three missing b",
        "-ie two -eone a b",
        "-- -x a",
        "--regexp -x --regexp=two a b",
        "-vm1 one a",
        "-1n Two a",
        "--after-context 1 -A 2 one a",
        "-f patterns a b",
        "-f - a b <patterns",
        "-F \"it's \\$(a) \\\\ *\" a",
        "'' c",
        "two <b",
        "two - a <b",
        "'\\(' a",
        "--nonsense a a",
        "-e",
        "",
    ] {
        let expected = plain.sh(&format!("grep {args}")).0;
        let found = packed.sh(&format!("'{BWZGREP}' {args}")).0;
        assert_eq!(
            (found.status, found.stdout),
            (expected.status, expected.stdout),
            "{args}"
        );
    }
}

#[test]
fn bwzgrep_reports_damage_but_not_its_own_early_stop() {
    let dir = Dir::with(&text(2_000_000));
    dir.bwz("-1 a").ok();
    for prelude in ["", "trap '' PIPE;"] {
        let found = dir.sh(&format!("{prelude} '{BWZGREP}' -l block a.bwz"));
        assert_eq!(found.text(), "a.bwz\n");
    }
    dir.damage_block("a.bwz", 5);
    grep(&dir, BWZGREP, &["-c", "block", "a.bwz"]).says(2, "damaged");
}

#[test]
fn a_folder_of_rotated_logs_is_searched_in_every_format() {
    if !installed("xz") || !installed("zstd") {
        return;
    }
    let dir = Dir::new();
    let script =
        "mkdir -p logs/old logs/skip && cd logs && echo found 0 >a.log && echo found 9 >skip/a.log
        n=1; for pack in bwz 'bwz --format bz2' gzip xz 'xz --format lzma' zstd; do
            echo found $n | $pack >old/a.log.$n; n=$((n + 1)); done";
    dir.sh(script).ok();
    let found = |args: &str| {
        dir.sh(&format!("'{BWZGREP}' {args} | sort | tr -d '\\n'"))
            .text()
    };
    assert_eq!(found("-rho --exclude-dir skip '[0-9]' logs"), "0123456");
    assert_eq!(
        found("-rhoP --include '*.[2-4]' --exclude '*3' '\\d'"),
        "24"
    );
    assert_eq!(found("-r 'found 6'"), "logs/old/a.log.6:found 6");
    dir.edit("logs/old/a.log.3", |bytes| bytes.truncate(bytes.len() - 3));
    let cut = grep(&dir, BWZGREP, &["-s", "found", "logs/old/a.log.3"]);
    assert_eq!(cut.says(2, "cut short"), b"found 3\n");
}

#[test]
fn lines_beyond_damage_and_in_unfinished_streams_are_found() {
    let data: String = (0..2000).map(|n| format!("request {n:06}\n")).collect();
    let dir = Dir::with(data.as_bytes());
    dir.bwz("-b3000 --search-index a").ok();
    let whole = dir.read("a.bwz");
    let search = |pattern| grep(&dir, BWZGREP, &[pattern, "a.bwz"]);
    let summary_end = dir.frame("a.bwz", 5).start;
    dir.edit("a.bwz", |bytes| bytes[summary_end - 9..summary_end].fill(0));
    assert_eq!(
        search("request 001100").says(2, "damage"),
        b"request 001100\n"
    );
    dir.write("a.bwz", &whole);
    dir.damage_block("a.bwz", 2);
    assert_eq!(
        search("request 001999").says(2, "damaged"),
        b"request 001999\n"
    );
    dir.write("a.bwz", [&whole[..summary_end - 5], &whole].concat());
    assert_eq!(
        search("request 000007").says(2, "unfinished"),
        b"request 000007\n".repeat(2)
    );
}

#[test]
fn a_file_that_has_lost_its_start_is_never_no_match() {
    let dir = Dir::with(b"needle\n");
    dir.sh("bwz -k a; : >empty.bwz; head -c 3 a.bwz >cut.bwz; gzip <a | tail -c +2 >a.gz; cp a text.gz").ok();
    dir.edit("a.bwz", |bytes| bytes[2] ^= 1);
    for name in ["a.bwz", "empty.bwz", "cut.bwz", "a.gz"] {
        grep(&dir, BWZGREP, &["-s", "absent", name]).says(2, name);
    }
    assert_eq!(
        dir.sh(&format!("'{BWZGREP}' needle <a.bwz"))
            .says(2, "damage"),
        b"needle\n"
    );
    assert_eq!(
        grep(&dir, BWZGREP, &["needle", "text.gz"]).text(),
        "needle\n"
    );
    grep(&dir, BWZGREP, &["-r", "--include=none", "\\("]).says(2, "Unmatched");
}

#[test]
fn a_line_that_a_dead_writer_left_open_ends_there() {
    let dir = Dir::new();
    let cut = dir.pipe(b"one\ntw", "").ok();
    dir.write(
        "a",
        [&cut[..cut.len() - 2], &dir.pipe(b"one\n", "").ok()].concat(),
    );
    assert_eq!(
        grep(&dir, BWZGREP, &["-cx", "one", "a"]).says(2, "unfinished"),
        b"2\n"
    );
}

#[test]
fn lines_that_are_no_utf_8_are_withheld_as_by_grep() {
    let dir = Dir::with(b"one caf\xe9\none\n");
    let run = |locale| {
        Run::of(
            dir.command(BWZGREP)
                .env("LC_ALL", locale)
                .args(["one", "a"]),
        )
    };
    assert_eq!(run("C.UTF-8").says(0, "a: binary file matches"), b"one\n");
    assert_eq!(run("C").ok(), dir.read("a"));
}

#[test]
fn each_member_of_an_archive_is_searched_as_a_file() {
    let dir = Dir::new();
    dir.sh(
        "mkdir d; printf 'x\\nneedle' >d/one; echo no >d/needle; echo needle >plain
        echo needle | gzip >d/z.gz; tar -c d/one d/needle d/z.gz | bwz --tar-index >t.bwz; bwz plain",
    )
    .ok();
    let found = grep(
        &dir,
        BWZGREP,
        &["--members", "-n", "needle", "t.bwz", "plain.bwz"],
    );
    assert_eq!(
        found.text(),
        "t.bwz:d/one:2:needle\nt.bwz:d/z.gz:1:needle\nplain.bwz:1:needle\n"
    );
    let chosen = grep(
        &dir,
        BWZGREP,
        &[
            "--members",
            "-rl",
            "--include=o*",
            "needle",
            "t.bwz",
            "plain.bwz",
        ],
    );
    assert_eq!(chosen.text(), "t.bwz:d/one\n");
}
