//! What an extraction writes, and which blocks it needs.

use bwz::ErrorKind;

use super::build::{entry, file, link, tar};
use super::*;

#[test]
fn members_come_once_each_in_the_order_of_the_archive() {
    let members = sample_members();
    let expected = [&members[3..4], &members[20..30]].concat();
    check(&members, &["d2/", "./d0/f3", "d2/f21"], &expected);
    check(&members, &["."], &members);
}

#[test]
fn absent_paths_are_named_and_the_others_written() {
    let members = sample_members();
    for packed in each_form(&tar(&members)) {
        let some = extract(&packed, &["d", "d0/f1", "f1"]);
        assert!(some == (tar(&members[1..2]), vec![0, 2]));
        assert_eq!(extract(&packed, &["none"]), (vec![], vec![0]));
    }
}

#[test]
fn with_an_index_only_the_blocks_of_the_member_are_needed() {
    let members = sample_members();
    let start = members[..33].concat().len() as u64;
    let packed = damaged_outside(
        &indexed(&tar(&members)),
        start..start + members[33].len() as u64,
    );
    assert!(extract(&packed, &["d3/f33"]).0 == tar(&members[33..34]));
    let error = open(&packed).extract(&["d3/f36"], Vec::new()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Corrupt);
}

#[test]
fn without_one_the_blocks_between_headers_are_not_needed() {
    let members = [
        file("big", &b"0123456789".repeat(5000)),
        file("small", b"x"),
    ];
    let mut packed = each_form(&tar(&members))[1].clone();
    let blocks = bwz::seek::blocks(Cursor::new(&packed), &Options::new()).unwrap();
    for block in &blocks[1..12] {
        packed[block.bits.end as usize / 8 - 1] ^= 1;
    }
    assert_eq!(list(&packed).len(), 2);
    assert!(extract(&packed, &["small"]).0 == tar(&members[1..]));
}

#[test]
fn a_hard_link_brings_what_its_target_then_held() {
    let members = [
        file("./a", b"old"),
        link("early", "a"),
        file("a", b"new"),
        link("a", "a"),
        link("in/x", "./a"),
        file("in/y", b"y"),
        link("in/chained", "early"),
        link("in/z", "a"),
        link("in/own", "in/y"),
        link("dangling", "nowhere"),
    ];
    check(&members, &["early"], &[file("early", b"old")]);
    check(&members, &["in/z"], &[file("in/z", b"new")]);
    check(&members, &["dangling"], &members[9..]);
    check(&members, &["a", "early"], &members[..4]);
    let folder = [
        file("in/chained", b"old"),
        file("in/x", b"new"),
        link("in/z", "in/x"),
        file("in/y", b"y"),
        link("in/own", "in/y"),
    ];
    check(&members, &["in"], &folder);
}

#[test]
fn the_last_member_of_a_name_stays_the_last() {
    let members = [
        file("a", b"linked"),
        link("in/x", "a"),
        file("in/y", b"replaced"),
        link("in/y", "a"),
    ];
    let expected = [
        file("in/x", b"linked"),
        members[2].clone(),
        file("in/y", b"linked"),
    ];
    check(&members, &["in"], &expected);
}

#[test]
fn repeated_names_end_up_with_their_last_content() {
    let (a, b) = (file("a", b"A"), file("b", b"B"));
    let check = |members: &[Vec<u8>], expected: &[Vec<u8>]| {
        check(
            &[&[a.clone(), b.clone()], members].concat(),
            &["in"],
            expected,
        )
    };
    let (x_a, x_b, y_x) = (link("in/x", "a"), link("in/x", "b"), link("in/y", "in/x"));
    let [x_is_a, x_is_b] = [b"A", b"B"].map(|data| file("in/x", data));
    check(
        &[x_a.clone(), link("in/y", "a"), x_a.clone()],
        &[x_is_a.clone(), y_x.clone()],
    );
    check(
        &[x_b.clone(), x_a.clone()],
        &[x_is_b.clone(), x_is_a.clone()],
    );
    check(
        &[x_a.clone(), y_x.clone(), x_b],
        &[x_is_a, y_x.clone(), x_is_b.clone()],
    );
    // The first `in/x` is written before the batch, and must last until `in/y` links to it.
    let (first, last) = (file("in/x", b"first"), file("in/x", b"last"));
    check(
        &[
            first.clone(),
            link("in/w", "b"),
            y_x.clone(),
            x_a,
            last.clone(),
        ],
        &[first, file("in/w", b"B"), y_x, last],
    );
}

#[test]
fn a_chain_of_links_may_have_any_length() {
    let chain = (0..100).map(|i| link(&format!("f{}", i + 1), &format!("f{i}")));
    let members: Vec<_> = [file("f0", b"data")].into_iter().chain(chain).collect();
    check(&members, &["f100"], &[file("f100", b"data")]);
}

#[test]
fn global_headers_go_with_the_members_after_them() {
    let global = |text: &str| entry("pax_global_header", b'g', text.as_bytes());
    let members = [
        global("13 comment=x\n"),
        global("11 uname=u\n"),
        file("a", b"a"),
        file("b", b"b"),
        global("11 uname=v\n"),
        file("c", b"c"),
    ];
    check(&members, &["b"], &[members[1].clone(), members[3].clone()]);
    check(&members, &["c"], &[&members[1..2], &members[4..]].concat());
    let expected = ["file 1 2048 a", "file 1 3072 b", "file 1 5120 c"];
    assert_eq!(list_by_index(&indexed(&tar(&members))), expected);
}

#[test]
fn the_output_limit_holds() {
    let (packed, mut out) = (indexed(&tar(&sample_members())), Vec::new());
    let mut archive =
        Archive::new(Cursor::new(packed), &Options::new().output_limit(20_000)).unwrap();
    let error = archive.extract(&["d3"], &mut out).unwrap_err();
    assert!(error.kind() == ErrorKind::OutputLimit && out.len() <= 20_000);
}
