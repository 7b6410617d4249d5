# shellcheck shell=sh disable=SC2154 # packaging/tools.sh sets `target` and `std_flags`
# Sets up Node's packages and Rust for WebAssembly. Scripts source this from the project's root.

. packaging/tools.sh
triple=wasm32-unknown-unknown
need node:nodejs npm
use_rust_for $triple

if ! cmp -s bindings/js/package-lock.json bindings/js/node_modules/.installed; then
    (cd bindings/js && npm ci --silent --ignore-scripts --no-audit --no-fund &&
        cp package-lock.json node_modules/.installed)
fi

# Usage: cargo_wasm COMMAND [ARGUMENT...]
# Runs it for the module. A panic's message names a file, which must not show this machine's folders.
cargo_wasm() {
    action=$1
    shift
    # shellcheck disable=SC2086 # no flag or one
    CARGO_ENCODED_RUSTFLAGS=$(printf '%s\037%s\037%s' -Ctarget-feature=+simd128 \
        "--remap-path-prefix=$(rustc --print sysroot)/lib/rustlib/src/rust=rust" \
        "--remap-path-prefix=${CARGO_HOME:-$HOME/.cargo}/registry/src=crates") \
        cargo "$action" --quiet --locked --package bwz-js --target $triple \
        --target-dir "$target/js" $std_flags "$@"
}
