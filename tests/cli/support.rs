//! A folder to run bwz in, sample data, and checks on a finished run.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::Write;
use std::ops::Range;
#[cfg(unix)]
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use serde_json::Value;

pub const BWZ: &str = env!("CARGO_BIN_EXE_bwz");
pub const BWZGREP: &str = env!("CARGO_BIN_EXE_bwzgrep");

pub struct Dir(tempfile::TempDir);

impl Dir {
    pub fn new() -> Self {
        Self(tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap())
    }

    /// A folder that holds `data` as the file `a`.
    pub fn with(data: &[u8]) -> Self {
        let dir = Self::new();
        dir.write("a", data);
        dir
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, data: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, data).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn edit(&self, name: &str, change: impl FnOnce(&mut Vec<u8>)) {
        let mut data = self.read(name);
        change(&mut data);
        self.write(name, data);
    }

    #[track_caller]
    pub fn stat(&self, name: &str) -> fs::Metadata {
        self.path(name).symlink_metadata().unwrap()
    }

    #[cfg(unix)]
    pub fn mode(&self, name: &str) -> u32 {
        self.stat(name).mode() & 0o7777
    }

    #[cfg(unix)]
    pub fn chmod(&self, name: &str, mode: u32) {
        fs::set_permissions(self.path(name), fs::Permissions::from_mode(mode)).unwrap();
    }

    #[cfg(unix)]
    pub fn symlink(&self, name: &str, to: impl AsRef<Path>) {
        symlink(to, self.path(name)).unwrap();
    }

    /// Makes each of `names` run bwz.
    #[cfg(unix)]
    pub fn link_as(&self, names: &[&str]) {
        names.iter().for_each(|name| self.symlink(name, BWZ));
    }

    pub fn open_to_write(&self, name: &str) -> File {
        File::options().write(true).open(self.path(name)).unwrap()
    }

    /// The names in the folder, hidden ones too, sorted.
    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> = entries
            .map(|entry| entry.unwrap().file_name().to_string_lossy().into_owned())
            .collect();
        names.sort();
        names
    }

    /// `program`, to be run in the folder with `bwz` on the path and no settings from outside.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut paths = vec![Path::new(BWZ).parent().unwrap().to_owned()];
        paths.extend(std::env::split_paths(
            &std::env::var_os("PATH").unwrap_or_default(),
        ));
        let mut command = Command::new(program);
        command
            .current_dir(self.0.path())
            .env("PATH", std::env::join_paths(paths).unwrap());
        for variable in [
            "BWZ_THREADS",
            "BZIP",
            "BZIP2",
            "LBZIP2",
            "NO_COLOR",
            "CLICOLOR",
            "CLICOLOR_FORCE",
        ] {
            command.env_remove(variable);
        }
        command
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    /// bwz with `args`, which are split at spaces.
    pub fn prepare(&self, args: &str) -> Command {
        let mut command = self.command(BWZ);
        command.args(args.split_whitespace());
        command
    }

    pub fn bwz(&self, args: &str) -> Run {
        Run::of(&mut self.prepare(args))
    }

    /// Runs bwz with `data` coming through a pipe.
    pub fn pipe(&self, data: &[u8], args: &str) -> Run {
        let mut child = start(self.prepare(args).stdin(Stdio::piped()));
        let mut stdin = child.stdin.take().unwrap();
        std::thread::scope(|scope| {
            // bwz may rightly stop reading early.
            scope.spawn(move || stdin.write_all(data));
            Run(child.wait_with_output().unwrap())
        })
    }

    pub fn sh(&self, script: &str) -> Run {
        Run::of(self.command("sh").args(["-c", script]))
    }

    /// What `bwz inspect --json` says of `name`.
    pub fn inspect(&self, name: &str) -> Value {
        serde_json::from_slice(&self.bwz(&format!("inspect --json {name}")).ok()).unwrap()
    }

    /// Where the frame of block `index` lies in `name`.
    pub fn frame(&self, name: &str, index: usize) -> Range<usize> {
        let block = &self.inspect(name)["blocks"][index];
        let [offset, size] =
            ["offset", "compressed_size"].map(|key| block[key].as_u64().unwrap() as usize);
        offset..offset + size
    }

    /// Flips a bit in the middle of block `index`.
    pub fn damage_block(&self, name: &str, index: usize) {
        let frame = self.frame(name, index);
        self.edit(name, |data| data[frame.start.midpoint(frame.end)] ^= 4);
    }
}

