//! Follows a live log over a non-blocking socket. The sender cuts a block after each line, so
//! each comes out as soon as it is sent.
//!
//! `cargo run --example non_blocking`

use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::thread;
use std::time::Duration;

fn send(socket: TcpStream) -> bwz::Result<()> {
    let mut encoder = bwz::write::Encoder::new(socket, &bwz::Options::new())?;
    for number in 1..=5 {
        writeln!(encoder, "line {number}")?;
        encoder.cut()?;
        thread::sleep(Duration::from_millis(200));
    }
    encoder.finish().map(drop)
}

fn main() -> bwz::Result<()> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    let near = TcpStream::connect(listener.local_addr()?)?;
    let (far, _) = listener.accept()?;
    near.set_nonblocking(true)?;
    let sender = thread::spawn(|| send(far));

    let mut decoder = bwz::read::Decoder::new(near, &bwz::Options::new())?;
    let mut buffer = [0; 4096];
    loop {
        match decoder.read(&mut buffer) {
            Ok(0) => break,
            Ok(len) => io::stdout().write_all(&buffer[..len])?,
            // All that has arrived has come out. An event loop would wait for the socket here.
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                thread::sleep(Duration::from_millis(10))
            }
            Err(error) => return Err(error.into()),
        }
    }
    sender.join().expect("the sender does not panic")
}
