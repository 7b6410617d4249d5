//! The process as the system sees it: its standard files, signals and resource limits.

mod cgroup;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod heap;
pub mod limits;
pub mod signals;
pub mod stdio;

/// Makes the process fit to work in. To be called before any file is opened or thread started.
pub fn prepare() -> std::io::Result<()> {
    stdio::fill_closed()?;
    signals::prepare();
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    heap::fit_limits();
    Ok(())
}

/// Fits the allocator to so many threads, where 0 stands for all. To be called before they start.
pub fn prepare_for(_threads: usize) {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    heap::share_among(_threads);
}
