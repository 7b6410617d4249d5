# shellcheck shell=sh
# Functions that install what a build or a check lacks. Scripts source this from the project's root.

target=${CARGO_TARGET_DIR:-$PWD/target}

as_root() {
    if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi
}

# Usage: need COMMAND_OR_FILE[:PACKAGE]...
# Installs the Debian package of each that is missing, as in `need zstd rg:ripgrep`.
need() {
    missing=
    for entry; do
        case $entry in
        /*) [ -e "${entry%:*}" ] ;;
        *) command -v "${entry%:*}" >/dev/null ;;
        esac || missing="$missing ${entry#*:}"
    done
    [ -n "$missing" ] || return 0
    as_root apt-get update -qq
    # shellcheck disable=SC2086 # a list of packages
    as_root env DEBIAN_FRONTEND=noninteractive apt-get -o DPkg::Lock::Timeout=600 install -y -qq \
        --no-install-recommends $missing >/dev/null
}

has_std() {
    [ -n "$(find "$(rustc --print target-libdir --target "$1")" -name 'libstd-*' 2>/dev/null)" ]
}

# Usage: use_rust_for TRIPLE
# Puts a toolchain on PATH that builds for TRIPLE, and sets `std_flags` to what cargo then needs.
# With micromamba, that is conda-forge's, in $BWZ_CROSS_RUST or the target folder, and a standard
# library that it lacks is built from source. Otherwise rustup adds the target.
# shellcheck disable=SC2034 # for the caller
use_rust_for() {
    std_flags=
    has_std "$1" && return 0
    command -v micromamba >/dev/null || { rustup target add "$1"; return; }
    cross=${BWZ_CROSS_RUST:-$target/cross-rust}
    [ -x "$cross/bin/cargo" ] || conda_rust '=1.94.0' || conda_rust '>=1.89'
    # Only Rust's own programs: the folder also has a zstd and others.
    mkdir -p "$cross/rust-bin"
    for rust_tool in cargo cargo-clippy clippy-driver rustc rustdoc; do
        [ -e "$cross/rust-bin/$rust_tool" ] || ln -s "../bin/$rust_tool" "$cross/rust-bin"
    done
    PATH=$cross/rust-bin:$PATH
    has_std "$1" && return 0
    export RUSTC_BOOTSTRAP=1
    std_flags=-Zbuild-std
    [ "$1" = x86_64-pc-windows-gnu ] || return 0
    # Every program starts and ends with these two, which cargo does not build.
    mkdir -p "$cross/lib/rustlib/$1/lib"
    for part in rsbegin rsend; do
        [ -e "$cross/lib/rustlib/$1/lib/$part.o" ] ||
            rustc --target "$1" --emit=obj -o "$cross/lib/rustlib/$1/lib/$part.o" \
                "$cross/lib/rustlib/src/rust/library/rtstartup/$part.rs"
    done
}

conda_rust() {
    micromamba create -q -y -p "$cross" -c conda-forge "rust$1" "rust-src$1" \
        "rust-std-aarch64-unknown-linux-gnu$1" "rust-std-wasm32-unknown-unknown$1" \
        "rust-std-x86_64-apple-darwin$1" >/dev/null
}

version() {
    sed -n '/^\[workspace.package]/,/^$/s/^version = "\(.*\)"/\1/p' Cargo.toml
}

# Keeps this machine's folders out of the binaries that cargo builds from now on.
hide_paths() {
    CARGO_ENCODED_RUSTFLAGS=$(printf -- '--remap-path-prefix=%s\037' "$PWD=." \
        "${CARGO_HOME:-$HOME/.cargo}/registry/src=crates")--remap-path-prefix=$(rustc --print sysroot)=rust
    export CARGO_ENCODED_RUSTFLAGS
}
