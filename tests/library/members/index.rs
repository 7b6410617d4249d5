//! Writing the index, and reading a wrong one.

use std::io::Write;

use bwz::{Encoder, ErrorKind, Format, Options, raw};

use super::build::{entry, file, header, link, numbers, part, tar, with_index};
use super::*;

#[test]
fn the_index_lists_what_the_headers_do() {
    let data = tar(&sample_members());
    let [with, without, bz2] = each_form(&data);
    assert_eq!(bwz::decompress(&with, &Options::new()).unwrap(), data);
    let lines = list_by_index(&with);
    assert_eq!((lines.len(), &lines[2][..]), (40, "file 28 1536 d0/f2"));
    assert_eq!([list(&without), list(&bz2)], [lines.clone(), lines]);
}

#[test]
fn the_bytes_depend_on_neither_threads_nor_pieces() {
    let zeros = file("zeros", &[0; 30_000]);
    let data = tar(&[file("a", b"a"), zeros, vec![0; 9216], file("b", b"b")]);
    for piece_len in [1, 511, 513, 9000] {
        let options = small_blocks().tar_index(true).threads(1 + piece_len % 3);
        let mut encoder = Encoder::new(Vec::new(), &options).unwrap();
        for piece in data.chunks(piece_len) {
            match piece.iter().all(|&byte| byte == 0) {
                true => encoder.write_zeros(piece.len() as u64).unwrap(),
                false => encoder.write_all(piece).unwrap(),
            }
        }
        assert!(encoder.finish().unwrap() == indexed(&data), "{piece_len}");
    }
}

#[test]
fn cuts_parity_and_varying_blocks_leave_the_index_usable() {
    let data = tar(&sample_members());
    let base = || small_blocks().tar_index(true);
    for options in [
        base(),
        base().compat(1),
        base().parity(10),
        base().rsyncable(true),
    ] {
        for piece_len in [30_000, data.len()] {
            let mut encoder = Encoder::new(Vec::new(), &options).unwrap();
            for piece in data.chunks(piece_len) {
                encoder.write_all(piece).unwrap();
                encoder.cut().unwrap();
            }
            let packed = encoder.finish().unwrap();
            assert_eq!(list_by_index(&packed), list(&indexed(&data)));
        }
    }
}

#[test]
fn an_index_too_long_to_hold_is_spread_over_streams() {
    let mut state = 1u64;
    let mut byte = || {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        (state >> 56) as u8 | 1
    };
    let mut member = |_| {
        let name: Vec<u8> = (0..65_000).map(|_| byte()).collect();
        [entry("././@LongLink", b'L', &name), file("x", b"")].concat()
    };
    let data = tar(&(0..170).map(&mut member).collect::<Vec<_>>());
    let options = Options::new().level(1).tar_index(true);
    let packed = bwz::compress(&data, &options.clone().threads(1)).unwrap();
    let summary = Inspector::new(&packed[..], &options).unwrap().summarize();
    assert_eq!(summary.unwrap().streams, 2);
    assert_eq!(list_by_index(&packed).len(), 170);
    assert!(bwz::compress(&data, &options.threads(4)).unwrap() == packed);
}

#[test]
fn joined_archives_are_one_whichever_have_an_index() {
    let [first, second] = ["a", "b"].map(|name| each_form(&tar(&[file(name, b"data")])));
    let expected = ["file 4 0 a", "file 4 10240 b"];
    for (a, b) in first
        .iter()
        .flat_map(|a| second.iter().map(move |b| (a, b)))
    {
        assert_eq!(list(&[&a[..], b].concat()), expected);
    }
    assert_eq!(
        list_by_index(&[&first[0][..], &second[0]].concat()),
        expected
    );
}

#[test]
fn a_member_of_over_eight_gibibytes_is_stepped_over() {
    let mut big = header(b"big", b'0', 0, b"");
    // Base 256, with bytes that have the sum of eleven zero digits.
    big[124..136].copy_from_slice(&[0x80, 0, 0, 0, 0, 0, 0, 2, 0, 0xc6, 0xc8, 0]);
    let len = 0x2_00c6_c800;
    let by_pax = entry("x", b'x', format!("19 size={len}\n").as_bytes());
    for head in [big, [by_pax, file("big", b"")].concat()] {
        let mut encoder = Encoder::new(Vec::new(), &Options::new().tar_index(true)).unwrap();
        encoder.write_all(&head).unwrap();
        encoder.write_zeros(len).unwrap();
        encoder.write_all(&tar(&[file("after", b"x")])).unwrap();
        let after = len + head.len() as u64;
        let expected = [format!("file {len} 0 big"), format!("file 1 {after} after")];
        assert_eq!(list_by_index(&encoder.finish().unwrap()), expected);
    }
}

