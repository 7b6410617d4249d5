//! What differs on macOS: resource forks and ACLs.

use crate::support::{Dir, noise};

#[test]
fn a_long_resource_fork_goes_both_ways() {
    let (dir, fork) = (Dir::with(b"data"), noise(100_000));
    std::fs::write(dir.path("a/..namedfork/rsrc"), &fork).unwrap();
    dir.bwz("a").ok();
    dir.bwz("-d a.bwz").ok();
    assert!(dir.read("a/..namedfork/rsrc") == fork);
}

#[test]
fn the_output_of_a_file_with_a_list_is_its_owners_alone() {
    let dir = Dir::with(b"data");
    dir.sh("chmod 644 a && chmod +a 'nobody deny read' a").ok();
    dir.bwz("a").says(0, "cannot set the ACL of a.bwz");
    assert_eq!(dir.mode("a.bwz"), 0o600);
}

#[test]
fn an_output_inherits_no_list() {
    let dir = Dir::with(b"data");
    dir.sh("chmod +a 'nobody allow read,file_inherit' . && bwz a")
        .ok();
    assert!(!dir.sh("ls -le a.bwz").text().contains("nobody"));
}
