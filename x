#!/usr/bin/env bash
# Installs what is missing, then runs the demo, the tests or the benchmarks.
set -euo pipefail
cd "$(dirname "$0")"

usage() {
    cat <<'END'
Usage: ./x demo           a DP master runs two slaves across a radio link, on simulated gateware
       ./x test [TIER]    lint and rust, or else one tier:
                            lint       rustfmt, clippy, rustdoc, ruff and mypy
                            rust       every crate's tests
                            bitstream  place and route of a whole board, which is slow
       ./x bench [NAME]   every benchmark, or those with NAME in their name
END
}

# system PROGRAM PACKAGE: has apt install a missing program, where that needs no password.
system() {
    command -v "$1" >/dev/null || apt_install "$2" || echo "x: $1 is missing; install the package $2" >&2
}

apt_install() {
    local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq)
    [ "$(id -u)" = 0 ] || apt=(sudo -n "${apt[@]}")
    command -v apt-get >/dev/null || return 1
    echo "x: installing $1" >&2
    # An update that fails for one source may still have brought the others.
    "${apt[@]}" update >/dev/null || true
    "${apt[@]}" install -y --no-install-recommends "$1" >/dev/null
}

# setup PROFILE TARGETS TOOLS...: builds all that the tier needs at once. Test dependencies turn on features
# of shared crates, so building the command by itself first would compile most crates twice.
setup() {
    command -v cargo >/dev/null || { echo "x: cargo is missing; install Rust with rustup" >&2; exit 1; }
    system g++ g++
    system python3 python3
    python3 -c 'import ensurepip' 2>/dev/null || apt_install python3-venv || true
    cargo build --locked --profile "$1" --workspace --bins "$2"
    "${CARGO_TARGET_DIR:-target}/${1/dev/debug}/ringspan" setup "${@:3}" >/dev/null
}

lint() {
    cargo fmt --version &>/dev/null && cargo clippy --version &>/dev/null || rustup component add rustfmt clippy
    cargo fmt --all --check
    cargo clippy --locked --workspace --all-targets -- -D warnings
    RUSTDOCFLAGS='-D warnings' cargo doc --locked --workspace --no-deps --quiet
    local python="${RINGSPAN_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/ringspan}/tools/bin/python" files
    mapfile -t files < <(find . -name target -prune -o -name '*.py' -print)
    if [ "${#files[@]}" -gt 0 ]; then
        "$python" -m ruff format --no-cache --check "${files[@]}"
        "$python" -m ruff check --no-cache "${files[@]}"
        "$python" -m mypy --strict --cache-dir target/mypy "${files[@]}"
    fi
}

rust() {
    system sigrok-cli sigrok-cli
    system tshark tshark
    cargo test --locked --workspace --no-fail-fast
}

bench() {
    local names name
    names=$(find . -name target -prune -o -path "*/examples/bench_*" -prune -print | sed 's|.*/||; s|\.rs$||' | sort)
    names=$(grep -F -- "$1" <<<"$names") || { echo "x: no benchmark has '$1' in its name" >&2; exit 2; }
    for name in $names; do
        printf '\n== %s ==\n' "${name#bench_}"
        "${CARGO_TARGET_DIR:-target}/release/examples/$name"
    done
}

case "$#:${1:-}:${2:-}" in
1:demo:)
    setup dev --lib simulation
    "${CARGO_TARGET_DIR:-target}/debug/ringspan" sim examples/hoist/hoist.toml --engine rtl --time 100ms --out out --vcd
    ;;
1:test:) setup dev --tests simulation synthesis testing; lint; rust ;;
2:test:lint | 2:test:rust) setup dev --tests simulation synthesis testing; "$2" ;;
2:test:bitstream)
    setup dev --lib synthesis
    "${CARGO_TARGET_DIR:-target}/debug/ringspan" build ulx3s-45f --out target/bitstream
    ;;
[12]:bench:*) setup release --examples simulation synthesis; bench "${2:-}" ;;
1:-h: | 1:--help: | 1:help:) usage ;;
*) usage >&2; exit 2 ;;
esac
