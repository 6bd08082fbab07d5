#!/usr/bin/env bash
# cocotb.sh RINGSPAN PYTHON FOLDER: runs root_complex.py on the Acorn's generated Verilog, under Icarus.
set -euo pipefail
here=$(realpath "$(dirname "$0")") python=$(realpath -s "$2") out=$3
"$1" hdl acorn --out "$out" >/dev/null
# An FPGA's memories start as zeros, and Icarus's as unknowns.
sed -E 's/^reg.* mem\[([0-9]+):0\];/& integer n; initial begin read_data = 0; for (n = 0; n <= \1; n = n + 1) mem[n] = 0; end/' \
    "$out/acorn.v" >"$out/zeroed.v"
iverilog -g2005 -s bench -o "$out/bench.vvp" "$here/bench.v" "$out/zeroed.v"
config() { "$python" -m cocotb.config "$@"; }
rm -f "$out/results.xml"
VIRTUAL_ENV=$(dirname "$(dirname "$python")") LIBPYTHON_LOC=$(config --libpython) PYTHONPATH=$here \
    PYTHONDONTWRITEBYTECODE=1 PYTHONWARNINGS=ignore MODULE=root_complex TOPLEVEL=bench TOPLEVEL_LANG=verilog \
    RANDOM_SEED=${RINGSPAN_SEED:-1} COCOTB_RESULTS_FILE=$out/results.xml \
    vvp -M "$(config --lib-dir)" -m "$(config --lib-name vpi icarus)" "$out/bench.vvp" </dev/null
# The simulator's exit status says nothing of the tests.
grep -q '<testcase' "$out/results.xml" && ! grep -q '<failure\|<skipped' "$out/results.xml"
