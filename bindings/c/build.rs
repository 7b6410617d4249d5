//! Gives the shared library its soname. The ABI only ever grows, so the number stays 1.

fn main() {
    println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,libbwz.so.1");
    println!("cargo::rerun-if-changed=build.rs");
}
