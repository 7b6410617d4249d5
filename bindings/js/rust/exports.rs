//! The functions that JavaScript calls. Sizes come as floats, and a negative option is absent.

use std::cell::RefCell;

use bwz::{Format, Options, raw};

use crate::coder::Coder;
use crate::host;

#[derive(Default)]
struct State {
    coder: Option<Coder>,
    input: Vec<u8>,
    /// How much of `input` the coder has taken.
    taken: usize,
}

thread_local!(static STATE: RefCell<State> = RefCell::default());

fn with_coder<T>(action: impl FnOnce(&mut Coder) -> T) -> T {
    STATE.with_borrow_mut(|state| action(state.coder.as_mut().expect("a coder has started")))
}

fn given(option: f64) -> Option<u64> {
    (option >= 0.0).then_some(option as u64)
}

/// Applies `setter`, if there is a `value`.
fn with<T>(options: Options, value: Option<T>, setter: fn(Options, T) -> Options) -> Options {
    match value {
        Some(value) => setter(options, value),
        None => options,
    }
}

/// Makes the coder of this instance. `make` gets the options that both kinds have.
fn start(memory_limit: f64, make: impl FnOnce(Options) -> bwz::Result<Coder>) {
    host::report_panics();
    let options = Options::new().threads(1);
    let options = with(options, given(memory_limit), Options::memory_limit);
    host::report(
        make(options).map(|coder| STATE.with_borrow_mut(|state| state.coder = Some(coder))),
    );
}

#[unsafe(no_mangle)]
extern "C" fn start_encoder(
    level: i32,
    block_size: f64,
    is_extreme: bool,
    is_bz2: bool,
    parity: u32,
    size_hint: f64,
) {
    start(-1.0, |options| {
        let format = if is_bz2 { Format::Bz2 } else { Format::Bwz };
        let options = options.extreme(is_extreme).format(format).parity(parity);
        let options = with(options, level.try_into().ok(), Options::level);
        let options = with(options, given(block_size), Options::block_size);
        let options = with(options, given(size_hint), Options::size_hint);
        raw::Encoder::new(&options).map(Coder::Encoder)
    });
}

#[unsafe(no_mangle)]
extern "C" fn start_decoder(output_limit: f64, memory_limit: f64, reads_unfinished: bool) {
    start(memory_limit, |options| {
        let options = with(options, given(output_limit), Options::output_limit);
        let options = options.read_unfinished(reads_unfinished);
        Ok(Coder::Decoder(raw::Decoder::new(&options)))
    });
}

/// Room for the next `len` bytes of input, to be filled before the next step.
#[unsafe(no_mangle)]
extern "C" fn room_for_input(len: usize) -> *mut u8 {
    STATE.with_borrow_mut(|state| {
        state.input.resize(len, 0);
        state.taken = 0;
        state.input.as_mut_ptr()
    })
}

/// Ends the input, all of which must have been used.
#[unsafe(no_mangle)]
extern "C" fn finish() {
    host::report(with_coder(Coder::finish));
}

/// Works until there is output, and [gives](host::give) up to `max_len` bytes of it. They stay in
/// place until the next call. If it gives none, the coder is done or has used all its input.
///
/// With one thread, no block waits for a flush. One would have a `.bz2` decoder try its unfinished
/// block again after each piece of input.
#[unsafe(no_mangle)]
extern "C" fn step(max_len: usize) {
    host::report(STATE.with_borrow_mut(|state| {
        let coder = state.coder.as_mut().expect("a coder has started");
        while !coder.is_done() {
            if state.taken < state.input.len() {
                state.taken += coder.push(&state.input[state.taken..])?;
            }
            let is_used_up = state.taken == state.input.len();
            let output = coder.pull(max_len)?;
            if !output.is_empty() || is_used_up {
                host::give(output);
                return Ok(());
            }
        }
        host::give(&[]);
        Ok(())
    }));
}

#[unsafe(no_mangle)]
extern "C" fn is_done() -> bool {
    with_coder(|coder| coder.is_done())
}

#[unsafe(no_mangle)]
extern "C" fn ignored_trailing_data() -> bool {
    with_coder(|coder| coder.ignored_trailing_data())
}

/// Frees the coder's memory for the next one.
#[unsafe(no_mangle)]
extern "C" fn stop() {
    STATE.take();
}
