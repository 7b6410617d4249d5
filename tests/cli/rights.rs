//! Who can use an output: ACLs, extended attributes, and the rights of data from a pipe.
#![cfg(target_os = "linux")]

use std::os::unix::fs::MetadataExt;

use crate::support::{Dir, can_trace, works};

fn has_acls() -> bool {
    works(": >a && setfacl -m u:1234:r a && setfattr -n user.a a")
}

fn acl(dir: &Dir, name: &str) -> String {
    dir.sh(&format!("getfacl -cnE {name} | xargs")).text()
}

/// Whether we are root, and can run a command with some of root's privileges.
fn can_drop_privileges() -> bool {
    works("setpriv --bounding-set -all,+chown true && : >a && chown 1234 a")
}

#[test]
fn acls_and_attributes_go_both_ways() {
    if !has_acls() {
        return;
    }
    let (dir, long) = (Dir::with(b"data"), "x".repeat(1000));
    dir.sh(&format!(
        "setfattr -n user.long -v {long} a; setfattr -n user.empty a; chmod 400 a; setfacl -m u:1234:rw a"
    ))
    .ok();
    for (script, name) in [("umask 277; bwz a", "a.bwz"), ("bwz -d a.bwz", "a")] {
        dir.sh(script).ok();
        assert_eq!(
            acl(&dir, name),
            "user::r-- user:1234:rw- group::--- mask::rw- other::---\n"
        );
        let attributes = dir
            .sh(&format!("getfattr -d {name} | tail -n +2 | xargs"))
            .text();
        assert_eq!(attributes, format!("user.empty= user.long={long}\n"));
    }
}

#[test]
fn an_acl_that_cannot_be_copied_or_read_opens_nothing() {
    if !has_acls() || !can_trace() {
        return;
    }
    for (entries, fault, mode) in [
        ("u:1234:rw,g::-,o::-", "fsetxattr:error=EOPNOTSUPP", 0o600),
        ("u:1234:rw,g::r,o::r", "fsetxattr:error=ENOSPC", 0o644),
        ("u:1234:-,g::r,o::r", "fsetxattr:error=EPERM", 0o600),
        ("u:1234:rw,g::r,o::r", "fgetxattr:error=EIO", 0o600),
    ] {
        let dir = Dir::with(b"data");
        let script = format!("setfacl -m {entries} a; strace -o /dev/null -e inject={fault} bwz a");
        dir.sh(&script).says(0, "cannot set the ACL of a.bwz");
        assert_eq!(dir.mode("a.bwz"), mode, "{entries}");
    }
}

#[test]
fn a_label_that_cannot_be_copied_closes_the_file_and_a_note_does_not() {
    if !works(": >a && setfattr -n security.label a && setfattr -n user.note a") || !can_trace() {
        return;
    }
    for (name, mode) in [("security.label", 0o600), ("user.note", 0o644)] {
        let dir = Dir::with(b"data");
        let bwz = "strace -o /dev/null -e inject=fsetxattr:error=EPERM bwz";
        dir.sh(&format!("chmod 644 a; setfattr -n {name} -v x a; {bwz} a"))
            .says(0, &format!("cannot set the attribute {name} of a.bwz"));
        assert_eq!(dir.mode("a.bwz"), mode);
    }
}

#[test]
fn an_input_is_kept_if_its_fork_cannot_be_copied() {
    if !works(": >a && setfattr -n user.note a") || !can_trace() {
        return;
    }
    let bwz = "strace -o /dev/null -e inject=fsetxattr:error=ENOSPC bwz";
    for name in ["user.com.apple.ResourceFork", "user.DosStream.note"] {
        let dir = Dir::with(b"data");
        dir.sh(&format!("setfattr -n {name} -v x a; {bwz} a"))
            .says(1, "the file is kept");
        assert_eq!(dir.names(), ["a"]);
        dir.sh(&format!("{bwz} -k a")).says(0, name);
        dir.sh(&format!("bwz -f a && {bwz} --add-parity 5 a.bwz"))
            .says(1, "the file is kept");
        assert_eq!(
            dir.sh(&format!("getfattr --only-values -n {name} a.bwz"))
                .ok(),
            b"x"
        );
    }
}

#[test]
fn a_part_of_the_data_is_no_more_open_than_an_acl_allowed() {
    if !has_acls() {
        return;
    }
    let dir = Dir::with(b"data");
    dir.sh("umask 0; bwz a; chmod 600 a.bwz; setfacl -m u:1234:rw a.bwz; bwz -d --range 1:2 a.bwz -o part; bwz recover -q a.bwz").ok();
    assert_eq!([dir.mode("part"), dir.mode("a.recovered")], [0o600; 2]);
}

#[test]
fn a_default_acl_applies_to_data_from_a_pipe_but_opens_no_file() {
    if !has_acls() {
        return;
    }
    let dir = Dir::with(b"data");
    dir.sh("chmod 640 a; setfacl -dm u:1234:rw,o::- .; umask 077; bwz -o piped <a; : >new; bwz a")
        .ok();
    assert_eq!(acl(&dir, "piped"), acl(&dir, "new"));
    assert_eq!(acl(&dir, "a.bwz"), "user::rw- group::r-- other::---\n");
}

#[test]
fn the_mode_of_a_pipe_says_nothing() {
    let dir = Dir::new();
    dir.sh("umask 022; mkfifo -m 600 p; echo >p & bwz p -o named; echo | bwz /dev/stdin -o other")
        .ok();
    assert_eq!([dir.mode("named"), dir.mode("other")], [0o644; 2]);
}

#[test]
fn the_privilege_to_give_a_file_away_is_enough() {
    if !can_drop_privileges() {
        return;
    }
    let dir = Dir::with(b"data");
    let bwz = "setpriv --bounding-set -all,+chown bwz";
    dir.sh(&format!(
        "chown 1234:4321 a; chmod 654 a; touch -d @1000 a; {bwz} -k a"
    ))
    .ok();
    let stat = dir.stat("a.bwz");
    assert_eq!(
        (stat.uid(), stat.gid(), dir.mode("a.bwz"), stat.mtime()),
        (1234, 4321, 0o654, 1000)
    );

    // In another's sticky folder, a file that was given away could not get its name.
    dir.sh(&format!("mkdir -m 1777 t; chown 99 t; {bwz} a -o t/out"))
        .ok();
    assert_eq!((dir.stat("t/out").uid(), dir.mode("t/out")), (0, 0o654));
}

#[test]
fn set_id_bits_and_acls_do_not_pass_to_another_owner_or_group() {
    if !can_drop_privileges() || !has_acls() {
        return;
    }
    let dir = Dir::with(b"data");
    dir.sh("chown 1234:4321 a; chmod 6774 a; setfacl -m u:99:rwx a; setpriv --bounding-set -all bwz -k a")
        .says(0, "cannot set the ACL of a.bwz: its group cannot be set");
    assert_eq!(dir.mode("a.bwz"), 0o744);
}

#[test]
fn a_mirrored_folder_inherits_no_way_in() {
    if !has_acls() {
        return;
    }
    let dir = Dir::new();
    dir.write("private/inner/a", "data");
    dir.sh("chmod 750 private; chmod 1777 private/inner; mkdir out; setfacl -dm u:1234:rwx out")
        .ok();
    dir.sh("umask 0; bwz -r --output-dir out private").ok();
    assert_eq!(
        acl(&dir, "-a out/private"),
        "user::rwx group::r-x other::---\n"
    );
    assert_eq!(dir.mode("out/private/inner"), 0o1777);
}
