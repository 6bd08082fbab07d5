# What the manual's commands meet when manual.rs types them. All is real but the long builds, which other tiers of
# ./x run, and what would change this machine. The system's folders are in the present one.
set -euo pipefail
trap 'echo "failed: $BASH_COMMAND" >&2' ERR
trap 'for job in $(jobs -p); do kill "$job" 2>/dev/null || true; done; wait' EXIT
mkdir -p home/.cargo/bin usr/local/bin etc/udev/rules.d etc/systemd/system run
USER=${USER:-somebody}

# A reader waits for each step, and the gateware may have to be compiled first.
patiently() {
    local end=$((SECONDS + 600))
    until "$@" &>/dev/null; do
        ((SECONDS < end)) || return 1
        sleep 0.1
    done
}

# runs_in SCRIPT TEXT: that tier has this very command.
runs_in() { grep -qF -- "$2" "$CHECKOUT/$1"; }

x() {
    case $1 in
    demo) eval "$(grep -F 'sim examples/hoist' "$CHECKOUT/x" | sed 's/"$ringspan"/ringspan/')" ;;
    *) runs_in .ci/run "x\" $*" ;;
    esac
}

cargo() {
    runs_in tests/install.sh "cargo $*"
    ln -s "$RINGSPAN" home/.cargo/bin/ringspan
}

ringspan() {
    case "$*" in
    build*) runs_in tests/bitstream/hx8k.sh "$*" ;;
    list) "$RINGSPAN" list --sysfs . ;;
    virtual-card*) exec "$RINGSPAN" "$@" ;;
    run*) patiently test -S card.sock && exec "$RINGSPAN" "$@" --metrics 127.0.0.1:0 ;;
    status) patiently "$RINGSPAN" status && "$RINGSPAN" status ;;
    monitor*) "$RINGSPAN" "$@" --time 1ms ;;
    *) "$RINGSPAN" "$@" ;;
    esac
}

# The tutorial's board is a virtual one, plugged in when its udev rule is loaded.
board() { echo "$PWD/board.sock"; }

sudo() {
    case $1 in
    cp | install | tee) "$@" ;;
    useradd) runs_in deploy/ringspan@.service "User=${*: -1}" ;;
    usermod) runs_in deploy/70-ringspan.rules "GROUP=\"${3%%,*}\"" ;;
    udevadm)
        "$RINGSPAN" virtual-card plant.toml --socket "$(board)" &
        patiently test -S "$(board)"
        ;;
    systemctl) start_unit "${4%@*}@.service" "${4#*@}" & ;;
    *) return 1 ;;
    esac
}

# Does with the unit's environment and command what systemd would.
start_unit() {
    local OPTIONS='--metrics 127.0.0.1:0'
    eval "$(sed -n -e "s|=/|=|g; s/%[iI]/$2/" -e 's/^Environment=//p; s|^EnvironmentFile=|. ./|p; s/^ExecStart=/exec /p' \
        "etc/systemd/system/$1")"
}
