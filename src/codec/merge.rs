//! One stream from several of one kind, the *sources*.
//!
//! Without selectors, the sources follow one another. With them, each selector names the source of
//! the next item: 0, 1, 0 with `ab` and `x` become `axb`. With lengths too, it names the source of
//! so many items.

use super::output::Output;
use super::stream::{
    BAD_PARAMETER, Inputs, Kind, MISMATCH, Made, Shape, UNEVEN, equal_integers, index_below,
    take_small,
};
use super::{Codec, Result};
use crate::stage::bytes::take_byte;

/// What comes before the sources among the inputs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Order {
    InTurn,
    Selectors,
    /// Selectors, then lengths.
    Runs,
}

pub(crate) struct Merge {
    pub order: Order,
    pub sources: u8,
}

impl Merge {
    fn weave<T: Copy>(
        &self,
        inputs: &Inputs,
        mut sources: Vec<&[T]>,
        mut out: &mut [T],
    ) -> Result<()> {
        let mut put = |source: &mut &[T], len: usize| {
            let items = source.split_off(..len).ok_or(UNEVEN)?;
            let room = out
                .split_off_mut(..len)
                .expect("it has room for all sources");
            match (room, items) {
                ([room], [item]) => *room = *item,
                (room, _) => room.copy_from_slice(items),
            }
            Ok(())
        };
        if self.order == Order::InTurn {
            return sources
                .iter_mut()
                .try_for_each(|source| put(source, source.len()));
        }
        let lens = (self.order == Order::Runs).then(|| inputs.values(1));
        for (index, &selector) in inputs.values(0).iter().enumerate() {
            let source = &mut sources[index_below(selector, self.sources.into())?];
            put(
                source,
                lens.map_or(Ok(1), |lens| index_below(lens[index], usize::MAX))?,
            )?;
        }
        out.is_empty().then_some(()).ok_or(UNEVEN)
    }
}

impl Codec for Merge {
    fn read(rest: &mut &[u8]) -> Result<Self> {
        let order =
            [Order::InTurn, Order::Selectors, Order::Runs][usize::from(take_small(rest, 2)?)];
        let sources = Some(take_byte(rest)?)
            .filter(|&count| count > 0)
            .ok_or(BAD_PARAMETER)?;
        Ok(Self { order, sources })
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.extend([self.order as u8, self.sources]);
    }

    fn arity(&self) -> usize {
        self.order as usize + usize::from(self.sources)
    }

    fn shape(&self, inputs: &[Shape]) -> Result<Shape> {
        let (guides, sources) = inputs.split_at(self.order as usize);
        if !guides.is_empty() {
            equal_integers(guides)?;
        }
        let (kind, mut len): (Kind, usize) = (sources[0].items()?.kind, 0);
        for source in sources {
            len = len.checked_add(source.len_as(kind)?).ok_or(MISMATCH)?;
        }
        kind.times(len)
    }

    fn decode(&self, inputs: Inputs, out: &mut Output) -> Result<Made> {
        let places = self.order as usize..self.arity();
        if inputs.span(places.start).is_some() {
            let sources: Vec<&[u8]> = places.map(|index| inputs.bytes(index)).collect();
            let room = out.take(sources.iter().map(|source| source.len()).sum())?;
            return self.weave(&inputs, sources, room).map(|()| Made::Bytes);
        }
        let sources: Vec<&[u64]> = places.map(|index| inputs.values(index)).collect();
        let mut values = vec![0; sources.iter().map(|source| source.len()).sum()];
        self.weave(&inputs, sources, &mut values)?;
        Ok(Made::Values(values))
    }

    fn describe(&self) -> String {
        match self.order {
            _ if self.sources == 1 => "taken from 1 stream".into(),
            Order::InTurn => format!("{} streams, one after another", self.sources),
            _ => format!("taken from {} streams, as selectors say", self.sources),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::testing::{assert_strings, bytes};

    fn merged(order: Order, guides: &[&[u64]]) -> Result<Vec<u8>> {
        bytes(|graph| {
            let mut inputs: Vec<_> = guides.iter().map(|own| graph.of_integers(own)).collect();
            inputs.extend([graph.of_bytes(b"abc"), graph.of_bytes(b"x")]);
            graph.add(Merge { order, sources: 2 }, &inputs)
        })
    }

    #[test]
    fn each_order_merges_bytes_and_values() {
        assert_eq!(merged(Order::InTurn, &[]).unwrap(), b"abcx");
        assert_eq!(merged(Order::Selectors, &[&[0, 1, 0, 0]]).unwrap(), b"axbc");
        assert_eq!(
            merged(Order::Runs, &[&[0, 1, 0], &[2, 1, 1]]).unwrap(),
            b"abxc"
        );
        assert_strings(b"x|ab|", |graph| {
            let inputs = [
                graph.of_integers(&[1, 0]),
                graph.of_words("ab"),
                graph.of_words("x"),
            ];
            graph.add(
                Merge {
                    order: Order::Selectors,
                    sources: 2,
                },
                &inputs,
            )
        });
    }

    #[test]
    fn the_sources_must_be_used_up_and_no_more() {
        for selectors in [&[0, 1, 0][..], &[0, 1, 1, 0], &[0, 2, 0, 0]] {
            assert!(merged(Order::Selectors, &[selectors]).is_err());
        }
        assert!(merged(Order::Runs, &[&[0, 1], &[u64::MAX, 5]]).is_err());
    }
}