#[test]
fn the_encoder_and_the_listing_find_the_same_fault() {
    let (a, b) = (file("a", b"a"), file("b", &[1; 2000]));
    let after_a = |rest: &[u8]| [&a, rest].concat();
    let cases = [
        (Vec::new(), "not a tar"),
        (b"plain text".repeat(100), "not a tar"),
        ([vec![0; 2048], vec![1; 512]].concat(), "not a tar"),
        (
            after_a(&b[..1000]),
            "ends inside the member at its byte 1,024",
        ),
        (after_a(&[7; 512]), "no header at its byte 1,024"),
        (after_a(&entry("x", b'x', b"3 a=b\n")), "malformed pax"),
        (after_a(&entry("x", b'L', &[b'n'; 70_000])), "over 64 KiB"),
        (after_a(&header(b"x", b'L', 1 << 32, b"")), "32 MiB"),
        (a.clone(), ""),
        (tar(&[]), ""),
        (after_a(&[&[0; 1024], &b"not part of it"[..]].concat()), ""),
    ];
    for (data, expected) in cases {
        let mut encoder = Encoder::new(Vec::new(), &small_blocks().tar_index(true)).unwrap();
        encoder.write_all(&data).unwrap();
        encoder.try_finish().unwrap();
        let fault = encoder.tar_index_fault().map(ToString::to_string);
        assert_eq!(fault.is_none(), expected.is_empty(), "{fault:?}");
        assert!(
            fault.iter().all(|fault| fault.contains(expected)),
            "{fault:?}"
        );
        for packed in each_form(&data) {
            assert_eq!(bwz::decompress(&packed, &Options::new()).unwrap(), data);
            let error = try_list(&mut open(&packed)).err();
            assert!(
                error
                    .iter()
                    .all(|error| error.kind() == ErrorKind::InvalidTar)
            );
            assert_eq!(error.map(|error| error.to_string()), fault);
        }
    }
}

#[test]
fn bz2_has_no_room_for_an_index() {
    let error = raw::Encoder::new(&Options::new().format(Format::Bz2).tar_index(true));
    assert_eq!(error.unwrap_err().kind(), ErrorKind::InvalidInput);
}

/// The example of `docs/format-members.md`: the archive, and its three columns.
fn example() -> (Vec<u8>, [&'static [u8]; 3]) {
    let members = [
        entry("src/", b'5', b""),
        file("src/a.c", &[b'x'; 600]),
        link("src/b.c", "src/a.c"),
    ];
    let names = b"\0src/\0\0a.c\0\x03b.c\0\0src/a.c\0";
    (
        tar(&members),
        [&[5, 1, 0, 1, 1, 1, 9, 15], &[0, 0xd8, 4, 0], names],
    )
}

#[test]
fn the_example_of_the_specification_is_what_bwz_writes() {
    let (data, columns) = example();
    let packed = with_index(&data, &part(20, columns));
    let expected = [
        "directory 0 0 src/",
        "file 600 512 src/a.c",
        "hardlink 0 2048 src/b.c",
    ];
    assert_eq!(list_by_index(&packed), expected);
    assert_eq!(
        bwz::compress(&data, &Options::new().tar_index(true)).unwrap(),
        packed
    );
}

#[test]
fn a_part_that_breaks_a_rule_gives_way_to_the_headers() {
    let (data, [kinds, sizes, names]) = example();
    let huge = numbers(&[0, u64::MAX >> 1, 0]);
    let whole = part(20, [kinds, sizes, names]);
    let broken = [
        part(21, [kinds, sizes, names]),
        part(19, [kinds, sizes, names]),
        part(20, [&[10, 1, 0, 1, 1, 1, 9, 15], sizes, names]),
        part(20, [&[5, 0, 0, 2, 1, 1, 9, 15], sizes, names]),
        part(20, [&[9, 0, 9, 20], b"", b""]),
        part(20, [kinds, &huge, names]),
        part(20, [kinds, &[sizes, &[0]].concat(), names]),
        part(20, [kinds, sizes, &[&[1], &names[1..]].concat()]),
        part(20, [kinds, sizes, &names[..names.len() - 1]]),
        [&whole[..], &[0]].concat(),
        [&[1], &whole[1..]].concat(),
        whole[..whole.len() - 1].to_vec(),
        Vec::new(),
    ];
    for (case, payload) in broken.iter().enumerate() {
        let packed = with_index(&data, payload);
        let mut archive = open(&packed);
        assert_eq!(
            try_list(&mut archive).unwrap(),
            list(&indexed(&data)),
            "{case}"
        );
        assert!(archive.skipped_damage(), "{case}");
    }
}

#[test]
fn an_index_that_lies_gets_no_other_member_written() {
    let (secret, wanted) = (file("secret", b"one"), file("wanted", b"two"));
    let data = tar(&[secret, wanted.clone()]);
    let lies: [[&[u8]; 3]; 4] = [
        [&[0, 1, 0, 1, 9, 16], &[3, 3], b"\0wanted\0\x06secret\0"],
        [&[9, 1, 0, 1, 9, 17], &[3], b"\0wanted\0"],
        [&[9, 2, 0, 1, 9, 16], &[2], b"\0wanted\0"],
        [
            &[0, 1, 1, 1, 9, 17],
            &[3, 0],
            b"\0secret\0\x06wanted\0\0secret\0",
        ],
    ];
    for columns in lies {
        let (packed, mut out) = (with_index(&data, &part(20, columns)), Vec::new());
        assert!(list(&packed).iter().any(|line| line.ends_with("wanted")));
        let mut archive = open(&packed);
        assert!(archive.extract(&["wanted"], &mut out).unwrap().is_empty());
        assert!(out == tar(std::slice::from_ref(&wanted)) && archive.skipped_damage());
    }
}

#[test]
fn no_flipped_bit_changes_a_listing() {
    let packed = indexed(&tar(&sample_members()[..9]));
    let expected = list(&packed);
    for at in 0..packed.len() {
        let mut flipped = packed.clone();
        flipped[at] ^= 1 << (at % 8);
        let listed = Archive::new(Cursor::new(&flipped[..]), &small_blocks().threads(1))
            .and_then(|mut archive| try_list(&mut archive));
        assert!(listed.is_err() || listed.unwrap() == expected, "{at}");
    }
}
