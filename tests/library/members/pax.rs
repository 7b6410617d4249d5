//! Global values, and which members have data.

use super::build::{entry, file, header, link, pax, tar};
use super::*;

fn global(entries: &[&str]) -> Vec<u8> {
    pax(b'g', entries)
}

fn own(entries: &[&str]) -> Vec<u8> {
    pax(b'x', entries)
}

#[test]
fn a_global_name_holds_until_it_is_replaced_or_deleted() {
    let members = [
        [file("a", b"1"), global(&["path=p"]), file("b", b"2")].concat(),
        [own(&["path=own"]), file("c", b"3")].concat(),
        [own(&["path="]), file("d", b"4")].concat(),
        [
            global(&["uname=u"]),
            entry("L", b'L', b"long"),
            file("e", b"5"),
        ]
        .concat(),
        [own(&["mtime=1"]), global(&["path=q"]), file("f", b"6")].concat(),
        [file("g", b"7"), global(&["path="]), file("h", b"8")].concat(),
    ];
    check_names(&tar(&members), "a p own d p q q h", "");
}

#[test]
fn a_global_size_and_target_bear_on_later_members() {
    let mut unsized_file = file("a", b"data");
    unsized_file[..512].copy_from_slice(&header(b"a", b'0', 0, b""));
    let members = [
        global(&["size=4", "linkpath=a"]),
        unsized_file.clone(),
        link("b", "elsewhere"),
    ];
    check_names(&tar(&members), "a b", "");
    unsized_file[..512].copy_from_slice(&header(b"b", b'0', 0, b""));
    check(&members, &["b"], &[own(&["size=4"]), unsized_file]);
}

#[test]
fn a_global_header_inside_a_head_stays_when_that_member_goes() {
    let (inner, b) = (global(&["uname=u"]), file("b", b"b"));
    let members = [own(&["mtime=1"]), inner.clone(), file("a", b"a"), b.clone()];
    check(&members, &["b"], &[inner, b]);
}

#[test]
fn a_link_has_the_global_values_of_its_target() {
    let members = [
        file("a", b"a"),
        global(&["mtime=5", "uname=u"]),
        file("b", b"b"),
        file("in/kept", b"k"),
        global(&["mtime=9"]),
        link("in/b", "b"),
        link("in/a", "a"),
        file("in/last", b"l"),
    ];
    let expected = [
        members[1].clone(),
        members[3].clone(),
        own(&["mtime=0", "uname="]),
        file("in/a", b"a"),
        own(&["mtime=5", "uname=u"]),
        file("in/b", b"b"),
        members[4].clone(),
        members[7].clone(),
    ];
    check(&members, &["in"], &expected);
}

#[test]
fn a_global_name_does_not_undo_a_rename() {
    let members = [
        [file("a", b"a"), global(&["path=in/p", "linkpath=a"])].concat(),
        file("b", b"b"),
        [own(&["path=in/x"]), link("c", "")].concat(),
        [own(&["path=in/y"]), link("d", "")].concat(),
    ];
    let expected = [
        [global(&["path=in/p", "linkpath=a"]), file("b", b"b")].concat(),
        [own(&["path=in/x"]), file("in/x", b"a")].concat(),
        [own(&["path=in/y", "linkpath=in/x"]), link("in/y", "in/x")].concat(),
    ];
    check(&members, &["in"], &expected);
}

#[test]
fn a_long_name_that_is_not_utf8_is_declared_binary() {
    let name = [b"\xe9", &[b'n'; 120][..]].concat();
    let members = [file("a", b"a"), entry("L", b'L', &name), link("b", "a")];
    let mut out = Vec::new();
    (open(&indexed(&tar(&members))).extract(&[&name], &mut out)).unwrap();
    let entries = [b"21 hdrcharset=BINARY\n131 path=", &name[..], b"\n\0"].concat();
    assert!(out[512..].starts_with(&entries));
}

#[test]
fn some_types_have_no_data_whatever_their_size() {
    let types = b"123456".map(|kind| ("s", kind));
    for (name, kind) in types.into_iter().chain([("s/", b'0'), ("s/", 0)]) {
        let head = |size| header(name.as_bytes(), kind, size, b"z");
        let members = [head(600), file("z", b"z")];
        check_names(&tar(&members), &format!("{name} z"), "");
        check(&members, &["."], &[head(0), members[1].clone()]);
    }
}

#[test]
fn a_hard_link_may_carry_its_data() {
    let data = file("inner", b"");
    let carrier = |data: &[u8]| [&header(b"b", b'1', data.len(), b"a"), data].concat();
    let members = [
        file("a", &data),
        own(&["mtime=1"]),
        carrier(&data),
        link("c", "b"),
    ];
    check_names(&tar(&members), "a b c", "");
    check(&members, &["."], &members);
    check(&members, &["b"], &[members[1].clone(), file("b", &data)]);
    check(&members, &["c"], &[members[1].clone(), file("c", &data)]);

    let members = [file("a", &[7; 512]), carrier(&[7; 512])];
    check_names(&tar(&members), "a b", "");
    check(
        &members,
        &["."],
        &[members[0].clone(), own(&["size=512"]), members[1].clone()],
    );
}
