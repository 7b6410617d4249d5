//! `bwz_options`: numbers that are set one at a time, so that more can be added.

use std::ffi::c_int;

use bwz::{Format, Reference};

use crate::pointer::{Out, create, free, required};
use crate::status::{ARGUMENT, Failure, OK, guard};

#[derive(Clone, Default)]
pub struct Options {
    level: u32,
    pub format: Format,
    extreme: bool,
    pub parity: u32,
    threads: usize,
    memory_limit: u64,
    pub single_stream: bool,
    long: bool,
    long_distance: u64,
    reference: Option<Reference>,
}

impl Options {
    pub fn or_default(options: Option<&Self>) -> Self {
        options.cloned().unwrap_or_default()
    }

    pub fn has_copies(&self) -> bool {
        self.long || self.long_distance > 0 || self.reference.is_some()
    }
}

/// The library's options for a pointer that may be null.
pub fn resolve(options: Option<&Options>) -> bwz::Options {
    let options = Options::or_default(options);
    let mut resolved = bwz::Options::new()
        .format(options.format)
        .extreme(options.extreme)
        .parity(options.parity)
        .long(options.long)
        .temporary_files(tempfile::tempfile)
        .threads(options.threads);
    if options.long_distance > 0 {
        resolved = resolved.long_distance(options.long_distance);
    }
    if let Some(reference) = &options.reference {
        resolved = resolved.patch_from(reference);
    }
    if options.level > 0 {
        resolved = resolved.level(options.level);
    }
    if options.memory_limit > 0 {
        resolved = resolved.memory_limit(options.memory_limit);
    }
    resolved
}

#[unsafe(no_mangle)]
extern "C" fn bwz_options_new(options: Out<Option<Box<Options>>>) -> c_int {
    create(options, || Ok(Options::default()))
}

#[unsafe(no_mangle)]
extern "C" fn bwz_options_set(options: Option<&mut Options>, option: c_int, value: u64) -> c_int {
    guard(|| {
        let options = required(options, "options")?;
        let up_to = |max: u64, name: &str| match value <= max {
            true => Ok(value as u32),
            false => Err(Failure(
                ARGUMENT,
                format!("BWZ_OPTION_{name} is from 0 to {max}, and cannot be {value}"),
            )),
        };
        match option {
            1 => options.level = up_to(9, "LEVEL")?,
            2 => options.format = [Format::Bwz, Format::Bz2][up_to(1, "FORMAT")? as usize],
            3 => options.extreme = up_to(1, "EXTREME")? == 1,
            4 => options.parity = up_to(100, "PARITY")?,
            5 => options.threads = up_to(u32::MAX.into(), "THREADS")? as usize,
            6 => options.memory_limit = value,
            7 => options.single_stream = up_to(1, "SINGLE_STREAM")? == 1,
            8 => options.long = up_to(1, "LONG")? == 1,
            9 => options.long_distance = value,
            _ => return Err(Failure(ARGUMENT, format!("there is no option {option}"))),
        }
        Ok(OK)
    })
}

#[unsafe(no_mangle)]
extern "C" fn bwz_options_set_reference(
    options: Option<&mut Options>,
    reference: Option<&Reference>,
) -> c_int {
    guard(|| {
        required(options, "options")?.reference = reference.cloned();
        Ok(OK)
    })
}

#[unsafe(no_mangle)]
extern "C" fn bwz_options_free(options: Option<Box<Options>>) {
    free(options);
}
