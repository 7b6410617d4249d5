//! "Moving items" in `docs/format-codecs.md`. Most of these codecs work out the place from which
//! each output comes, which is the same for all kinds.

use super::{BYTES_OR_VALUES, Entry, INTEGERS, Items, Plan, VALUES, same_len};
use crate::fault::require;
use crate::tree::stream::{Kind, MAX_LEN, Stream};

/// `item` as a place among `len`.
fn place(item: u64, len: usize) -> Result<usize, String> {
    require(item < len as u64, "a place is out of range")?;
    Ok(item as usize)
}

pub fn lookup(entry: &mut Entry) -> Result<Plan, String> {
    let shapes = entry.take(&[INTEGERS, VALUES])?;
    let plan = Plan::new(shapes[1].kind.times(shapes[0].len), |inputs| {
        let mut places = Vec::new();
        for &item in inputs[0].integers() {
            places.push(Some(place(item, inputs[1].len())?));
        }
        Ok(inputs[1].pick(places))
    });
    Ok(plan.in_place())
}

pub fn scatter(entry: &mut Entry) -> Result<Plan, String> {
    let len = entry.count()?;
    let shapes = entry.take(&[INTEGERS, VALUES])?;
    same_len(&shapes)?;
    Ok(Plan::new(shapes[1].kind.times(len), move |inputs| {
        let mut places = vec![None; len];
        for (i, &item) in inputs[0].integers().iter().enumerate() {
            places[place(item, len)?] = Some(i);
        }
        Ok(inputs[1].pick(places))
    }))
}

pub fn slice(entry: &mut Entry) -> Result<Plan, String> {
    let (start, step, len) = (entry.count()?, entry.count()?, entry.count()?);
    let input = entry.take(&[BYTES_OR_VALUES])?[0];
    if len > 0 {
        place(start as u64 + (len as u64 - 1) * step as u64, input.len)?;
    }
    Ok(Plan::new(input.kind.times(len), move |inputs| {
        Ok(inputs[0].pick((0..len).map(|i| Some(start + i * step))))
    }))
}

pub fn merge(entry: &mut Entry) -> Result<Plan, String> {
    let (order, count) = (usize::from(entry.byte_up_to(2)?), entry.byte()?);
    require(count != 0, "a merge has no source")?;
    let sources = entry.take(&vec![BYTES_OR_VALUES; count.into()])?;
    if order > 0 {
        entry.take_integers(order)?;
    }
    let kind = sources[0].kind;
    let is_one_kind = sources.iter().all(|source| source.kind == kind);
    require(is_one_kind, "sources differ in kind")?;
    let len: u64 = sources.iter().map(|source| source.len as u64).sum();
    require(len <= MAX_LEN as u64, "a stream is too long")?;
    Ok(Plan::new(kind.times(len as usize), move |inputs| {
        let joined = Stream::concat(&inputs[order..]);
        if order == 0 {
            return Ok(joined);
        }
        let all: Vec<_> = (0..joined.len()).map(Some).collect();
        let (mut all, mut unread) = (Items(&all), Vec::new());
        for source in &sources {
            unread.push(Items(all.take(source.len as u64)?));
        }
        let mut places = Vec::new();
        for (i, &source) in inputs[0].integers().iter().enumerate() {
            let count = if order == 2 {
                inputs[1].integers()[i]
            } else {
                1
            };
            places.extend(unread[place(source, sources.len())?].take(count)?);
        }
        unread.iter().try_for_each(Items::finish)?;
        Ok(joined.pick(places))
    }))
}

pub fn copy(entry: &mut Entry) -> Result<Plan, String> {
    let len = entry.count()?;
    entry.take_integers(3)?;
    let kind = entry.take(&[BYTES_OR_VALUES])?[0].kind;
    Ok(Plan::new(kind.times(len), move |inputs| {
        let literals: Vec<_> = (0..inputs[0].len()).map(Some).collect();
        let (mut literals, mut places) = (Items(&literals), Vec::new());
        for row in 0..inputs[1].len() {
            let [a, m, d] = [1, 2, 3].map(|input| inputs[input].integers()[row]);
            places.extend(literals.take(a)?);
            let (p, d) = (places.len() as i128, i128::from(d as i64));
            require(
                (0..p).contains(&(p - d.abs())),
                "a distance is out of range",
            )?;
            require(p + i128::from(m) <= len as i128, "an output is too long")?;
            for i in 0..i128::from(m) {
                let from = if d > 0 { p - d + i } else { p + d - i };
                require(from >= 0, "a copy reaches before the start")?;
                places.push(places[from as usize]);
            }
        }
        places.extend(literals.0);
        Ok(inputs[0].pick(places))
    }))
}

pub fn xor(entry: &mut Entry) -> Result<Plan, String> {
    fn xor<T: Copy + std::ops::BitXor<Output = T>>(a: &[T], b: &[T]) -> Vec<T> {
        a.iter().zip(b).map(|(&a, &b)| a ^ b).collect()
    }
    let shapes = entry.take(&[&[Kind::Bytes, Kind::Integers][..]; 2])?;
    require(shapes[0] == shapes[1], "inputs differ in shape")?;
    Ok(Plan::new(shapes[0], |inputs| {
        Ok(match inputs[0] {
            Stream::Bytes(bytes) => Stream::Bytes(xor(bytes, inputs[1].bytes())),
            first => Stream::Integers(xor(first.integers(), inputs[1].integers())),
        })
    }))
}
