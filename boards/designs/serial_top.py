"""The top level of every bitstream that runs: clock, reset, serial port and LEDs round a core."""

from dataclasses import dataclass
from typing import Any

from amaranth import Cat, ClockDomain, Const, Instance, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from ...hdl.pipeline import delayed
from ...hdl.stream import Core
from ...model.errors import InputError
from ...model.ports import Ports
from ..families.family import Pll
from ..protocol import BAUD
from .bridge import Bridge
from .resets import add_restartable

_LEAST_CLOCKS_A_BIT = 4
_POWER_UP_BITS = 11  # iCE40 block RAM needs some microseconds after configuration
_HEARTBEAT_SECONDS, _FLASH_SECONDS = 1.0, 0.05


@dataclass(frozen=True)
class Content:
    """What sits behind the serial port.

    A core with ``at_power_up`` is offered that payload until a host takes over, and drives the
    LEDs by ``locked`` and ``erred``. Otherwise they show that a host came, and damaged frames.
    """

    core: Core
    ports: Ports
    at_power_up: int | None = None
    locked: Value | None = None
    erred: Value | None = None


class SerialTop(wiring.Component):
    """``led`` is life, lock and errors. ``clock_mhz`` is the clock after any ``pll``."""

    clk: Signal
    rx: Signal
    tx: Signal
    led: Signal

    def __init__(
        self,
        content: Content,
        identity: bytes,
        clock_mhz: float,
        pll: Pll | None = None,
        leds_lit_when_low: tuple[int, ...] = (),
    ) -> None:
        self._content, self._pll, self._hertz = content, pll, clock_mhz * 1e6
        self._inverted = sum(1 << led for led in leds_lit_when_low)
        divisor = round(self._hertz / BAUD)
        if divisor < _LEAST_CLOCKS_A_BIT or abs(divisor * BAUD / self._hertz - 1) > 0.02:
            raise InputError(
                f"A clock of {clock_mhz:g} MHz cannot make the serial port's {BAUD} baud."
                f" Use a whole number of MHz from {_LEAST_CLOCKS_A_BIT}, or any above 25 MHz."
            )
        self._bridge = Bridge(content.ports, identity, divisor, content.at_power_up or 0)
        super().__init__({"clk": In(1), "rx": In(1), "tx": Out(1), "led": Out(3)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        self._clock_and_reset(m)
        content, core = self._content, self._content.core
        m.submodules.bridge = bridge = self._bridge
        add_restartable(m, "core", core, bridge.restart)
        alone = ~bridge.hosted if content.at_power_up is not None else Const(0)
        m.d.comb += [
            bridge.rx.eq(self.rx),
            self.tx.eq(bridge.tx),
            core.i.payload.eq(bridge.to_core.payload),
            core.i.valid.eq(bridge.to_core.valid | alone),
            bridge.to_core.ready.eq(core.i.ready),
            bridge.from_core.payload.eq(core.o.payload),
            bridge.from_core.valid.eq(core.o.valid),
            core.o.ready.eq(bridge.from_core.ready | alone),
        ]
        locked = bridge.hosted if content.locked is None else content.locked
        erred = bridge.damaged if content.erred is None else content.erred
        m.d.sync += self.led.eq(self._lights(m, locked, erred) ^ self._inverted)
        return m

    def _clock_and_reset(self, m: Module) -> None:
        sync: Any = ClockDomain()
        m.domains.sync = sync
        stable = Signal(reset_less=True)
        if pll := self._pll:
            locked = Signal()
            m.submodules.pll = Instance(pll.cell, *pll.connections(self.clk, sync.clk, locked))
            m.submodules.lock = FFSynchronizer(locked, stable)
        else:
            m.d.comb += [sync.clk.eq(self.clk), stable.eq(1)]
        waited = Signal(_POWER_UP_BITS, reset_less=True)
        with m.If(~stable):
            m.d.sync += waited.eq(0)
        with m.Elif(~waited[-1]):
            m.d.sync += waited.eq(waited + 1)
        m.d.comb += sync.rst.eq(~delayed(m, waited[-1]))

    def _lights(self, m: Module, locked: Value, erred: Value) -> Value:
        time = Signal(round(self._hertz * _HEARTBEAT_SECONDS).bit_length())
        m.d.sync += time.eq(time + 1)
        pace = time[round(self._hertz * _FLASH_SECONDS).bit_length() - 1]
        paced = pace != delayed(m, pace)
        recent = Signal(2)  # an error stays visible for one to two turns of `pace`
        with m.If(erred):
            m.d.sync += recent.eq(0b11)
        with m.Elif(paced):
            m.d.sync += recent.eq(recent[1])
        return Cat(time[-1], locked, recent[0])
