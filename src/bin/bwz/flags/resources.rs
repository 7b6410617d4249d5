//! The flags that bound threads and memory, which every subcommand that decodes shares.

use anyhow::{Result, anyhow};
use bwz::Options;

use super::size;
use crate::sys::limits;

#[derive(clap::Args)]
pub struct Resources {
    /// Use N threads (default, or 0: all available)
    ///
    /// Without this flag, BWZ_THREADS gives N. The output is the same for any N.
    #[arg(short = 'T', long, value_name = "N")]
    threads: Option<usize>,
    /// Use fewer threads to stay within SIZE, and refuse if one block does not fit
    ///
    /// The default is the memory of the machine or the container.
    #[arg(long, value_name = "SIZE", value_parser = size::parse, hide_short_help = true)]
    pub memory: Option<u64>,
}

impl Resources {
    /// The thread count that the user gave, by flag or variable.
    pub fn threads(&self) -> Result<Option<usize>> {
        match std::env::var_os("BWZ_THREADS") {
            Some(value) if self.threads.is_none() && !value.is_empty() => {
                let threads = value.to_str().and_then(|value| value.parse().ok());
                threads
                    .map(Some)
                    .ok_or_else(|| anyhow!("BWZ_THREADS must be a whole number"))
            }
            _ => Ok(self.threads),
        }
    }

    /// Options for decoding within these bounds.
    pub fn options(&self) -> Result<Options> {
        Ok(Options::new()
            .threads(self.threads()?.unwrap_or(0))
            .memory_limit(self.memory.unwrap_or_else(limits::memory)))
    }
}
