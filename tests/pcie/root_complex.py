"""cocotbext-pcie's root complex drives the Verilog of `ringspan hdl acorn`.

The small driver here is written from docs/registers.md, whose tables it reads, and shares nothing with ours.
"""

# mypy: disable-error-code="import-untyped, misc"

import logging
import random
import re
import struct
from pathlib import Path
from typing import Any

import cocotb
from cocotb.queue import Queue
from cocotb.triggers import ClockCycles, Timer
from cocotb.utils import get_sim_time
from cocotbext.axi import MemoryRegion
from cocotbext.pcie.core import Device, RootComplex
from cocotbext.pcie.core.tlp import CplStatus, Tlp, TlpAttr, TlpTc, TlpType
from hard_block import READS, WRITES, HardBlock

ENTRIES, STRIDE = 8, 512
COMMANDS, REPORTS, OCTETS = 0, ENTRIES * STRIDE, 2 * ENTRIES * STRIDE
MEMORY_OCTETS = OCTETS + 8 * ENTRIES * 256
LOW, HIGH = 0x9000_0000, 0x12_3456_0000


def register_map() -> dict[str, int]:
    manual = (Path(__file__).parents[2] / "docs/registers.md").read_text()
    offsets = {}
    for block, base, table in re.findall(
        r"## (\w+) registers\n\n.*Base: `(\w+)`.*\n\n((?:\|.*\n)+)", manual
    ):
        for offset, name in re.findall(
            r"^\| `(0x\w+)` \| `(\w+)`", table, re.MULTILINE
        ):
            offsets[f"{block.lower()}.{name}"] = int(base, 16) + int(offset, 16)
    return offsets


MAP = register_map()


def sdn(data: bytes) -> bytes:
    """The telegram in which station 0 broadcasts the data at high priority."""
    body = bytes([127, 0, 0x46]) + data
    head = bytes([0x68, len(body), len(body), 0x68]) if len(data) != 8 else b"\xa2"
    return head + body + bytes([sum(body) % 256, 0x16])


class Host:
    def __init__(self, dut: Any) -> None:
        logging.getLogger("cocotb.pcie").setLevel(logging.ERROR)
        self.rng = random.Random(cocotb.RANDOM_SEED)
        self.rc, self.block = RootComplex(), HardBlock(dut, self.rng)
        self.rc.make_port().connect(Device(self.block))
        self.memories = {base: MemoryRegion(MEMORY_OCTETS) for base in (LOW, HIGH)}
        for base, region in self.memories.items():
            self.rc.mem_address_space.register_region(region, base)
        self.base = self.commands = self.reports = self.streamed = self.queued = 0
        self.memory: Any = None

    async def enumerate(self, limits: int = 0) -> None:
        self.rc.max_payload_size = limits
        await self.rc.enumerate()
        self.device = self.rc.find_device(self.block.pcie_id)
        await self.device.enable_device()
        await self.device.set_mps(limits)
        await self.device.set_readrq(limits)
        assert await self.device.alloc_irq_vectors(1, 1) == 1
        self.bar = self.device.bar_window[0]

    async def read(self, name: str) -> int:
        return int(await self.bar.read_dword(MAP[name]))

    async def write(self, name: str, value: int) -> None:
        await self.bar.write_dword(MAP[name], value)

    async def open(
        self, base: int, master: bool = False, streaming: bool = False
    ) -> None:
        await self.write("card.enable", 0)
        await Timer(10, "us")
        assert await self.read("pcie.halted") == 0
        self.base, self.memory = base, self.memories[base].mem
        self.memory[:] = bytes(MEMORY_OCTETS)
        self.commands = self.reports = self.streamed = self.queued = 0
        self.block.requests.clear()
        await self.device.set_master()
        low = base % (1 << 32)
        card = {
            "ring_mask": ENTRIES - 1,
            "ring_address_high": base >> 32,
            "command_ring": low,
        }
        card |= {"report_ring": low + REPORTS, "command_tail": 0, "report_tail": 0}
        station = {
            "mode": 2 * master,
            "slot_time": 100,
            "min_tsdr": 11,
            "listener_time_out": 60,
        }
        station |= {
            "idle_after_reply": 60,
            "idle_after_token": 60,
            "idle_after_sdn": 60,
            "capture": 1,
        }
        station |= {
            "time_out": 900,
            "ttr": 1 << 20,
            "gap_interval": 1 << 30,
            "hearback_tries": 2,
        }
        for block, settings in (("card", card), ("station", station)):
            for name, value in settings.items():
                await self.write(f"{block}.{name}", value)
        await self.write("wire.baud", 9)
        await self.write("build.octet_ring", low + OCTETS if streaming else 0)
        await self.write("pcie.completion_time_out", 48 * 10)
        await self.write("card.enable", 1)

    async def send(self, data: bytes) -> None:
        """Queues a broadcast."""
        record = bytes([len(data), 127, 6, 0, 0]) + data
        head = (
            len(record)
            | (88 + self.queued % 8) << 8
            | (self.queued % 8 * 16) << 16
            | 1 << 28
        )
        start = COMMANDS + self.commands % ENTRIES * STRIDE
        self.memory[start : start + 8 + len(record)] = (
            struct.pack("<II", head, 0) + record
        )
        self.commands, self.queued = self.commands + 1, self.queued + 1
        await self.write("card.command_tail", self.commands)

    async def report(self) -> bytes:
        """The octets of the next report. It waits for interrupts, and never polls."""
        start = REPORTS + self.reports % ENTRIES * STRIDE
        event = self.device.msi_vectors[0].event
        while (
            head := struct.unpack_from("<I", self.memory, start)[0]
        ) >> 16 != self.reports + 1:
            event.clear()
            await self.write("pcie.interrupt_after", self.reports)
            await event.wait()
        start += 20
        if head & 0x8000:
            start = OCTETS + self.streamed % (2 * ENTRIES) * 1024
            self.streamed += 1
        octets = bytes(self.memory[start : start + head % 256])
        self.reports += 1
        await self.write("card.report_tail", self.reports)
        return octets

    async def round_trip(self, lengths: list[int]) -> None:
        """The data goes by DMA to the card, over its wire, and by DMA back."""
        sent = [self.rng.randbytes(length) for length in lengths]
        for data in sent:
            await self.send(data)
        for data in sent:
            while len(heard := await self.report()) <= 3:
                pass
            assert heard == sdn(data)
        for tlp in self.block.requests:
            ring = (
                range(COMMANDS, REPORTS)
                if tlp.fmt_type in READS
                else range(REPORTS, MEMORY_OCTETS)
            )
            assert all(
                tlp.address - self.base + end in ring for end in (0, 4 * tlp.length - 1)
            )

    async def ask(self, tlp: Any, hit: bool = True) -> Any:
        """Puts a packet straight on the stream, and returns the card's answer, if there is one."""
        self.block.answers = answers = Queue()
        self.block.inbound.put_nowait((tlp, hit))
        await Timer(2, "us")
        self.block.answers = None
        return None if answers.empty() else answers.get_nowait()


