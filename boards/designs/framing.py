"""Frames on the serial pins: flags, byte stuffing and the CRC-32, as in HDLC."""

from typing import Any

from amaranth import Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.crc.catalog import CRC32_ISO_HDLC
from amaranth.lib.wiring import In, Out

from ...hdl.blocks.stages import registered
from ..protocol import CRC_BYTES, ESCAPE, ESCAPED_BIT, FLAG
from .uart import UartReceiver, UartSender


def _add_crc(m: Module, restart: Value) -> Any:
    """Restarted by a reset, which costs no logic where the processor's own ``start`` does."""
    crc = CRC32_ISO_HDLC(8).create()
    m.submodules.crc = ResetInserter(restart)(crc)
    return crc


class FrameReceiver(wiring.Component):
    """Finds frames on the line, undoes their byte stuffing, and checks them. It cannot be stalled.

    Parameters
    ----------
    divisor : int
        Clocks in a bit.

    Members
    -------
    pin : In(1)
    byte : Out(8)
    strobe : Out(1)
        High for a clock with each ``byte`` of a frame, the checksum's included.
    end : Out(1)
        High for a clock at each flag.
    intact : Out(1)
        With ``end``: the checksum is right.

    Reset spoils the frame under way.
    """

    pin: Signal
    byte: Signal
    strobe: Signal
    end: Signal
    intact: Signal

    def __init__(self, divisor: int) -> None:
        self._divisor = divisor
        super().__init__(
            {
                "pin": In(1),
                "byte": Out(8),
                "strobe": Out(1),
                "end": Out(1),
                "intact": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.uart = uart = UartReceiver(self._divisor)
        crc = _add_crc(m, restart=self.end)
        m.d.comb += uart.pin.eq(self.pin)
        m.d.comb += crc.data.eq(self.byte)
        m.d.comb += crc.valid.eq(self.strobe)

        after_escape = Signal()
        with m.If(uart.strobe):
            m.d.sync += after_escape.eq(uart.byte == ESCAPE)
        m.d.sync += self.byte.eq(uart.byte ^ Mux(after_escape, ESCAPED_BIT, 0))
        m.d.sync += self.strobe.eq(uart.strobe & (uart.byte != FLAG) & (uart.byte != ESCAPE))
        m.d.sync += self.end.eq(uart.strobe & (uart.byte == FLAG))
        m.d.sync += self.intact.eq(crc.match_detected)
        return m


class FrameSender(wiring.Component):
    """Sends a body and its checksum, byte-stuffed, between two flags, at the pace of the line.

    Parameters
    ----------
    divisor : int
        Clocks in a bit.

    Members
    -------
    i : In(stream)
        A beat for each ``byte`` of the body, and then one with ``end``, whose byte is not sent.
    pin : Out(1)

    Reset cuts the frame under way short.
    """

    i: Any
    pin: Signal

    def __init__(self, divisor: int) -> None:
        self._divisor = divisor
        beat = data.StructLayout({"byte": 8, "end": 1})
        super().__init__({"i": In(stream.Signature(beat)), "pin": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        between_frames = Signal()
        byte = Signal(8)
        body_has_ended = Signal()
        checksum_bytes_sent = Signal(range(CRC_BYTES + 1))
        needs_escape = registered(m, (byte == FLAG) | (byte == ESCAPE), "needs_escape")

        m.submodules.uart = uart = UartSender(self._divisor)
        crc = _add_crc(m, restart=between_frames)
        m.d.comb += self.pin.eq(uart.pin)
        m.d.comb += crc.data.eq(byte)

        def send(value: Any, then: str) -> None:
            m.d.comb += uart.byte.eq(value)
            m.d.comb += uart.strobe.eq(1)
            with m.If(~uart.busy):
                m.next = then

        m.d.sync += crc.valid.eq(0)
        m.d.sync += between_frames.eq(0)
        with m.FSM():
            with m.State("idle"):
                m.d.sync += between_frames.eq(1)
                m.d.sync += body_has_ended.eq(0)
                m.d.sync += checksum_bytes_sent.eq(0)
                with m.If(self.i.valid):
                    send(FLAG, then="fetch")
            with m.State("fetch"):
                m.d.comb += self.i.ready.eq(~body_has_ended)
                with m.If(checksum_bytes_sent == CRC_BYTES):
                    m.next = "close"
                with m.Elif(body_has_ended):
                    m.d.sync += byte.eq(crc.crc.word_select(checksum_bytes_sent[:-1], 8))
                    m.d.sync += checksum_bytes_sent.eq(checksum_bytes_sent + 1)
                    m.next = "compare"
                with m.Elif(self.i.valid & self.i.payload.end):
                    m.d.sync += body_has_ended.eq(1)
                with m.Elif(self.i.valid):
                    m.d.sync += byte.eq(self.i.payload.byte)
                    m.d.sync += crc.valid.eq(1)
                    m.next = "compare"
            with m.State("compare"):  # a clock for `needs_escape`
                m.next = "escape"
            with m.State("escape"):
                with m.If(needs_escape):
                    send(ESCAPE, then="byte")
                with m.Else():
                    m.next = "byte"
            with m.State("byte"):
                send(byte ^ Mux(needs_escape, ESCAPED_BIT, 0), then="fetch")
            with m.State("close"):
                send(FLAG, then="idle")
        return m
