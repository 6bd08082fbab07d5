#!/usr/bin/env bash
# Fuzzes each parser in turn under libFuzzer, or those that are named.
# Usage: run.sh CACHE TARGET [PARSER...]. FUZZ_SECONDS is the time for each, and RINGSPAN_SEED the seed.
set -euo pipefail
cd "$(dirname "$0")/.."
version=0.13.1
tool=$1/cargo-fuzz-$version target=$2
shift 2
[ $# -gt 0 ] || set -- gsd telegram hex_log capture iq serial socket

[ -x "$tool/bin/cargo-fuzz" ] || cargo install --locked --debug --root "$tool" cargo-fuzz@$version
# The sanitizers need a nightly compiler, and the parsers have no unsafe code. Overflow checks stay on.
"$tool/bin/cargo-fuzz" build --fuzz-dir fuzz --sanitizer none --codegen-units 16 --target-dir "$target/fuzz"

failed=0
for parser; do
    out=$target/fuzz/$parser
    mkdir -p "$out/corpus"
    "$target/debug/fuzz_$parser" "$out/corpus"
    # The cap on the address space also catches memory that is asked for and never touched.
    if (ulimit -v $((2 << 20)) && exec "$target"/fuzz/*/release/"fuzz_$parser" "$out/corpus" -artifact_prefix="$out/" \
        -seed="${RINGSPAN_SEED:-1}" -max_total_time="${FUZZ_SECONDS:-300}" -max_len=8192 -timeout=10 -rss_limit_mb=1024 \
        >"$out/log" 2>&1); then
        echo "$parser: $(tail -n 1 "$out/log")"
    else
        tail -n 20 "$out/log"
        echo "$parser: FAILED; $target/debug/fuzz_$parser FILE runs that input again"
        failed=1
    fi
done
exit $failed
