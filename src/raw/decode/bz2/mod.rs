//! Follows `.bz2` streams from block to block, and checks what lies between them.

mod speculation;

use speculation::Speculation;

use super::{Event, Outcome, Pool, Purpose, Step, Totals, Window};
use crate::bz2::{self, BLOCK_MAGIC, END_MAGIC, LEVEL_BYTES, MAX_BLOCK_LEN};
use crate::stage::bits::BitReader;
use crate::{BlockInfo, Damage, ErrorKind, Format, Method, Options};

/// The longest block that is read. 900,000 symbols of 20 bits take 2.25 MB; only code lengths that
/// step up and down for no reason can make a block longer.
pub(crate) const MAX_CODED_LEN: usize = 4 << 20;

/// A stream's header, and the magic after it.
const START_LEN: usize = 10;

/// What follows the last stream.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Trailer {
    None,
    Zeros,
    Data,
}

/// What comes next.
enum Expected {
    /// A stream's header, at this byte.
    Header(u64),
    /// A block or an end marker, at this bit.
    Marker(u64),
    /// The rest of what started at `start` and is no header. Up to `pos` it is zeros.
    Trailer {
        start: u64,
        pos: u64,
    },
    /// The verdict on block `number` at `bit`, which has failed: is it damaged, or only unfinished?
    Suspect {
        damage: Damage,
        bit: u64,
        number: u64,
    },
    /// The rest of some damage: the next block magic from `bit` on.
    Resync {
        damage: Damage,
        bit: u64,
        is_in_header: bool,
    },
    Nothing,
}

pub(super) struct Bz2Reader {
    purpose: Purpose,
    /// Whether to go on with a stream that starts where another is unfinished.
    is_live: bool,
    speculation: Speculation,
    expected: Expected,
    /// The longest block that the stream's header allows.
    max_text_len: usize,
    /// `None` once damage has made it unknowable.
    stream_crc: Option<u32>,
    pub totals: Totals,
    pub trailer: Trailer,
}

impl Bz2Reader {
    pub(super) fn new(pos: u64, totals: Totals, purpose: &Purpose, options: &Options) -> Self {
        Self {
            purpose: purpose.clone(),
            is_live: match purpose {
                Purpose::Decode | Purpose::Range(_) => options.read_unfinished,
                Purpose::List { .. } => true,
                Purpose::DecodeOneStream | Purpose::Recover => false,
            },
            speculation: Speculation::new(*purpose == Purpose::DecodeOneStream),
            expected: Expected::Header(pos),
            max_text_len: MAX_BLOCK_LEN,
            stream_crc: None,
            totals,
            trailer: Trailer::None,
        }
    }

    pub(super) fn next(&mut self, window: &mut Window, pool: &mut Pool) -> Step<Option<Event>> {
        let is_recovering = self.purpose == Purpose::Recover;
        loop {
            let event = match &mut self.expected {
                &mut Expected::Header(pos) => self.read_header(window, pos)?,
                &mut Expected::Marker(bit) => self.read_marker(window, pool, bit)?,
                &mut Expected::Suspect {
                    ref damage,
                    bit,
                    number,
                } => {
                    let damage = damage.clone();
                    self.pass_over_live(window, damage, bit, number)?
                }
                Expected::Trailer { start, pos } => {
                    let has_data = window.find(pos, |byte| byte != 0)?;
                    let (start, pos) = (*start, *pos);
                    let format = window.format_at(pos)?;
                    self.expected = Expected::Nothing;
                    match format {
                        Some(Format::Bwz) => return Ok(Some(Event::OtherFormat(Format::Bwz, pos))),
                        _ if has_data && is_recovering => {
                            // The magic starts with two zero bits.
                            let bit = start.max(pos.saturating_sub(1)) * 8;
                            self.pass_over(
                                Damage::at(start, "a stream's header is missing"),
                                bit,
                                true,
                            );
                        }
                        _ if has_data => self.trailer = Trailer::Data,
                        _ if pos > start => self.trailer = Trailer::Zeros,
                        _ => {}
                    }
                    None
                }
                Expected::Resync {
                    damage,
                    bit,
                    is_in_header,
                } => {
                    let next = find_block(window, bit)?.then_some(*bit);
                    let len = next.map_or(window.end(), |next| next / 8) - damage.offset;
                    // If only a header is lost, the stream's CRC will still show that no block is.
                    let is_only_header = *is_in_header && next.is_some() && len <= 4;
                    let damage = Damage {
                        len,
                        ..damage.clone()
                    };
                    self.expected = next.map_or(Expected::Nothing, Expected::Marker);
                    (self.max_text_len, self.stream_crc) =
                        (MAX_BLOCK_LEN, is_only_header.then_some(0));
                    (!is_only_header || !is_recovering).then_some(Event::Damage(damage))
                }
                Expected::Nothing => return Ok(None),
            };
            if event.is_some() {
                return Ok(event);
            }
        }
    }