async def start(dut: Any, limits: int = 0) -> Host:
    host = Host(dut)
    host.block.port("user_reset").value = 1
    await Timer(1, "us")
    host.block.port("user_reset").value = 0
    await host.enumerate(limits)
    return host


def request(kind: Any, address: int, length: int = 4, data: bytes = b"") -> Any:
    tlp = Tlp()
    tlp.fmt_type, tlp.tag, tlp.tc, tlp.attr = kind, 0xA5, TlpTc.TC3, TlpAttr.RO
    if data:
        tlp.set_addr_be_data(address, data)
    else:
        tlp.set_addr_be(address, length)
    return tlp


@cocotb.test(timeout_time=300, timeout_unit="us")
async def registers_are_read_in_any_size(dut: Any) -> None:
    host = await start(dut)
    block = struct.pack("<4I", 0x5253504E, 1, 1, 0)
    for offset in range(8):
        for length in (1, 2, 3, 4, 7):
            assert (
                await host.bar.read(offset, length) == block[offset : offset + length]
            )
    assert (await host.bar.read(0, 128))[:16] == block
    assert await host.read("pcie.present") == await host.read("build.streaming") == 1
    for kind, address in (
        (TlpType.MEM_READ, 0x35),
        (TlpType.MEM_READ_64, 1 << 40 | 0x35),
    ):
        for length in (0, 2, 9):
            answer = await host.ask(asked := request(kind, address, length))
            assert answer.status == CplStatus.SC and answer.byte_count == max(length, 1)
            assert (answer.tag, answer.tc, answer.attr) == (
                asked.tag,
                asked.tc,
                asked.attr,
            )
            assert answer.lower_address == (0x35 if length else 0x34)


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def unsupported_requests_are_refused(dut: Any) -> None:
    host = await start(dut)
    await host.write("card.enable", 0)
    before, enable, one = (
        await host.read("pcie.unsupported"),
        MAP["card.enable"],
        b"\1\0\0\0",
    )
    for tlp, hit, kind, status in (
        (request(TlpType.IO_READ, 0), True, TlpType.CPL, CplStatus.UR),
        (request(TlpType.IO_WRITE, enable, data=one), True, TlpType.CPL, CplStatus.UR),
        (request(TlpType.MEM_READ_LOCKED, 0), True, TlpType.CPL_LOCKED, CplStatus.UR),
        (request(TlpType.MEM_READ, 0), False, TlpType.CPL, CplStatus.UR),
        (request(TlpType.MEM_READ, 0, 132), True, TlpType.CPL, CplStatus.CA),
        (
            struct.pack(">III", 0x4C000001, 0xA50F, enable) + one,
            True,
            TlpType.CPL,
            CplStatus.UR,
        ),
    ):
        answer = await host.ask(tlp, hit)
        assert (answer.fmt_type, answer.status, answer.tag) == (kind, status, 0xA5), tlp
    poisoned = request(TlpType.MEM_WRITE, enable, data=one)
    poisoned.ep = True
    for tlp, hit in (
        (poisoned, True),
        (request(TlpType.MEM_WRITE, enable, data=one), False),
        (request(TlpType.MEM_WRITE, enable, data=b"\1"), True),
        (
            struct.pack(">IIII", 0x74000001, 0x7F, 0, enable) + one,
            False,
        ),  # A vendor's message.
    ):
        assert await host.ask(tlp, hit) is None
    assert await host.read("card.time") == 0, "one of those enabled the card"
    assert await host.read("pcie.unsupported") - before == 9


