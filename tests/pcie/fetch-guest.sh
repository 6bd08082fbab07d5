#!/usr/bin/env bash
# fetch-guest.sh FOLDER: unpacks a QEMU that has `vfio-user-pci`, a kernel and BusyBox there, and installs nothing.
#
# They are Debian 13's and its backports', from the mirror that this machine's apt uses. Debian withdraws a version
# when it replaces it, so the suites are pinned and the device is checked for. The exit status is 3 if there is no
# such QEMU to be had.
set -euo pipefail
out=$(realpath -m "$1") suite=trixie
[ -e "$out/$suite.ready" ] && exit
unavailable() { echo "$1" >&2; exit 3; }
[ "$(uname -m)" = x86_64 ] && command -v apt-get >/dev/null || unavailable "the guest needs apt on x86-64"
mirror() { apt-get indextargets --no-release-info --format '$(REPO_URI)' | grep -m1 '/debian/\?$' || true; }
mirror=$(mirror)
[ -n "$mirror" ] || unavailable "apt knows no Debian mirror"

mkdir -p "$out"
work=$(mktemp -d "$out/fetch.XXXXXX")
trap 'rm -rf "$work"' EXIT
cd "$work"
mkdir -p lists/partial cache/archives/partial qemu kernel
touch status
for release in $suite $suite-backports; do
    echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $release main"
done >sources.list
private=(-o Dir::Etc::sourcelist="$work/sources.list" -o Dir::Etc::sourceparts=- -o Dir::State::lists="$work/lists"
    -o Dir::State::status="$work/status" -o Dir::Cache="$work/cache" -o APT::Sandbox::User="$(id -un)")
echo "Fetching QEMU and a kernel into $out" >&2
apt-get "${private[@]}" -qq update --error-on=any || unavailable "the mirror has no signed $suite"
apt-get "${private[@]}" -qq -y --download-only --no-install-recommends -t $suite-backports install qemu-system-x86
kernel=$(apt-cache "${private[@]}" depends linux-image-amd64 | sed -n 's/.*Depends: \(linux-image-.*\)/\1/p')
apt-get "${private[@]}" -qq download busybox-static "$kernel"
for package in cache/archives/*.deb busybox-static*.deb; do dpkg -x "$package" qemu; done
dpkg-deb --fsys-tarfile linux-image-*.deb | tar -x -C kernel --wildcards '*/vmlinuz-*' '*/vfio/*' '*/virt/lib/*'

cat >qemu/run <<'END'
#!/bin/sh
root=$(dirname "$0")/usr
lib=$root/lib/x86_64-linux-gnu
QEMU_MODULE_DIR=$lib/qemu exec "$lib/ld-linux-x86-64.so.2" --library-path "$lib" "$root/bin/qemu-system-x86_64" \
    -L "$root/share/qemu" -L "$root/share/seabios" "$@"
END
chmod +x qemu/run
qemu/run -device help >devices
grep -q vfio-user-pci devices || unavailable "the QEMU of $suite-backports has no vfio-user-pci"
rm -rf "$out/qemu" "$out/kernel"
mv qemu kernel "$out"
touch "$out/$suite.ready"
