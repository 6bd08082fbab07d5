#!/usr/bin/env bash
# vfio.sh RINGSPAN GUEST FOLDER: boots Linux under QEMU with the virtual card behind an IOMMU, and runs guest-init.sh.
set -euo pipefail
here=$(realpath "$(dirname "$0")") ringspan=$(realpath "$1") guest=$(realpath "$2") out=$(realpath -m "$3")
busybox=$guest/qemu/usr/bin/busybox
rm -rf "$out"
mkdir -p "$out"/root/{bin,dev,proc,sys,modules}
cd "$out"

cp "$ringspan" root/bin/ringspan
cp "$busybox" root/bin
ldd "$ringspan" | grep -o '/[^ ]*' | xargs cp -L --parents -t root
cp -r "$here/../../examples" root
cp "$here/guest-init.sh" root/init
for module in $(find "$guest/kernel" -name '*.ko.xz'); do
    "$busybox" xzcat "$module" >"root/modules/$(basename "$module" .xz)"
done
(cd root && find . | "$busybox" cpio -o -H newc 2>/dev/null) >initramfs

"$ringspan" virtual-card "$here/../../examples/desk/desk.toml" --socket card.sock --json >plant.log &
plant=$!
trap 'kill $plant 2>/dev/null || true' EXIT
until [ -S card.sock ]; do kill -0 $plant; sleep 0.1; done
# On a busy machine the emulated timer is too late for the kernel's check of it.
timeout 600 "$guest/qemu/run" -accel tcg -M q35,memory-backend=m -m 384 \
    -object memory-backend-memfd,id=m,size=384M,share=on -nodefaults -nic none -display none -serial stdio -no-reboot \
    -device intel-iommu,intremap=on,caching-mode=on -device pcie-root-port,id=rp,chassis=1 \
    -device '{"driver":"vfio-user-pci","bus":"rp","socket":{"type":"unix","path":"card.sock"}}' \
    -kernel "$guest"/kernel/boot/vmlinuz-* -initrd initramfs \
    -append 'console=ttyS0 quiet no_timer_check panic=-1 intel_iommu=on' </dev/null | tr -d '\r' | tee guest.log
kill $plant
# It fails if the card ever reached outside the guest's mappings.
wait $plant
cat plant.log
grep -qx 'guest: all steps passed' guest.log
grep -q '"fragments":0,.*"violations":0' plant.log
