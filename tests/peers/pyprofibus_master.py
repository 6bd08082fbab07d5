"""Runs pyprofibus as the DP master of the example's winch, in the caller's virtual time.

Each line out is `send HEX`, perhaps with no octets. Each line in is the time in seconds, and the
reply if one came. The last line out is `inputs HEX`.
Arguments: the outputs, the size of the inputs, and the user parameters.
"""

import importlib
import io
import sys
import time
from collections import deque
from typing import Any

CONFIGURATION = """
[PHY]
baud = 1500000
[DP]
master_addr = 2
[SLAVE_0]
addr = 8
gsd = examples/hoist/hoist.gsd
module_0 = Winch drive
watchdog_ms = 300
input_size = {to_slave}
output_size = {from_slave}
"""


class Wire:
    """The simulated bus, at the other end of standard input and output."""

    def __init__(self) -> None:
        self.out = sys.stdout
        self.now = 0.0
        self.replies: deque[bytearray] = deque()

    def send(self, octets: bytes) -> None:
        print("send", octets.hex(), file=self.out, flush=True)
        seconds, _, reply = input().partition(" ")
        self.now = float(seconds)
        if reply:
            self.replies.append(bytearray.fromhex(reply))


def main() -> None:
    outputs = bytearray.fromhex(sys.argv[1])
    wire = Wire()
    sys.stdout = sys.stderr
    # pyprofibus looks its clock up when it is imported.
    time.monotonic = lambda: wire.now
    stack: Any = importlib.import_module("pyprofibus")
    phy_base: Any = importlib.import_module("pyprofibus.phy").CpPhy

    class Phy(phy_base):  # type: ignore[misc]
        def sendData(self, telegram: bytearray, _srd: bool) -> None:
            wire.send(bytes(telegram))

        def pollData(self, _timeout: float = 0.0) -> bytearray | None:
            return wire.replies.popleft() if wire.replies else None

    text = CONFIGURATION.format(to_slave=len(outputs), from_slave=sys.argv[2])
    configuration = stack.PbConf(io.StringIO(text))
    phy = Phy()
    phy.setConfig(baudrate=configuration.phyBaud)
    master = configuration.makeDPM(phy=phy)
    slave = configuration.slaveConfs[0].makeDpSlaveDesc()
    # pyprofibus does not work out a GSD file's parameter defaults, so its users give the octets.
    slave.setUserPrmData(bytearray.fromhex(sys.argv[3]))
    master.addSlave(slave)
    master.initialize()
    cycles = 0
    while cycles < 5:
        slave.setMasterOutData(outputs)
        master.run()
        wire.send(b"")
        inputs = slave.getMasterInData()
        cycles += inputs is not None
    print("inputs", inputs.hex(), file=wire.out, flush=True)


if __name__ == "__main__":
    main()
