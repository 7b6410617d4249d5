//! The decoders agree on trees that no encoder would write: random ones, and their mutants.

mod bare;
mod builder;
mod recipes;
mod unsupported;

use super::frame::{Frame, numbers};
use super::golden::golden_files;
use super::mutation::mutate_body;
use super::random::Random;
use super::verdict::{Verdict, agreed_verdict};
use crate::fields::crc;
use crate::tree::codecs::{self, CODECS};
use crate::tree::description::Tree;
use crate::tree::stream::{Kind, Shape};
use crate::tree::{limits, parts};
use bare::Bare;
use builder::Builder;
use recipes::RECIPES;

const TREES_PER_CODEC: u64 = 120;
const MUTANTS_PER_TREE: usize = 12;
const MUTANTS_PER_FILE: usize = 150;

fn verdict(frame: &Frame, name: &str) -> Verdict {
    let file = frame.seal();
    agreed_verdict(&file, 1).unwrap_or_else(|found| panic!("{name}: {found}, for {file:02X?}"))
}

fn is_good(frame: &Frame, name: &str) -> bool {
    matches!(verdict(frame, name), Verdict::Good { .. })
}

/// Holds both decoders to `count` mutants, and returns how many are good.
fn good_mutants(tree: &Bare, count: usize, random: &mut Random, name: &str) -> usize {
    let is_good = |_: &usize| {
        let mut mutant = tree.clone();
        for _ in 0..1 + random.below(4) / 3 {
            let segment = random.below(mutant.segments.len());
            let bytes = match random.below(2) {
                0 => &mut mutant.entries,
                _ => &mut mutant.segments[segment],
            };
            if !bytes.is_empty() {
                mutate_body(bytes, random);
            }
        }
        mutant.adopt_printed();
        is_good(&mutant.frame(None), name)
    };
    (0..count).filter(is_good).count()
}

#[test]
fn each_codec_has_a_recipe() {
    let names = Vec::from_iter(RECIPES.iter().map(|recipe| recipe.name));
    assert_eq!(names, Vec::from_iter(CODECS.iter().map(|row| row.1)));
    // The library has no codec that the reference lacks.
    for id in (3..128).filter(|&id| codecs::find(id).is_none()) {
        let tree = Bare::of_entries(numbers(&[id]));
        assert_eq!(verdict(&tree.frame(None), "an id"), Verdict::Unsupported);
    }
}

#[test]
fn both_decoders_agree_on_random_trees_and_their_mutants() {
    for recipe in RECIPES {
        let (mut good_trees, mut good) = (0, 0);
        for seed in 0..TREES_PER_CODEC {
            let name = format!("{}, seed {seed}", recipe.name);
            let mut builder = Builder::new(u64::from(crc(name.as_bytes())));
            builder.grow_root(recipe);
            let tree = &builder.tree;
            good_trees += u64::from(is_good(&tree.frame(None), &name));
            good += good_mutants(tree, MUTANTS_PER_TREE, &mut builder.random, &name);
        }
        // A few trees have longer segments than their part allows.
        assert!(
            good_trees >= TREES_PER_CODEC * 3 / 4 && good >= 100,
            "{}: {good_trees} trees and {good} mutants are good",
            recipe.name
        );
    }
}

/// A change to a coded segment leaves only noise, so this changes what the segments decode to.
#[test]
fn both_decoders_agree_on_mutants_of_the_golden_trees() {
    let (mut files, mut good) = (0, 0);
    for file in golden_files() {
        let is_good = matches!(file.verdict, Verdict::Good { .. });
        let is_wanted = |frame: &Frame| is_good && frame.recipe % 8 == 7 && frame.len <= 16_384;
        let Some(frame) = Frame::first_of(&file.bytes).filter(is_wanted) else {
            continue;
        };
        let mut random = Random(u64::from(crc(file.name.as_bytes())));
        let (_, parts) = parts::read(&frame.payload, frame.len as usize).unwrap();
        for part in parts.iter().filter(|part| part.has_tree) {
            let tree = Bare::of_segments(part.decode_segments(frame.crc).unwrap());
            if tree.entries.len() < 2000 {
                good += good_mutants(&tree, MUTANTS_PER_FILE, &mut random, &file.name);
                files += 1;
            }
        }
    }
    assert!(files >= 40 && good >= 1000, "{files} files, {good} good");
}

/// A random tree that makes over 8,000 bytes, and has `ballast` besides. The ballast is made first
/// and is an input at the end, so its memory adds to the peak of the rest.
fn with_ballast(seed: u64, ballast: Shape) -> (Bare, Tree) {
    let mut builder = Builder::new(seed);
    builder.literal(ballast.kind, 1);
    builder.apply("slice", &numbers(&[0, 0, ballast.len as u64]));
    let ballast = builder.stack[0];
    builder.drop_items();
    builder.grow_root(&RECIPES[seed as usize % RECIPES.len()]);
    builder.leaf(b".");
    builder.apply("slice", &numbers(&[0, 0, 8000]));
    builder.again(ballast);
    builder.drop_items();
    builder.apply("merge", &[0, 4]);
    let read = Tree::read(&builder.tree.described()).unwrap();
    (builder.tree, read)
}

#[test]
fn both_decoders_put_the_limit_of_memory_in_the_same_place() {
    for seed in 0..2 * RECIPES.len() as u64 {
        let (tree, read) = with_ballast(seed, Kind::Integers.times(150_000));
        let shortest = (limits::memory(&read) - limits::max_memory(0)).div_ceil(5) as usize;
        let name = format!("seed {seed}");
        assert!(is_good(&tree.frame(Some(shortest)), &name), "{name}");
        assert!(!is_good(&tree.frame(Some(shortest - 1)), &name), "{name}");
    }
}

#[test]
fn both_decoders_put_the_limit_of_work_in_the_same_place() {
    for seed in 0..2 * RECIPES.len() as u64 {
        // Each byte of ballast is made once, and is an input twice.
        let (_, read) = with_ballast(seed, Kind::Bytes.times(0));
        let most = (limits::max_work(read.len()) - limits::work(&read)) as usize / 3;
        for (len, is_within) in [(most, true), (most + 1, false)] {
            let (tree, _) = with_ballast(seed, Kind::Bytes.times(len));
            let name = format!("seed {seed}");
            assert_eq!(is_good(&tree.frame(None), &name), is_within, "{name}");
        }
    }
}
