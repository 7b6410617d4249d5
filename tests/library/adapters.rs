//! The readers and writers keep the contracts of `std::io`.

use std::io::ErrorKind::{ConnectionReset, Interrupted, TimedOut, WouldBlock};
use std::io::{self, Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};

use bwz::{ErrorKind, Inspector, Options, read, write};

use crate::data::*;

/// Fails every other call, and moves a few hundred bytes in the rest.
struct Fitful<T> {
    inner: T,
    error: io::ErrorKind,
    calls: usize,
}

impl<T> Fitful<T> {
    fn new(inner: T, error: io::ErrorKind) -> Self {
        Self {
            inner,
            error,
            calls: 0,
        }
    }

    fn allowance(&mut self, len: usize) -> io::Result<usize> {
        self.calls += 1;
        match self.calls % 2 {
            1 => Err(self.error.into()),
            _ => Ok(len.min(1 + self.calls * 7 % 400)),
        }
    }
}

impl Read for Fitful<&[u8]> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.allowance(buffer.len())?;
        self.inner.read(&mut buffer[..len])
    }
}

impl Write for Fitful<Vec<u8>> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        let len = self.allowance(data.len())?;
        self.inner.write(&data[..len])
    }

    fn flush(&mut self) -> io::Result<()> {
        self.allowance(0).map(drop)
    }
}

/// Repeats `call` for as long as it fails, which may only be with `error`.
fn persist<T, E: Into<io::Error>>(
    error: io::ErrorKind,
    mut call: impl FnMut() -> Result<T, E>,
) -> T {
    loop {
        match call() {
            Ok(value) => return value,
            Err(failure) => assert_eq!(failure.into().kind(), error),
        }
    }
}

fn read_all(error: io::ErrorKind, mut reader: impl Read) -> Vec<u8> {
    let mut out = Vec::new();
    persist(error, || reader.read_to_end(&mut out));
    out
}

fn write_all(error: io::ErrorKind, writer: &mut impl Write, mut data: &[u8]) {
    while !data.is_empty() {
        data = &data[persist(error, || writer.write(data))..];
    }
}

#[test]
fn a_reader_that_is_not_ready_is_tried_again() {
    let data = assorted(1);
    for options in setups() {
        let packed = bwz::compress(&data, &options).unwrap();
        for error in [WouldBlock, TimedOut, Interrupted] {
            let fitful = |bytes| Fitful::new(bytes, error);
            assert!(
                read_all(
                    error,
                    read::Encoder::new(fitful(&data[..]), &options).unwrap()
                ) == packed
            );
            assert!(
                read_all(
                    error,
                    read::Decoder::new(fitful(&packed), &options).unwrap()
                ) == data
            );
            let range = read::Decoder::with_range(fitful(&packed), 2500..5500, &options).unwrap();
            assert!(read_all(error, range) == data[2500..5500]);

            let (start, rest) = packed.split_at(4);
            let mut inspector = Inspector::new(start.chain(fitful(rest)), &options).unwrap();
            let entries = std::iter::from_fn(|| persist(error, || inspector.next().transpose()));
            assert!(entries.eq(blocks(&packed).into_iter().map(bwz::Entry::Block)));
        }
    }
}

#[test]
fn a_writer_that_is_not_ready_is_tried_again() {
    let data = assorted(2);
    for options in setups() {
        let packed = bwz::compress(&data, &options).unwrap();
        for error in [WouldBlock, TimedOut] {
            let mut encoder =
                write::Encoder::new(Fitful::new(Vec::new(), error), &options).unwrap();
            write_all(error, &mut encoder, &data);
            persist(error, || encoder.try_finish());
            assert!(encoder.get_ref().inner == packed);

            let mut decoder =
                write::Decoder::new(Fitful::new(Vec::new(), error), &options).unwrap();
            write_all(error, &mut decoder, &packed);
            persist(error, || decoder.try_finish());
            assert!(decoder.get_ref().inner == data);
        }
    }
}

#[test]
fn finish_retries_an_interrupted_writer() {
    let (data, writer) = (assorted(3), || Fitful::new(Vec::new(), Interrupted));
    for options in setups() {
        let mut encoder = write::Encoder::new(writer(), &options).unwrap();
        encoder.write_all(&data).unwrap();
        let mut decoder = write::Decoder::new(writer(), &options).unwrap();
        decoder.write_all(&encoder.finish().unwrap().inner).unwrap();
        assert!(decoder.finish().unwrap().inner == data);
    }
}

#[test]
fn a_written_decoder_finishes_only_whole_data() {
    for options in setups() {
        let packed = bwz::compress(&assorted(4), &options).unwrap();
        let decode = |packed: &[u8]| {
            let mut decoder = write::Decoder::new(Vec::new(), &options)?;
            decoder.write_all(packed)?;
            decoder.finish()
        };
        for len in [0, 3, 500, packed.len() - 1] {
            assert_eq!(
                decode(&packed[..len]).unwrap_err().kind(),
                ErrorKind::Truncated
            );
        }
        let trailed = [&packed[..], &[1; 300_000]].concat();
        assert!(decode(&trailed).ok() == unpack(&trailed).ok());
    }
}

