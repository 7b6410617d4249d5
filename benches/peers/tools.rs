//! The compressors that are compared, and the command line of each.

use std::path::{Path, PathBuf};
use std::process::Command;

use clap::builder::PossibleValuesParser;

#[derive(Clone, Copy)]
pub struct Tool {
    /// The name for `--only`.
    pub name: &'static str,
    pub label: &'static str,
    program: &'static str,
    /// The flags that compress. With none, the tool only decodes what `bzip2 -9` made.
    pub compress: Option<&'static [&'static str]>,
    /// The flag that a thread count is joined to.
    threads_flag: Option<&'static str>,
    pub environment: &'static [(&'static str, &'static str)],
    /// The ending of its files, which some decoders insist on.
    pub extension: &'static str,
    /// The name of the tool that its ratios are to.
    pub baseline: &'static str,
    /// Whether it is left out by default, and compresses each file only once.
    pub is_slow: bool,
}

impl Tool {
    const fn new(
        name: &'static str,
        label: &'static str,
        extension: &'static str,
        compress: &'static [&'static str],
    ) -> Self {
        Self {
            name,
            label,
            program: name,
            compress: Some(compress),
            threads_flag: None,
            environment: &[],
            extension,
            baseline: "bz2ng",
            is_slow: false,
        }
    }

    const fn threaded(mut self, flag: &'static str) -> Self {
        self.threads_flag = Some(flag);
        self
    }

    /// The same program under another name, for other settings.
    const fn variant(mut self, name: &'static str, label: &'static str) -> Self {
        (self.name, self.label) = (name, label);
        self
    }

    const fn reading_bzip2(mut self) -> Self {
        (self.compress, self.extension, self.baseline) = (None, "bz2", "bz2ng-reads-bzip2");
        self
    }

    pub fn is_bwz(&self) -> bool {
        self.program == BWZ.program
    }
}

pub const BWZ: Tool = Tool::new("bwz", "bwz", "bwz", &[]).threaded("--threads=");
pub const BZIP2: Tool = Tool::new("bzip2", "bzip2 -9", "bz2", &["-9"]);
const BZ2NG: Tool = Tool::new("bz2ng", "bz2ng", "bz2", &[]);
const PBZ2: Tool = Tool::new("pbz2", "pbz2", "bz2", &["-9"]).threaded("-n");
const ZSTD: Tool = Tool::new("zstd", "zstd -3", "zst", &["-3", "--single-thread"]);

const TOOLS: &[Tool] = &[
    BWZ,
    Tool {
        environment: &[("BWZ_SIMD", "off")],
        ..BWZ.variant("bwz-portable", "bwz, BWZ_SIMD=off")
    },
    Tool {
        compress: Some(&["--format=bz2"]),
        extension: "bz2",
        ..BWZ.variant("bwz-bz2", "bwz --format bz2")
    },
    Tool {
        compress: Some(&["-b8M"]),
        ..BWZ.variant("bwz-8m", "bwz -b 8M")
    },
    Tool {
        program: "bwz-1.0.0",
        ..BWZ.variant("bwz-1.0.0", "bwz 1.0.0")
    },
    Tool {
        program: "bwz-1.1.0",
        ..BWZ.variant("bwz-1.1.0", "bwz 1.1.0")
    },
    BZ2NG,
    PBZ2,
    Tool::new("lbzip2", "lbzip2", "bz2", &["-9"]).threaded("-n"),
    BZIP2,
    BWZ.variant("bwz-reads-bzip2", "bwz, reading bzip2 -9")
        .reading_bzip2(),
    BZ2NG
        .variant("bz2ng-reads-bzip2", "bz2ng, reading bzip2 -9")
        .reading_bzip2(),
    Tool {
        compress: Some(&["-e"]),
        baseline: "bzip3",
        ..BWZ.variant("bwz-e", "bwz -e")
    },
    Tool::new("bzip3", "bzip3", "bz3", &["-e"]).threaded("-j"),
    Tool::new("gzip", "gzip -6", "gz", &["-6", "-n"]),
    ZSTD,
    Tool {
        compress: Some(&["-9", "--single-thread"]),
        ..ZSTD.variant("zstd-9", "zstd -9")
    },
    Tool {
        compress: Some(&["-19", "--single-thread"]),
        is_slow: true,
        ..ZSTD.variant("zstd-19", "zstd -19")
    },
    Tool {
        is_slow: true,
        ..Tool::new("xz", "xz -6", "xz", &["-6", "-T1"])
    },
];

pub fn names() -> PossibleValuesParser {
    PossibleValuesParser::new(TOOLS.iter().map(|tool| tool.name))
}

/// An installed tool, with a thread count if it is given one.
#[derive(Clone)]
pub struct Entrant {
    pub tool: Tool,
    threads: Option<u32>,
    path: PathBuf,
}

impl Entrant {
    /// Finds the program once, so that no search is timed.
    pub fn find(tool: Tool, threads: Option<u32>) -> Option<Self> {
        let path = if tool.is_bwz() {
            env!("CARGO_BIN_EXE_bwz").into()
        } else {
            std::env::split_paths(&std::env::var_os("PATH")?)
                .map(|folder| folder.join(tool.program))
                .find(|path| path.is_file())?
        };
        Some(Self {
            tool,
            threads,
            path,
        })
    }

    pub fn threads(&self) -> u32 {
        self.threads.unwrap_or(1)
    }

    /// Every tool is given a file's name and writes to standard output.
    pub fn command(&self, flags: &[&str], input: &Path) -> Command {
        // As one word, which is all that bz2ng takes.
        let (flags, last) = match flags {
            ["-d"] => (&[][..], "-dc"),
            _ => (flags, "-c"),
        };
        let threads = self.tool.threads_flag.zip(self.threads);
        let mut command = Command::new(&self.path);
        // Variables such as BZIP2 and XZ_OPT would change the settings unseen.
        command
            .env_clear()
            .envs(self.tool.environment.iter().copied());
        command
            .args(flags)
            .args(threads.map(|(flag, count)| format!("{flag}{count}")));
        command.arg(last).arg(input);
        command
    }
}

/// The wanted tools that are installed, at each thread count. One that takes no count runs once.
pub fn entrants(thread_counts: &[u32], is_wanted: impl Fn(&Tool) -> bool) -> Vec<Entrant> {
    let has_bzip2 = Entrant::find(BZIP2, None).is_some();
    let mut entrants = Vec::new();
    for &tool in TOOLS.iter().filter(|tool| is_wanted(tool)) {
        let Some(found) = Entrant::find(tool, None) else {
            eprintln!("skipping {}: {} is not installed", tool.name, tool.program);
            continue;
        };
        if tool.compress.is_none() && !has_bzip2 {
            eprintln!("skipping {}: bzip2 is not installed", tool.name);
        } else if tool.threads_flag.is_none() {
            entrants.push(found);
        } else {
            let at = |&count| Entrant {
                threads: Some(count),
                ..found.clone()
            };
            entrants.extend(thread_counts.iter().map(at));
        }
    }
    entrants.sort_by_key(Entrant::threads);
    entrants
}
