"""Frames on the serial pins: flags, byte stuffing and the CRC-32."""

from typing import Any

from amaranth import Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.crc.catalog import CRC32_ISO_HDLC
from amaranth.lib.wiring import In, Out

from ...hdl.pipeline import delayed
from ..protocol import CRC_BYTES, ESCAPE, ESCAPED_BIT, FLAG
from .uart import UartReceiver, UartSender


def _checksum(m: Module, restart: Value) -> Any:
    """Restarted by a reset, which costs no logic where the processor's own ``start`` does."""
    crc = CRC32_ISO_HDLC(8).create()
    m.submodules.crc = ResetInserter(restart)(crc)
    return crc


class FrameReceiver(wiring.Component):
    """A ``strobe`` for each ``byte``, checksum included; then ``end``, with ``intact``."""

    pin: Signal
    byte: Signal
    strobe: Signal
    end: Signal
    intact: Signal

    def __init__(self, divisor: int) -> None:
        self._divisor = divisor
        flags = {name: Out(1) for name in ("strobe", "end", "intact")}
        super().__init__({"pin": In(1), "byte": Out(8)} | flags)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.uart = uart = UartReceiver(self._divisor)
        crc = _checksum(m, self.end)
        escaped = Signal()
        m.d.comb += [uart.pin.eq(self.pin), crc.data.eq(self.byte), crc.valid.eq(self.strobe)]
        m.d.sync += [
            self.byte.eq(uart.byte ^ Mux(escaped, ESCAPED_BIT, 0)),
            self.strobe.eq(uart.strobe & (uart.byte != FLAG) & (uart.byte != ESCAPE)),
            self.end.eq(uart.strobe & (uart.byte == FLAG)),
            self.intact.eq(crc.match_detected),
        ]
        with m.If(uart.strobe):
            m.d.sync += escaped.eq(uart.byte == ESCAPE)
        return m


class FrameSender(wiring.Component):
    """Takes a body's bytes, and then one beat with ``end``."""

    pin: Signal
    i: Any

    def __init__(self, divisor: int) -> None:
        self._divisor = divisor
        beat = data.StructLayout({"byte": 8, "end": 1})
        super().__init__({"pin": Out(1), "i": In(stream.Signature(beat))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.uart = uart = UartSender(self._divisor)
        idle = Signal()
        crc = _checksum(m, idle)
        byte, ending, checksum_sent = Signal(8), Signal(), Signal(range(CRC_BYTES + 1))
        special = delayed(m, (byte == FLAG) | (byte == ESCAPE))
        m.d.comb += [self.pin.eq(uart.pin), crc.data.eq(byte)]
        m.d.sync += [crc.valid.eq(0), idle.eq(0)]

        def send(value: Any, then: str) -> None:
            m.d.comb += [uart.byte.eq(value), uart.strobe.eq(1)]
            with m.If(~uart.busy):
                m.next = then

        with m.FSM():
            with m.State("idle"):
                m.d.sync += [idle.eq(1), ending.eq(0), checksum_sent.eq(0)]
                with m.If(self.i.valid):
                    send(FLAG, "next")
            with m.State("next"):
                m.d.comb += self.i.ready.eq(~ending)
                with m.If(checksum_sent == CRC_BYTES):
                    m.next = "close"
                with m.Elif(ending):
                    m.d.sync += byte.eq(crc.crc.word_select(checksum_sent[:-1], 8))
                    m.d.sync += checksum_sent.eq(checksum_sent + 1)
                    m.next = "compare"
                with m.Elif(self.i.valid & self.i.payload.end):
                    m.d.sync += ending.eq(1)
                with m.Elif(self.i.valid):
                    m.d.sync += [byte.eq(self.i.payload.byte), crc.valid.eq(1)]
                    m.next = "compare"
            with m.State("compare"):
                m.next = "escape"
            with m.State("escape"):
                with m.If(special):
                    send(ESCAPE, "byte")
                with m.Else():
                    m.next = "byte"
            with m.State("byte"):
                send(byte ^ Mux(special, ESCAPED_BIT, 0), "next")
            with m.State("close"):
                send(FLAG, "idle")
        return m