    /// Reports `damage` at once if the caller stops there. Otherwise it reaches to the first block
    /// magic from `bit` on.
    fn pass_over(&mut self, damage: Damage, bit: u64, is_in_header: bool) -> Option<Event> {
        if let Purpose::List { .. } | Purpose::Recover = self.purpose {
            self.expected = Expected::Resync {
                damage,
                bit,
                is_in_header,
            };
            return None;
        }
        self.expected = Expected::Nothing;
        Some(Event::Damage(damage))
    }

    fn read_header(&mut self, window: &mut Window, pos: u64) -> Step<Option<Event>> {
        let format = window.format_at(pos)?;
        let bytes = window.available(pos);
        if format == Some(Format::Bz2) {
            self.max_text_len = usize::from(bytes[3] - b'0') * LEVEL_BYTES;
            (self.expected, self.stream_crc) = (Expected::Marker((pos + 4) * 8), Some(0));
            self.totals.streams += 1;
        } else if !bytes.is_empty() && bz2::MAGIC.starts_with(bytes) {
            let damage = Damage::unfinished(pos, window.end(), false);
            return Ok(self.pass_over(damage, pos * 8, true));
        } else {
            self.expected = Expected::Trailer { start: pos, pos };
        }
        Ok(None)
    }

    fn read_marker(
        &mut self,
        window: &mut Window,
        pool: &mut Pool,
        bit: u64,
    ) -> Step<Option<Event>> {
        let (pos, number) = (bit / 8, self.totals.blocks);
        window.release(pos);
        let damage = match marker_at(window, bit)? {
            None => Damage::cut(pos, window.end()),
            Some((BLOCK_MAGIC, _)) => {
                let outcome = self
                    .speculation
                    .decode_at(window, pool, bit, self.max_text_len)?;
                let block = &pool.current().expect("it was just decoded").bz2;
                let fits = block.text_len <= self.max_text_len || self.purpose == Purpose::Recover;
                self.totals.blocks += 1;
                match outcome {
                    Outcome::Whole { end_bit } if fits => {
                        return Ok(Some(self.accept(block, bit, end_bit)));
                    }
                    Outcome::Whole { .. } => Damage::in_block(
                        number,
                        pos,
                        0,
                        "it is longer than its stream's header allows",
                    ),
                    Outcome::Damaged(cause) => Damage::in_block(number, pos, 0, cause),
                    Outcome::Overrun | Outcome::Failed | Outcome::Partial | Outcome::Skipped => {
                        Damage::cut(pos, window.end())
                    }
                }
            }
            Some((END_MAGIC, crc)) if self.stream_crc.is_none_or(|expected| expected == crc) => {
                let (data_end, file_end) = (self.totals.data_len, (bit + 80).div_ceil(8));
                self.expected = Expected::Header(file_end);
                return Ok(Some(Event::StreamEnd {
                    end: None,
                    data_end,
                    file_end,
                }));
            }
            Some((END_MAGIC, _)) => Damage::at(pos, "the stream's data fails its CRC"),
            Some(_) => Damage::in_block(number, pos, 0, "it does not start with the block magic"),
        };
        if self.is_live {
            self.expected = Expected::Suspect {
                damage,
                bit,
                number,
            };
            return Ok(None);
        }
        Ok(self.pass_over(damage, bit + 1, false))
    }

