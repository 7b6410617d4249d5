//! Finds the members that hold the content of hard links.

use std::collections::HashMap;
use std::io::{Read, Seek};
use std::rc::Rc;

use super::data::Data;
use super::index::Index;
use super::listing::Listing;
use super::paths::key;
use crate::Result;
use crate::tar::Member;

/// Each link to a link takes another pass over the archive. GNU tar makes none.
const MAX_PASSES: usize = 8;

/// What a name stands for, at some place in the archive.
#[derive(Clone)]
enum Content {
    Missing,
    Of(Rc<Member>),
    /// That of a name which this pass does not follow.
    Unknown(Rc<[u8]>),
}

/// For each of `links`, which are in order, the member that its target then stood for, if any.
pub(super) fn resolve<R: Read + Seek>(
    links: &[Member],
    data: &mut Data<R>,
    index: &mut Index,
) -> Result<Vec<Option<Rc<Member>>>> {
    let targets = links.iter().map(|link| key(&link.target));
    let mut names: HashMap<_, _> = targets.map(|name| (name, Content::Missing)).collect();
    let mut contents = Vec::new();
    for _ in 0..MAX_PASSES {
        contents = follow(links, &mut names, data, index)?;
        let known = names.len();
        names.values_mut().for_each(|old| *old = Content::Missing);
        for content in &contents {
            if let Content::Unknown(name) = content {
                names.insert(name.to_vec(), Content::Missing);
            }
        }
        if names.len() == known {
            break;
        }
    }
    let mut contents = contents.into_iter();
    let holders = links.iter().map(|_| match contents.next() {
        Some(Content::Of(member)) => Some(member),
        _ => None,
    });
    Ok(holders.collect())
}

/// One pass, which keeps `names` up to date and looks each link up as it goes by.
fn follow<R: Read + Seek>(
    links: &[Member],
    names: &mut HashMap<Vec<u8>, Content>,
    data: &mut Data<R>,
    index: &mut Index,
) -> Result<Vec<Content>> {
    let (mut listing, mut contents) = (Listing::default(), Vec::new());
    while contents.len() < links.len() && listing.advance(data, index)? {
        let member = listing.member();
        let look_up = |link: &Member| {
            let target = key(&link.target);
            let known = names.get(&target).cloned();
            known.unwrap_or_else(|| Content::Unknown(target.into()))
        };
        while let Some(link) = links.get(contents.len())
            && link.offset <= member.offset
        {
            contents.push(look_up(link));
        }
        let name = key(&member.name);
        if !member.is_global && names.contains_key(&name) {
            let content = match member.hard_link_target() {
                Some(_) => look_up(member),
                None => Content::Of(Rc::new(member.clone())),
            };
            names.insert(name, content);
        }
    }
    Ok(contents)
}
