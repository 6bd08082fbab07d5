"""The 7-series hard block, between cocotbext-pcie's root complex and the generated Verilog.

cocotbext-pcie supplies configuration space, MSI, and all packing and checking of packets.
"""

# mypy: disable-error-code="import-untyped, misc"

import random
import struct
from collections.abc import Callable
from typing import Any

import cocotb
from cocotb.queue import Queue
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge
from cocotbext.pcie.core import Endpoint
from cocotbext.pcie.core.caps import MsiCapability
from cocotbext.pcie.core.tlp import Tlp, TlpType

READS = {TlpType.MEM_READ, TlpType.MEM_READ_64}
WRITES = {TlpType.MEM_WRITE, TlpType.MEM_WRITE_64}


class HardBlock(Endpoint):
    """Stalls both streams at random, and lets completions for different requests pass each other."""

    def __init__(self, dut: Any, rng: random.Random) -> None:
        super().__init__()
        self.rng = rng
        self.ports = {
            it._name[6:]: it for it in dut.gateway if it._name.startswith("block$")
        }
        self.vendor_id, self.device_id = 0x10EE, 0x7011
        self.configure_bar(0, 4096)
        self.pcie_cap.max_payload_size_supported = 2
        self.msi_cap = MsiCapability()
        self.msi_cap.msi_64bit_address_capable = 1
        self.register_capability(self.msi_cap)
        self.stall = 0.3
        #: Sees each completion for the card, and returns what is to be delivered in its place.
        self.tamper: Callable[[Any], list[Any]] = lambda tlp: [tlp]
        #: While this is a queue, the card's completions go to it and not to the host.
        self.answers: Any = None
        self.requests: list[Any] = []
        self.reordered = self.split = self.interrupts = 0
        self.held: list[Any] = []
        self.inbound, self.outbound = Queue(), Queue()
        for name in (
            "m_axis_rx_tvalid m_axis_rx_tlast m_axis_rx_tdata m_axis_rx_tuser "
            "s_axis_tx_tready cfg_interrupt_rdy user_reset"
        ).split():
            self.port(name).value = 0
        self.show_configuration()
        for job in (self.feed, self.drain, self.forward, self.interrupt):
            cocotb.start_soon(job())

    def port(self, name: str) -> Any:
        return self.ports[name]

    def show_configuration(self) -> None:
        limits = (
            self.pcie_cap.max_payload_size << 5
            | self.pcie_cap.max_read_request_size << 12
        )
        self.port("cfg_dcommand").value = limits
        self.port("cfg_command").value = (
            self.bus_master_enable << 2 | self.memory_space_enable << 1
        )
        self.port("cfg_interrupt_msienable").value = int(self.msi_cap.msi_enable)
        self.port("cfg_bus_number").value = self.bus_num
        self.port("cfg_device_number").value = self.device_num
        self.port("cfg_function_number").value = self.function_num

    async def handle_tlp(self, tlp: Any) -> None:
        if tlp.fmt_type in {TlpType.CFG_READ_0, TlpType.CFG_WRITE_0}:
            await super().handle_tlp(tlp)
            self.show_configuration()
            return
        tlp.release_fc()
        if not tlp.is_completion():
            self.inbound.put_nowait((tlp, True))
            return
        self.split += tlp.byte_count > 4 * tlp.length > 0
        if not self.held:
            cocotb.start_soon(self.release())
        self.held += self.tamper(tlp)

    async def release(self) -> None:
        await ClockCycles(self.port("user_clk"), 60)
        while self.held:
            tag = self.rng.choice(self.held).tag
            place = [tlp.tag for tlp in self.held].index(tag)
            self.reordered += place > 0
            self.inbound.put_nowait((self.held.pop(place), False))

    async def feed(self) -> None:
        edge = RisingEdge(self.port("user_clk"))
        while True:
            packet, hit = await self.inbound.get()
            octets = packet if isinstance(packet, bytes) else bytes(packet.pack())
            octets += self.rng.randbytes(-len(octets) % 8)
            beats = list(struct.iter_unpack(">II", octets))
            await edge
            for n, (low, high) in enumerate(beats):
                while self.rng.random() < self.stall:
                    self.port("m_axis_rx_tvalid").value = 0
                    await edge
                self.port("m_axis_rx_tdata").value = high << 32 | low
                self.port("m_axis_rx_tlast").value = int(n == len(beats) - 1)
                self.port("m_axis_rx_tuser").value = hit << 2
                self.port("m_axis_rx_tvalid").value = 1
                await edge
                while not self.port("m_axis_rx_tready").value:
                    await edge
            self.port("m_axis_rx_tvalid").value = 0

    async def drain(self) -> None:
        edge = RisingEdge(self.port("user_clk"))
        valid, ready = self.port("s_axis_tx_tvalid"), self.port("s_axis_tx_tready")
        octets, waiting = b"", None
        await edge
        while True:
            await edge
            if self.port("user_reset").value:
                octets, waiting = b"", None
            elif not valid.value:
                assert waiting is None, "a beat was withdrawn"
                await RisingEdge(valid)
            else:
                beat = [
                    int(self.port(f"s_axis_tx_t{name}").value)
                    for name in ("data", "keep", "last")
                ]
                assert waiting in (None, beat), "a beat changed while it waited"
                waiting = None if ready.value else beat
                data, keep, last = beat
                if ready.value:
                    assert keep == 0xFF or (keep == 0x0F and last)
                    octets += struct.pack(">II", data & 0xFFFFFFFF, data >> 32)[
                        : keep.bit_count()
                    ]
                    if last:
                        self.take(octets)
                        octets = b""
            ready.value = int(self.rng.random() >= self.stall)

    def take(self, octets: bytes) -> None:
        tlp = Tlp.unpack(octets)
        assert tlp.check() and tlp.get_size() == len(octets), f"malformed: {tlp!r}"
        if tlp.is_completion():
            assert tlp.completer_id == self.pcie_id
            (self.outbound if self.answers is None else self.answers).put_nowait(tlp)
            return
        assert tlp.fmt_type in READS | WRITES and tlp.requester_id == self.pcie_id
        cap = self.pcie_cap
        limit = (
            cap.max_read_request_size if tlp.fmt_type in READS else cap.max_payload_size
        )
        assert 4 * tlp.length <= 128 << limit, f"too long: {tlp!r}"
        assert (tlp.get_header_size() == 16) == (tlp.address >= 1 << 32), (
            f"wrong header: {tlp!r}"
        )
        assert (tlp.first_be, tlp.last_be) == (15, 15 if tlp.length > 1 else 0)
        self.requests.append(tlp)
        self.outbound.put_nowait(tlp)

    async def forward(self) -> None:
        while True:
            tlp = await self.outbound.get()
            await (self.send(tlp) if tlp else self.msi_cap.issue_msi_interrupt())

    async def interrupt(self) -> None:
        while True:
            await RisingEdge(self.port("cfg_interrupt"))
            await ClockCycles(self.port("user_clk"), self.rng.randint(1, 6))
            assert self.port("cfg_interrupt").value, "the interrupt was withdrawn"
            self.interrupts += 1
            self.outbound.put_nowait(None)
            self.port("cfg_interrupt_rdy").value = 1
            await FallingEdge(self.port("cfg_interrupt"))
            self.port("cfg_interrupt_rdy").value = 0
