#!/usr/bin/env bash
# Installs what is missing, then runs the demo, the tests or the benchmarks.
set -euo pipefail
cd "$(dirname "$0")"

target=${CARGO_TARGET_DIR:-target}
cache=${RINGSPAN_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/ringspan}
ringspan=$target/debug/ringspan python=$cache/tools/bin/python

usage() {
    cat <<'END'
Usage: ./x demo           a DP master runs two slaves across a radio link, on simulated gateware
       ./x test [TIER]    lint, rust, hx8k and pcie, or else one tier:
                            lint       rustfmt, clippy, rustdoc, ruff and mypy
                            rust       every crate's tests
                            hx8k       builds that board's bitstream, unpacks it and simulates it
                            pcie       the Verilog under cocotb's root complex, and under Linux in QEMU
                            install    installs from git, from packages and from a clone: half an hour
                            bitstream  builds every board, and the open-tool ones twice: about an hour
                            fuzz       fuzzes each of the seven parsers for five minutes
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

# setup PROFILE TARGETS TOOLS...: builds all that the tier needs at once, and installs the pinned tools.
setup() {
    command -v cargo >/dev/null || { echo "x: cargo is missing; install Rust with rustup" >&2; exit 1; }
    system g++ g++
    system python3 python3
    python3 -c 'import ensurepip' 2>/dev/null || apt_install python3-venv || true
    cargo build --locked --profile "$1" --workspace --bins "$2"
    "$target/${1/dev/debug}/ringspan" setup "${@:3}" >/dev/null
}

lint() {
    cargo fmt --version &>/dev/null && cargo clippy --version &>/dev/null || rustup component add rustfmt clippy
    cargo fmt --all --check
    cargo clippy --locked --workspace --all-targets -- -D warnings
    RUSTDOCFLAGS='-D warnings' cargo doc --locked --workspace --no-deps --quiet
    local files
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
    system parallel parallel
    system chromium chromium
    system nc netcat-openbsd
    cargo test --locked --workspace --no-fail-fast
}

hx8k() {
    tests/bitstream/hx8k.sh "$ringspan" "$python" "$target/hx8k"
    echo "hx8k: passed"
}

hx8k_tools() {
    system iverilog iverilog
    system icebox_vlog fpga-icestorm
    [ -e /usr/share/fpga-icestorm/chipdb ] || apt_install fpga-icestorm-chipdb || true
}

# Both tiers run whatever becomes of the first, and the last two lines say how each went.
pcie() {
    local cocotb=passed vfio=passed fetched=0
    system iverilog iverilog
    "$ringspan" build acorn --out "$target/pcie/acorn"
    tests/pcie/cocotb.sh "$ringspan" "$python" "$target/pcie/cocotb" || cocotb=FAILED
    tests/pcie/fetch-guest.sh "$cache/guest" || fetched=$?
    case $fetched in
    0) tests/pcie/vfio.sh "$ringspan" "$cache/guest" "$target/pcie/vfio" || vfio=FAILED ;;
    3) vfio=skipped; echo "SKIPPED the guest tier: no QEMU with vfio-user-pci can be had here" >&2 ;;
    *) vfio=FAILED ;;
    esac
    printf 'cocotb: %s\nvfio: %s\n' $cocotb $vfio
    [ $cocotb != FAILED ] && [ $vfio != FAILED ]
}

# Each of the two keeps about one core busy.
hx8k_and_pcie() {
    hx8k_tools
    hx8k >"$target/hx8k.log" 2>&1 &
    local job=$!
    trap "wait $job" EXIT
    pcie
    trap - EXIT
    wait $job || { cat "$target/hx8k.log"; return 1; }
    tail -n 7 "$target/hx8k.log"
}

bitstream() {
    local board run
    cargo run --locked --quiet -p ringspan-mac-rtl --example bench_gates
    for board in acorn m2sdr; do "$ringspan" build $board --out "$target/bitstream/$board"; done
    for board in hx8k ulx3s-25f ulx3s-45f ulx3s-85f; do
        for run in first second; do "$ringspan" build $board --out "$target/bitstream/$board/$run"; done
        cmp "$target/bitstream/$board"/{first,second}/$board.bit
        echo "$board: the same bits twice"
    done
}

bench() {
    local names name
    names=$(find . -name target -prune -o -path "*/examples/bench_*" -prune -print | sed 's|.*/||; s|\.rs$||' | sort)
    names=$(grep -F -- "$1" <<<"$names") || { echo "x: no benchmark has '$1' in its name" >&2; exit 2; }
    for name in $names; do
        printf '\n== %s ==\n' "${name#bench_}"
        "$target/release/examples/$name"
    done
}

case "$#:${1:-}:${2:-}" in
1:demo:)
    setup dev --lib simulation
    "$ringspan" sim examples/hoist/hoist.toml --engine rtl --time 100ms --out out --vcd
    ;;
1:test:) setup dev --tests simulation synthesis ice40 testing root-complex; lint; rust; hx8k_and_pcie ;;
2:test:lint | 2:test:rust) setup dev --tests simulation synthesis ice40 testing root-complex; "$2" ;;
2:test:hx8k) setup dev --lib synthesis ice40; hx8k_tools; hx8k ;;
2:test:pcie) setup dev --lib simulation synthesis root-complex; pcie ;;
2:test:install) tests/install.sh "$target/install" ;;
2:test:bitstream) setup dev --lib synthesis ice40; bitstream ;;
2:test:fuzz) system g++ g++; cargo build --locked -p ringspan-fuzz; fuzz/run.sh "$cache" "$target" ;;
[12]:bench:*) setup release --examples simulation synthesis; bench "${2:-}" ;;
1:-h: | 1:--help: | 1:help:) usage ;;
*) usage >&2; exit 2 ;;
esac
