//! The flags that bound threads and memory, which every subcommand that decodes shares.

use anyhow::{Result, anyhow};
use bwz::Options;

use super::help::RUNNING;
use super::size;
use crate::sys::limits;
use crate::sys::unnamed_file::unnamed_file;

#[derive(clap::Args)]
pub struct Resources {
    /// Use N threads (default, or 0: all available)
    ///
    /// Without this flag, BWZ_THREADS gives N. The output is the same for any N.
    #[arg(short = 'T', long, value_name = "N", help_heading = RUNNING)]
    threads: Option<usize>,
    /// Use fewer threads to stay within SIZE, and refuse if one block does not fit
    ///
    /// The default is the memory of the machine or the container, or what ulimit allows.
    #[arg(long, value_name = "SIZE", value_parser = size::parse)]
    #[arg(help_heading = RUNNING, hide_short_help = true)]
    pub memory: Option<u64>,
}

impl Resources {
    /// The number of threads: the user's, else `default`, as far as limits allow. 0 stands for all.
    pub fn threads(&self, default: usize) -> Result<usize> {
        Ok(
            match (self.given_threads()?.unwrap_or(default), limits::threads()) {
                (threads, None) => threads,
                (0, Some(most)) => {
                    most.min(std::thread::available_parallelism().map_or(1, usize::from))
                }
                (threads, Some(most)) => most.min(threads),
            },
        )
    }

    /// The thread count that the user gave, by flag or variable.
    fn given_threads(&self) -> Result<Option<usize>> {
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
            .threads(self.threads(0)?)
            .memory_limit(self.memory_limit())
            .temporary_files(unnamed_file))
    }

    pub fn memory_limit(&self) -> u64 {
        self.memory.unwrap_or_else(limits::memory)
    }
}