#[test]
fn a_stream_does_not_finish_after_its_writer_has_panicked() {
    struct PanicsOnce(bool);
    impl Write for PanicsOnce {
        fn write(&mut self, data: &[u8]) -> io::Result<usize> {
            assert!(!std::mem::take(&mut self.0), "a faulty writer");
            Ok(data.len())
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let panics = |writer: &mut dyn Write, data: &[u8]| {
        catch_unwind(AssertUnwindSafe(|| writer.write_all(data))).is_err()
    };
    let data = text(5, 50_000);
    for options in setups() {
        let mut encoder = write::Encoder::new(PanicsOnce(true), &options).unwrap();
        assert!(panics(&mut encoder, &data));
        assert_eq!(
            encoder.try_finish().unwrap_err().kind(),
            ErrorKind::Internal
        );
        let mut decoder = write::Decoder::new(PanicsOnce(true), &options).unwrap();
        assert!(panics(
            &mut decoder,
            &bwz::compress(&data, &options).unwrap()
        ));
        assert_eq!(
            decoder.try_finish().unwrap_err().kind(),
            ErrorKind::Internal
        );
    }
}

#[test]
fn flush_writes_all_of_every_full_block() {
    let data = text(6, 20_000);
    for options in setups() {
        let whole = bwz::compress(&data, &options).unwrap();
        let mut encoder = write::Encoder::new(Vec::new(), &options).unwrap();
        let mut written = 0;
        for partial in &blocks(&whole)[1..] {
            let start = original(partial).start;
            encoder.write_all(&data[written..start + 1]).unwrap();
            written = start + 1;
            encoder.flush().unwrap();
            let flushed = &encoder.get_ref()[..];
            assert!(whole.starts_with(flushed));
            assert!(
                unpack_prefix(flushed, &options)
                    == (data[..start].to_vec(), Some(ErrorKind::Truncated))
            );
        }
    }
}

struct Failing(io::ErrorKind);

impl Read for Failing {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(self.0.into())
    }
}

#[test]
fn whole_blocks_come_before_a_read_error() {
    let data = text(7, 20_500);
    for options in setups() {
        let packed = bwz::compress(&data, &options).unwrap();
        for error in [ConnectionReset, WouldBlock] {
            for len in (100..packed.len()).step_by(211) {
                let (expected, _) = unpack_prefix(&packed[..len], &options);
                let failing = packed[..len].chain(Failing(error));
                assert!(
                    unpack_prefix(failing, &options) == (expected, Some(ErrorKind::Io)),
                    "{len}"
                );
            }
            let mut encoder = read::Encoder::new(data.chain(Failing(error)), &options).unwrap();
            let mut out = Vec::new();
            assert_eq!(encoder.read_to_end(&mut out).unwrap_err().kind(), error);
            let full_len = original(blocks(&packed).last().unwrap()).start;
            assert!(
                unpack_prefix(&out[..], &options)
                    == (data[..full_len].to_vec(), Some(ErrorKind::Truncated))
            );
        }
    }
}

#[test]
fn a_read_error_is_final() {
    let packed = pack(&assorted(8));
    let (start, rest) = packed.split_at(2000);
    let source = start.chain(Fitful::new(rest, ConnectionReset));
    let mut decoder = read::Decoder::new(source, &Options::new()).unwrap();
    for _ in 0..3 {
        assert_eq!(
            decoder.read_to_end(&mut Vec::new()).unwrap_err().kind(),
            ConnectionReset
        );
    }
    assert_eq!(decoder.get_ref().get_ref().1.calls, 1);
}

#[test]
fn pauses_change_nothing_that_is_made_of_a_damaged_file() {
    fn outcome(mut reader: impl Read) -> (Vec<u8>, Option<String>) {
        let mut out = Vec::new();
        let error = persist(WouldBlock, || match reader.read_to_end(&mut out) {
            Err(error) if error.kind() == WouldBlock => Err(error),
            end => Ok(end.err()),
        });
        (out, error.map(|error| error.to_string()))
    }
    for options in setups() {
        let whole = bwz::compress(&assorted(9), &options).unwrap().repeat(2);
        for (seed, at) in (0..).zip((4..whole.len() - 200).step_by(199)) {
            let inserted = noise(seed, seed as usize % 3 * 40);
            let packed = [
                &whole[..at],
                &inserted,
                &whole[at + seed as usize % 4 * 50..],
            ]
            .concat();
            let paused = || packed[..4].chain(Fitful::new(&packed[4..], WouldBlock));
            let at_once = read::Decoder::new(&packed[..], &options).unwrap();
            assert!(
                outcome(read::Decoder::new(paused(), &options).unwrap()) == outcome(at_once),
                "{at}"
            );

            let mut inspector = Inspector::new(paused(), &options)
                .unwrap()
                .with_stages(true);
            let entries =
                std::iter::from_fn(|| persist(WouldBlock, || inspector.next().transpose()));
            let at_once = Inspector::new(&packed[..], &options)
                .unwrap()
                .with_stages(true);
            let is_block = |entry: &bwz::Entry| matches!(entry, bwz::Entry::Block(_));
            assert!(
                entries
                    .filter(is_block)
                    .eq(at_once.map(Result::unwrap).filter(is_block)),
                "{at}"
            );
        }
    }
}
