//! "Streams" in `docs/format-tree.md`.

use std::rc::Rc;

pub const MAX_LEN: usize = 1 << 29;
pub const NULL: u64 = 1 << 63;

/// One string. It is shared, because a small tree may name a long string very many times.
pub type Text = Rc<[u8]>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Bytes,
    Integers,
    Strings,
    Records,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    pub kind: Kind,
    pub len: usize,
}

impl Kind {
    pub fn times(self, len: usize) -> Shape {
        Shape { kind: self, len }
    }
}

#[derive(Clone)]
pub enum Stream {
    Bytes(Vec<u8>),
    Integers(Vec<u64>),
    Strings(Vec<Text>),
    Records(Vec<Rc<Template>>),
}

pub struct Template {
    pub number: u64,
    pub pieces: usize,
    pub tokens: Vec<Token>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Token {
    Byte(u8),
    /// The next value of this column.
    Field(usize),
    /// The value that this column had last.
    Again(usize),
}

/// The accessors panic on another kind, which the checks of the shapes have ruled out.
impl Stream {
    pub fn shape(&self) -> Shape {
        match self {
            Self::Bytes(items) => Kind::Bytes.times(items.len()),
            Self::Integers(items) => Kind::Integers.times(items.len()),
            Self::Strings(items) => Kind::Strings.times(items.len()),
            Self::Records(items) => Kind::Records.times(items.len()),
        }
    }

    pub fn len(&self) -> usize {
        self.shape().len
    }

    pub fn bytes(&self) -> &[u8] {
        match self {
            Self::Bytes(items) => items,
            _ => panic!("not bytes"),
        }
    }

    pub fn integers(&self) -> &[u64] {
        match self {
            Self::Integers(items) => items,
            _ => panic!("not integers"),
        }
    }

    pub fn strings(&self) -> &[Text] {
        match self {
            Self::Strings(items) => items,
            _ => panic!("not strings"),
        }
    }

    pub fn records(&self) -> &[Rc<Template>] {
        match self {
            Self::Records(items) => items,
            _ => panic!("not records"),
        }
    }

    /// The items at these places. `None` gives 0, or an empty string.
    pub fn pick(&self, places: impl IntoIterator<Item = Option<usize>>) -> Self {
        fn pick<T: Clone + Default>(items: &[T], place: Option<usize>) -> T {
            place.map_or_else(T::default, |place| items[place].clone())
        }
        let places = places.into_iter();
        match self {
            Self::Bytes(items) => Self::Bytes(places.map(|at| pick(items, at)).collect()),
            Self::Integers(items) => Self::Integers(places.map(|at| pick(items, at)).collect()),
            Self::Strings(items) => Self::Strings(places.map(|at| pick(items, at)).collect()),
            Self::Records(_) => panic!("records do not move"),
        }
    }

    /// Streams of one kind, one after another.
    pub fn concat(streams: &[&Self]) -> Self {
        let all = streams.iter();
        match streams[0] {
            Self::Bytes(_) => Self::Bytes(all.flat_map(|s| s.bytes()).copied().collect()),
            Self::Integers(_) => Self::Integers(all.flat_map(|s| s.integers()).copied().collect()),
            Self::Strings(_) => Self::Strings(all.flat_map(|s| s.strings()).cloned().collect()),
            Self::Records(_) => panic!("records do not move"),
        }
    }
}
