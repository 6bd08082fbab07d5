#!/usr/bin/env bash
# install.sh FOLDER: installs `ringspan` in each way that users do, and uses it away from the checkout.
# It takes what is committed. FOLDER keeps the compiled dependencies, which the ways share.
set -euo pipefail
checkout=$(realpath "$(dirname "$0")/..")
export CARGO_TARGET_DIR=$(realpath -m "$1")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export RINGSPAN_CACHE=$work/cache

# Nothing may need the sources once it is installed.
try() {
    rm -rf "$work/sources"
    local ringspan=$CARGO_INSTALL_ROOT/bin/ringspan engine
    cd "$CARGO_INSTALL_ROOT"
    "$ringspan" init --template wire
    "$ringspan" plan plant.toml >/dev/null
    "$ringspan" hdl hx8k --out verilog
    grep -q '^module ringspan' verilog/hx8k.v
    "$ringspan" setup simulation
    for engine in model rtl; do
        "$ringspan" sim plant.toml --engine $engine | grep 'At the end, every master is in the ring'
    done
    echo "install from $1: passed"
}

clone() {
    cd "$work"
    export CARGO_INSTALL_ROOT=$work/$1
    git clone --quiet "$checkout" sources
}

from_git() {
    clone git
    cargo install --locked --git "file://$work/sources" ringspan
}

from_packages() {
    clone packages
    local crate
    rm -rf "$CARGO_TARGET_DIR/package"
    (cd sources && cargo package --locked --workspace --exclude ringspan-tests --no-verify --quiet)
    rm -rf sources && mkdir sources
    # The packages name each other by version, as they would in a registry.
    echo '[patch.crates-io]' >sources/patch.toml
    for crate in "$CARGO_TARGET_DIR"/package/*.crate; do
        tar -xzmf "$crate" -C sources
        crate=$(basename "$crate" .crate)
        echo "${crate%-*} = { path = '$work/sources/$crate' }" >>sources/patch.toml
    done
    cargo install --config sources/patch.toml --path sources/ringspan-[0-9]*
}

from_clone() {
    clone clone
    (cd sources && cargo install --locked --path host/cli)
}

for way in ${RINGSPAN_WAYS:-git packages clone}; do
    "from_$way"
    try "$way"
done