    /// Like [`pass_over`](Self::pass_over), but first asks if block `number`, or the marker in its
    /// place at `bit`, is only unfinished.
    fn pass_over_live(
        &mut self,
        window: &mut Window,
        mut damage: Damage,
        bit: u64,
        number: u64,
    ) -> Step<Option<Event>> {
        let pos = bit / 8;
        let find_next = |bytes: &[u8]| bz2::find_marker(bytes, (bit % 8) as usize + 1);
        let bytes = window.get_enough(pos, |bytes| {
            ends_in_start(bytes) && find_next(bytes).is_none()
        })?;
        let next = find_next(bytes).map(|(bit, _)| bit);
        let start = next
            .filter(|bit| bit.is_multiple_of(8))
            .and_then(|bit| (bit / 8).checked_sub(4));
        let start = start.filter(|&start| Format::detect(&bytes[start..]) == Some(Format::Bz2));
        let end = pos + start.unwrap_or(bytes.len()) as u64;
        if start.is_some() || damage.kind == ErrorKind::Truncated && next.is_none() {
            self.expected = Expected::Header(end);
            self.totals.blocks = number;
            return Ok(Some(Event::Damage(Damage::unfinished(
                pos,
                end,
                start.is_some(),
            ))));
        }
        if damage.kind == ErrorKind::Truncated {
            damage = Damage::in_block(number, pos, 0, "it runs past the next marker");
        }
        Ok(self.pass_over(damage, bit + 1, false))
    }

    fn accept(&mut self, block: &bz2::Block, start_bit: u64, end_bit: u64) -> Event {
        let info = BlockInfo {
            line_feeds: None,
            offset: start_bit / 8,
            compressed_size: end_bit / 8 - start_bit / 8,
            original_offset: self.totals.data_len,
            original_size: block.len,
            method: Method::Bzip2,
            filters: Vec::new(),
            crc32: block.zlib_crc,
            stages: block.stats.clone(),
        };
        self.expected = Expected::Marker(end_bit);
        self.stream_crc = self.stream_crc.map(|crc| bz2::append_crc(crc, block.crc));
        self.totals.data_len = self.totals.data_len.saturating_add(block.len);
        Event::Decoded {
            info,
            bits: start_bit..end_bit,
        }
    }
}

/// Whether `bytes` may end inside a stream's header or the magic after it.
fn ends_in_start(bytes: &[u8]) -> bool {
    let mut rests = (bytes.len().saturating_sub(START_LEN - 1)..bytes.len()).map(|at| &bytes[at..]);
    rests.any(|rest| rest.starts_with(&bz2::MAGIC) || bz2::MAGIC.starts_with(rest))
}

/// The magic and the CRC at `bit`, unless the input ends first.
fn marker_at(window: &mut Window, bit: u64) -> Step<Option<(u64, u32)>> {
    let mut reader = BitReader::new(window.get(bit / 8, (bit % 8 + 80).div_ceil(8) as usize)?);
    reader.take((bit % 8) as u32);
    let marker = bz2::read_marker(&mut reader);
    Ok((!reader.overran()).then_some(marker))
}

/// Moves `bit` to the next block magic, however far away, and says whether there is one.
fn find_block(window: &mut Window, bit: &mut u64) -> Step<bool> {
    loop {
        let pos = *bit / 8;
        window.release(pos);
        let bytes = window.get(pos, 8)?;
        match bz2::find_marker(bytes, (*bit % 8) as usize) {
            Some((found, magic)) => {
                *bit = pos * 8 + found as u64;
                if magic == BLOCK_MAGIC {
                    return Ok(true);
                }
                *bit += 1;
            }
            None if bytes.len() < 8 => return Ok(false),
            None => *bit = (pos + bytes.len() as u64) * 8 - 47,
        }
    }
}
