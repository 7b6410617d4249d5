//! Inherited descriptors in unusual states, and names for them.

use std::io::{self, Read, Write};
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::thread::sleep;
use std::time::Duration;

use crate::support::{Dir, Run, noise};

#[test]
fn non_blocking_descriptors_are_waited_for() {
    let (dir, data) = (Dir::new(), noise(1_000_000));
    let packed = dir.pipe(&data, "").ok();
    for (args, input) in [
        ("", &data),
        ("-d", &packed),
        ("-dcf", &data),
        ("-d --range=-900k:", &packed),
        ("recover -q -", &packed),
        ("inspect", &packed),
        ("transform packbits", &data),
    ] {
        let expected = dir.pipe(input, args).ok();
        let ((stdin, mut feed), (mut drain, stdout)) = (io::pipe().unwrap(), io::pipe().unwrap());
        for descriptor in [stdin.as_raw_fd(), stdout.as_raw_fd()] {
            // SAFETY: the descriptor is open, and the call takes no pointer.
            let result = unsafe { libc::fcntl(descriptor, libc::F_SETFL, libc::O_NONBLOCK) };
            assert_eq!(result, 0);
        }
        let child = dir
            .prepare(args)
            .stdin(stdin)
            .stdout(stdout)
            .spawn()
            .unwrap();
        let mut output = Vec::new();
        std::thread::scope(|scope| {
            sleep(Duration::from_millis(50));
            scope.spawn(move || feed.write_all(input));
            sleep(Duration::from_millis(100));
            drain.read_to_end(&mut output).unwrap();
        });
        Run(child.wait_with_output().unwrap()).ok();
        assert!(output == expected, "{args}");
    }
}

#[test]
fn a_named_descriptor_is_written_to_as_it_is() {
    let dir = Dir::with(b"data");
    dir.symlink("link", "/dev/fd/7");
    let script = "bwz a -o /dev/fd/3 3>out && bwz -f a -o link 7>>out && bwz -dc out";
    assert_eq!(dir.sh(script).ok(), b"datadata");
    assert!(dir.stat("link").is_symlink());
    dir.sh("bwz a -o /dev/fd/3 3<out")
        .says(1, "Bad file descriptor");
    dir.sh("bwz a -o /dev/fd/3 3>>a")
        .says(1, "are the same file");
}

#[test]
fn the_name_of_a_closed_descriptor_leads_nowhere() {
    let dir = Dir::with(b"data");
    for script in [
        "bwz a -o /dev/stdout >&-",
        "bwz -c /dev/stdin <&-",
        // bwz has `a` open under that number.
        "bwz -f a -o /dev/fd/3 3>&-",
        "bwz -f a -o /dev/fd/9 9>&-",
    ] {
        dir.sh(script).says(1, "Bad file descriptor");
    }
}

#[test]
fn a_socket_is_read_by_name() {
    let (dir, (mut ours, theirs)) = (Dir::new(), UnixStream::pair().unwrap());
    ours.write_all(b"data").unwrap();
    drop(ours);
    Run::of(
        dir.prepare("/dev/stdin -o out")
            .stdin(OwnedFd::from(theirs)),
    )
    .ok();
    assert_eq!(dir.bwz("-dc out").ok(), b"data");
}

#[cfg(target_os = "linux")]
#[test]
fn a_lease_on_the_input_is_waited_for() {
    use crate::support::{has, wait_until};

    let dir = Dir::with(b"data");
    let holder = dir.open_to_write("a");
    // SAFETY: the descriptor is open, and none of these commands takes a pointer.
    let control = |command, value: i32| unsafe { libc::fcntl(holder.as_raw_fd(), command, value) };
    // Another test's child may still share the descriptor that wrote the file.
    let is_leased = (0..100).any(|_| {
        control(libc::F_SETLEASE, libc::F_WRLCK) == 0 || {
            sleep(Duration::from_millis(10));
            false
        }
    });
    if !has("leases", is_leased) {
        return;
    }
    // With no owner, the request to let go comes without a signal.
    control(libc::F_SETOWN, 0);
    let child = dir.prepare("a").spawn().unwrap();
    wait_until(|| control(libc::F_GETLEASE, 0) != libc::F_WRLCK);
    control(libc::F_SETLEASE, libc::F_UNLCK);
    Run(child.wait_with_output().unwrap()).ok();
    assert_eq!(dir.names(), ["a.bwz"]);
}
