#!/bin/busybox sh
# The guest's only process: it follows docs/gateway.md, and powers off.
/bin/busybox --install -s /bin
mount -t proc proc /proc
mount -t sysfs sys /sys
mount -t devtmpfs dev /dev
fail() { echo "guest: FAILED: $*"; dmesg | tail -20; poweroff -f; }
# Waits for the slave to be in data exchange.
exchanging() {
    for _ in $(seq 600); do
        ringspan status --json >/status 2>&1 && grep -q '"inputs": "00000000"' /status && return
        kill -0 "$service" || break
        sleep 0.3
    done
    cat /status
    fail "$1"
}

for module in irqbypass vfio vfio_iommu_type1 vfio-pci-core vfio-pci; do insmod /modules/$module.ko; done
ringspan list
card=$(ringspan list | sed -n 's/  PCIe card: vfio-pci does not have it.*//p')
[ -n "$card" ] || fail "the card is not listed"
echo vfio-pci >"/sys/bus/pci/devices/$card/driver_override"
echo "$card" >/sys/bus/pci/drivers_probe
ringspan list | grep 'PCIe card: ready' || fail "the card is not ready"
grep -q DMA "/sys/bus/pci/devices/$card/iommu_group/type" || fail "the IOMMU does not translate"

ringspan run /examples/desk/desk.toml --device "$card" --metrics off &
service=$!
exchanging "no data exchange"
ringspan status
grep -E 'IR-PCI-MSI.*vfio-msi' /proc/interrupts | grep -E ': +[1-9]' || fail "no MSI has come through the IOMMU"
grep -q '"interrupts": [1-9]' /status || fail "the service took no interrupt"

echo "guest: killing the service, and starting it again with --busy-poll"
kill -9 $service
wait $service
ringspan run /examples/desk/desk.toml --device "$card" --metrics off --busy-poll &
service=$!
exchanging "no data exchange after the kill"
kill $service
wait $service || fail "the service did not end well"
dmesg | grep -i 'DMAR.*fault' && fail "the IOMMU saw a fault"
echo "guest: all steps passed"
poweroff -f