@cocotb.test(timeout_time=3, timeout_unit="ms")
async def data_moves_both_ways_under_the_least_limits(dut: Any) -> None:
    host = await start(dut)
    host.rc.split_on_all_rcb = True
    await host.open(HIGH, master=True)
    await host.round_trip([246, 1, 8, 115, 116])
    assert host.block.reordered and host.block.split
    for kinds in (READS, WRITES):
        assert (
            max(tlp.length for tlp in host.block.requests if tlp.fmt_type in kinds)
            == 32
        )


@cocotb.test(timeout_time=3, timeout_unit="ms")
async def data_moves_below_4_gib_in_long_packets_and_streamed(dut: Any) -> None:
    host = await start(dut, limits=2)
    host.block.stall = 0.7
    await host.open(LOW, master=True)
    await host.round_trip([130])
    for kinds in (READS, WRITES):
        assert (
            max(tlp.length for tlp in host.block.requests if tlp.fmt_type in kinds) > 32
        )
    await host.open(LOW, master=True, streaming=True)
    await host.round_trip([24, 25, 26, 27, 1])
    assert host.streamed == 2 + 5, "the two tokens of the claim, and the data"


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def interrupts_wait_to_be_armed_and_keep_their_distance(dut: Any) -> None:
    host = await start(dut)
    await host.write("pcie.interrupt_gap", 48 * 25)
    await host.open(HIGH, master=True)
    await Timer(30, "us")
    assert host.block.interrupts == 0 and host.block.requests
    began = get_sim_time("us")
    while get_sim_time("us") - began < 110:
        await host.report()
    await host.write("pcie.interrupt_gap", 0)
    assert 4 <= host.block.interrupts <= 6 < host.reports // 2


@cocotb.test(timeout_time=3, timeout_unit="ms")
async def a_failed_read_halts_dma_and_carries_out_nothing(dut: Any) -> None:
    host = await start(dut)
    late: list[Any] = []

    def withhold(tlp: Any) -> list[Any]:
        late.append(tlp)
        return []

    def changed(**fields: Any) -> Any:
        def tamper(tlp: Any) -> list[Any]:
            vars(tlp).update(fields)
            return [tlp]

        return tamper

    refused = changed(fmt=0, length=0, data=b"", status=CplStatus.UR)
    for tamper, cause in (
        (withhold, 3),
        (refused, 4),
        (changed(ep=True), 4),
        (changed(byte_count=64), 4),
    ):
        await host.open(HIGH)
        host.block.tamper = tamper
        await host.send(b"never")
        await Timer(15, "us")
        assert (
            await host.read("pcie.halted"),
            await host.read("card.command_head"),
        ) == (cause, 0)
    # The completion that timed out arrives at last, ahead of another read's.
    before = await host.read("pcie.unexpected")
    await host.open(HIGH, master=True)
    host.block.tamper = lambda tlp: [*([late.pop()] if late else []), tlp]
    await host.round_trip([12])
    assert await host.read("pcie.unexpected") - before == 1


@cocotb.test(timeout_time=3, timeout_unit="ms")
async def dma_stays_off_after_bus_mastering_or_the_link_was_lost(dut: Any) -> None:
    host = await start(dut)
    for cause in (2, 1):
        await host.open(HIGH, master=True)
        await host.round_trip([3])
        # Reports pile up against a closed stream, so that the fault comes in the middle of a packet.
        host.block.stall = 1.0
        await Timer(40, "us")
        assert host.block.port("s_axis_tx_tvalid").value
        before = len(host.block.requests)
        await host.device.clear_master()
        host.block.port("user_reset").value = int(cause == 1)
        host.block.stall = 0.3
        await ClockCycles(host.block.port("user_clk"), 200)
        host.block.port("user_reset").value = 0
        await host.device.set_master()
        await host.send(b"never")
        await Timer(20, "us")
        assert await host.read("pcie.halted") == cause
        # Only the packet that the hard block had been offered may still go.
        assert len(host.block.requests) - before == (1 if cause == 2 else 0)
    await host.open(LOW, master=True)
    await host.round_trip([9])
