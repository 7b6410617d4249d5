//! Archives that GNU tar makes, in each of its formats, with GNU tar as the judge.

use super::has_gnu_tar;
use crate::support::Dir;

/// Makes the folder `t`, with what every format can hold.
const COMMON: &str = r#"
    mkdir -p t/in/empty t/out
    seq 9000 >t/a; : >t/in/nothing; echo x >'t/in/-two words'
    ln -s ../a t/in/symlink; ln t/a t/out/link; ln t/a t/out/link2
    echo odd >"$(printf 't/in/line\nbreak')"
"#;
/// Adds a path that takes ustar's prefix.
const PREFIXED: &str = r#"
    deep=t/$(printf %080d 1)/$(printf %060d 2); mkdir -p $deep; echo deep >$deep/file
    echo 0 >t/0; ln t/0 $deep/link; mkfifo t/in/fifo
"#;
/// Adds long names, and a sparse file whose map does not fit a header.
const EXTENDED: &str = r#"
    long=$(printf %0200d 3); echo long >t/in/$long; ln -s $long t/in/long-symlink
    ln t/in/$long t/out/$long; ln t/in/$long t/out/$long.2; ln t/in/$long t/out/short
    ln -P t/in/long-symlink t/out/linked-symlink
    for i in $(seq 30); do echo $i | dd of=t/holes bs=16384 seek=$i 2>/dev/null; done
    ln t/holes t/out/holes; ln t/holes t/out/holes$long
"#;
/// For each form of `a.tar`: the listing is tar's, and each path comes out as it is on disk.
const CHECK: &str = r#"
    bwz -b 8k --tar-index <a.tar >indexed; bwz -b 8k <a.tar >plain; bwz -b 8k --format bz2 <a.tar >bz2
    cp bz2 mapped; bwz --save-map mapped; bwz -dc indexed | cmp - a.tar
    tar -tf a.tar >names
    for form in indexed plain bz2 mapped; do
        bwz inspect --members $form | cmp - names
        bwz inspect --members --json <$form >$form.json; cmp $form.json indexed.json
        for path in t t/in t/out; do
            bwz -dc --member $path $form >part.tar
            rm -rf x; mkdir x; tar -C x -xf part.tar; tar -df part.tar
            diff -r --no-dereference -x fifo $path x/$path
        done
        test x/t/out/link -ef x/t/out/link2
    done
    for path in t/out/* t/0*/*/*; do
        [ -e "$path" ] || [ -L "$path" ] || continue
        bwz -dc --member $path indexed >part.tar
        rm -rf x; mkdir x; tar -C x -xf part.tar; tar -df part.tar
        diff --no-dereference $path x/$path; test "$(find x ! -type d | wc -l)" -eq 1
    done
"#;

fn check(files: &[&str], create: &str) -> Option<Dir> {
    let dir = Dir::new();
    let script = format!(
        "set -e\n{}\ntar --sort=name {create}\n{CHECK}",
        files.concat()
    );
    has_gnu_tar().then(|| assert_eq!(dir.sh(&script).text(), ""))?;
    Some(dir)
}

#[test]
fn v7_and_ustar() {
    check(&[COMMON], "-H v7 -cf a.tar t");
    check(&[COMMON, PREFIXED], "-H ustar -cf a.tar t");
}

#[test]
fn gnu_with_sparse_files() {
    for format in ["oldgnu", "gnu"] {
        check(
            &[COMMON, PREFIXED, EXTENDED],
            &format!("-S -H {format} -cf a.tar ./t"),
        );
    }
}

#[test]
fn pax_with_each_kind_of_sparse_map() {
    for version in ["0.0", "0.1", "1.0"] {
        let create = format!("-H pax --sparse-version {version} -cf a.tar t");
        if let Some(dir) = check(&[COMMON, PREFIXED, EXTENDED], &create) {
            let size = format!(
                r#""name":"t/holes","type":"file","size":{}"#,
                dir.read("t/holes").len()
            );
            assert!(
                String::from_utf8(dir.read("indexed.json"))
                    .unwrap()
                    .contains(&size)
            );
        }
    }
}

#[test]
fn a_label_and_the_folders_of_an_incremental_dump() {
    check(&[COMMON], "-H gnu -V label -g snapshot -cf a.tar t");
}

#[test]
fn a_global_header_still_bears_on_a_member() {
    let script = "echo x >a; echo y >b; tar -H pax --pax-option uname=someone -cf - a b |
        bwz --tar-index | bwz -dc --member b | tar -tv";
    if has_gnu_tar() {
        let listed = Dir::new().sh(script).text();
        assert!(listed.contains("someone/") && listed.lines().count() == 1);
    }
}

#[test]
fn every_blocking_factor_is_whole_and_so_are_joined_archives() {
    let script = format!(
        "set -e; {COMMON} tar -cf a.tar t; cp a.tar b; tar -Af a.tar b
        for factor in 1 7 20 64 100 126 255 2048; do tar -b $factor -cf - t >$factor.tar; done
        cat 20.tar 1.tar 126.tar 64.tar 2048.tar 100.tar >joined.tar
        for file in *.tar; do
            bwz --tar-index <$file >packed; bwz inspect --members packed >names
            tar -itf $file | cmp - names
        done"
    );
    if has_gnu_tar() {
        assert_eq!(Dir::new().sh(&script).text(), "");
    }
}

#[test]
fn tar_takes_it_as_its_compressor_both_ways() {
    let script = format!(
        "set -e; {COMMON} tar -I 'bwz --tar-index' -cf a.tbwz t
        mkdir x; tar -I 'bwz --tar-index' -C x -xf a.tbwz; diff -r t x/t"
    );
    if has_gnu_tar() {
        assert_eq!(Dir::new().sh(&script).text(), "");
    }
}