/// Under wine, a process now and then dies before its first instruction, with this error.
pub fn start(command: &mut Command) -> std::process::Child {
    const ERROR_INTERNAL_ERROR: i32 = 1359;
    match command.spawn() {
        Err(error) if error.raw_os_error() == Some(ERROR_INTERNAL_ERROR) => {
            command.spawn().unwrap()
        }
        child => child.unwrap(),
    }
}

pub struct Run(pub Output);

impl Run {
    pub fn of(command: &mut Command) -> Self {
        Self(start(command).wait_with_output().unwrap())
    }

    pub fn stderr(&self) -> String {
        String::from_utf8(self.0.stderr.clone()).unwrap()
    }

    /// Checks for a silent success, and returns standard output.
    #[track_caller]
    pub fn ok(self) -> Vec<u8> {
        assert_eq!(
            (self.0.status.code(), self.stderr().as_str()),
            (Some(0), "")
        );
        self.0.stdout
    }

    #[track_caller]
    pub fn text(self) -> String {
        String::from_utf8(self.ok()).unwrap()
    }

    /// Checks the exit code and a part of the message, and returns standard output.
    #[track_caller]
    pub fn says(self, code: i32, message: &str) -> Vec<u8> {
        let stderr = self.stderr();
        assert_eq!(
            self.0.status.code(),
            Some(code),
            "{}: {stderr}",
            self.0.status
        );
        assert!(stderr.contains(message), "{message:?} is not in {stderr:?}");
        self.0.stdout
    }
}

/// Whether a test has what it needs. If not, it says so and stops; in CI, it fails.
#[track_caller]
pub fn has(what: &str, is_there: bool) -> bool {
    if !is_there {
        let in_ci = std::env::var_os("CI").is_some_and(|value| value == "true");
        assert!(!in_ci, "this test needs {what}, and CI may not skip it");
        eprintln!("skipped: this test needs {what}");
    }
    is_there
}

/// As [`has`], by whether `script` succeeds in an empty folder.
#[track_caller]
pub fn works(script: &str) -> bool {
    has(
        &format!("`{script}`"),
        Dir::new().sh(script).0.status.success(),
    )
}

#[track_caller]
pub fn installed(program: &str) -> bool {
    works(&format!("command -v {program}"))
}

#[track_caller]
pub fn can_trace() -> bool {
    works("strace -o /dev/null true")
}

/// Returns once `is_so`. The limit only keeps a test that fails from hanging.
#[track_caller]
pub fn wait_until(mut is_so: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_so() {
        assert!(start.elapsed().as_secs() < 60, "it never happened");
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// The system's words for a missing file. That error has the number 2 everywhere.
pub fn not_found() -> String {
    let error = std::io::Error::from_raw_os_error(2);
    error.to_string().replace(" (os error 2)", "")
}

/// Bytes that do not compress.
pub fn noise(len: usize) -> Vec<u8> {
    let mut state = 0x9e37_79b9_7f4a_7c15_u64;
    let next = || {
        state ^= state << 13;
        state ^= state >> 7;
        state ^= state << 17;
        (state >> 32) as u8
    };
    std::iter::repeat_with(next).take(len).collect()
}

/// Lines of words, with no long repeats.
pub fn text(len: usize) -> Vec<u8> {
    const WORDS: [&str; 16] = [
        "the ",
        "block ",
        "sorts ",
        "a ",
        "of ",
        "rotation ",
        "front ",
        "moves ",
        "to ",
        "run ",
        "zero ",
        "code\n",
        "table ",
        "and ",
        "stream, ",
        "byte.\n",
    ];
    let words = noise(len / 2 + 1)
        .into_iter()
        .map(|byte| WORDS[usize::from(byte % 16)]);
    words.flat_map(str::bytes).take(len).collect()
}

/// Text that takes one thread long enough for a test to step in.
pub fn long_text() -> &'static [u8] {
    static TEXT: OnceLock<Vec<u8>> = OnceLock::new();
    TEXT.get_or_init(|| text(20_000_000))
}

/// `data` as the `bzip2` crate compresses it.
pub fn bz2(data: &[u8], level: u32) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::new(level));
    encoder.write_all(data).unwrap();
    encoder.finish().unwrap()
}
