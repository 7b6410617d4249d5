//! The same commands given to bzip2, where it is installed, and to bwz under bzip2's name.

use std::os::unix::fs::MetadataExt;

use crate::support::{BWZ, Dir, bz2, installed, text};

const SETUP: &str = "chmod 640 a; ln -s a soft; echo 1 >one; ln one two; mkdir folder; : >empty
    for name in b c.tbz2 d.tbz e.bz; do cp b.bz2 $name; done; mv b unknown; cp b.bz2 a.bz2
    touch -t 200102030405 *";

const COMMANDS: &[&str] = &[
    "a",
    "-f a",
    "-kf9 a",
    "-s empty",
    "missing empty",
    "empty -k -k --fast",
    "soft",
    "-f soft",
    "one",
    "-k one",
    "-f one",
    "folder",
    "-c folder",
    "b.bz2",
    "-f c.tbz2",
    "-c b.bz2",
    "-d a.bz2",
    "-df a.bz2",
    "-d b.bz2 c.tbz2 d.tbz e.bz unknown",
    "-dk b.bz2",
    "-d missing b.bz2 bad.bz2",
    "-d one",
    "-d empty",
    "-dc a",
    "-dc b.bz2 e.bz",
    "-dcf a b.bz2",
    "-d <b.bz2",
    "-d <a",
    "-t b.bz2",
    "-t bad.bz2 b.bz2",
    "-t a",
    "-t <b.bz2",
    "-ct b.bz2",
    "-zd b.bz2",
    "-dz empty",
    "-dt b.bz2",
    "-qd -- b.bz2",
    "--decompress --keep --verbose --small b.bz2",
    "--exponential --repetitive-best empty",
    "--bogus a",
    "-x a",
    "--test -d b.bz2",
    "--compress -d empty",
    "--decompress -t b.bz2",
    "empty '' one",
    "inspect empty",
];

/// The exit code, standard output, and each file's name, mode, time and uncompressed data.
fn outcome(program: &str, args: &str) -> (Option<i32>, Vec<u8>, Vec<String>) {
    let dir = Dir::with(&text(100));
    let packed = bz2(&text(200), 9);
    dir.write("b.bz2", &packed);
    dir.write("bad.bz2", &packed[..packed.len() - 5]);
    dir.symlink(".bzip2", BWZ);
    dir.sh(&format!("{SETUP}; mkdir .bin; mv .bzip2 .bin/bzip2"))
        .ok();
    let run = dir.sh(&format!("{program} {args}")).0;
    let files = dir
        .names()
        .into_iter()
        .filter(|name| dir.stat(name).is_file())
        .map(|name| {
            let mut data = Vec::new();
            let raw = dir.read(&name);
            if std::io::copy(&mut bzip2::read::BzDecoder::new(&raw[..]), &mut data).is_err() {
                data = raw;
            }
            format!(
                "{name} {:o} {} {}",
                dir.mode(&name),
                dir.stat(&name).mtime(),
                data.escape_ascii()
            )
        });
    (run.status.code(), run.stdout, files.collect())
}

#[test]
fn exit_codes_output_and_files_agree() {
    if installed("bzip2") {
        for args in COMMANDS {
            assert_eq!(
                outcome(".bin/bzip2", args),
                outcome("bzip2", args),
                "bzip2 {args}"
            );
        }
    }
}
