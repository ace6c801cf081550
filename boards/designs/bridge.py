"""The board's end of the serial protocol: from two pins to a core's two streams."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...hdl.blocks.memories import rom
from ...hdl.blocks.stages import Stage, carried, registered
from ...model.arithmetic.whole import round_up
from ...model.ports import Ports
from ..protocol import SEQUENCE_BITS, Operation
from .buffers import Inbox, Outbox
from .framing import FrameReceiver, FrameSender
from .resets import add_restartable

# What happens at the end of a request.
CLOSING_FLAG = Stage("closing_flag")
REQUEST = CLOSING_FLAG.then("request")
COMMIT = REQUEST.then("commit")
DISCARD = COMMIT.then("discard")

_IDENTITY_PAGE_BYTES = 512


class IdentityRom(wiring.Component):
    """The text by which a bitstream describes itself, read like an :class:`Outbox`.

    It lies in block RAM, in whole pages, so that the logic and its timing do not change with it.

    Parameters
    ----------
    text : bytes
        Has no zero byte.

    Members
    -------
    rewind : In(1)
        Goes to the first byte.
    step : In(1)
        Goes to the next byte.
    byte : Out(8)
        Follows ``rewind`` and ``step`` within three clocks.
    more : Out(1)
        So does this: ``byte`` is still within the text.
    """

    rewind: Signal
    step: Signal
    byte: Signal
    more: Signal

    def __init__(self, text: bytes) -> None:
        self._text = text.ljust(round_up(len(text) + 1, _IDENTITY_PAGE_BYTES), b"\0")
        super().__init__(
            {
                "rewind": In(1),
                "step": In(1),
                "byte": Out(8),
                "more": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        address = Signal(range(len(self._text)))
        with m.If(self.rewind):
            m.d.sync += address.eq(0)
        with m.Elif(self.step):
            m.d.sync += address.eq(address + 1)
        from_rom = rom(m, "text", 8, self._text, address, rom_style="block")
        m.d.comb += self.byte.eq(registered(m, from_rom, "character"))
        m.d.comb += self.more.eq(self.byte.any())
        return m


class Bridge(wiring.Component):
    """Carries out the host's requests and answers them, as ``boards.protocol`` lays down.

    A request that is damaged, or that comes while a reply is going out, has no effect at all.

    Parameters
    ----------
    ports : Ports
        The core's.
    identity : bytes
        The answer to ``IDENTIFY``.
    divisor : int
        Clocks in a bit on the line.
    at_power_up : int
        The payload of ``to_core`` until the host sends one.

    Members
    -------
    rx : In(1)
    tx : Out(1)
    to_core : Out(stream)
    from_core : In(stream)
        Packed payloads. Each way moves at most a byte in four clocks.
    restart : Out(1)
        High for a clock when the host asks for ``RESET``, which also empties both buffers.
    hosted : Out(1)
        A host has done so since the bridge's own reset. Until then every exchange is refused.
    damaged : Out(1)
        High for a clock after a frame with a wrong checksum.
    """

    rx: Signal
    tx: Signal
    to_core: Any
    from_core: Any
    restart: Signal
    hosted: Signal
    damaged: Signal

    def __init__(self, ports: Ports, identity: bytes, divisor: int, at_power_up: int = 0) -> None:
        self._receiver = FrameReceiver(divisor)
        self._sender = FrameSender(divisor)
        self._inbox = Inbox(ports.i.width, at_power_up)
        self._outbox = Outbox(ports.o.width)
        self._identity = IdentityRom(identity)
        super().__init__(
            {
                "rx": In(1),
                "tx": Out(1),
                "to_core": Out(stream.Signature(ports.i.width)),
                "from_core": In(stream.Signature(ports.o.width)),
                "restart": Out(1),
                "hosted": Out(1),
                "damaged": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.receiver = receiver = self._receiver
        m.submodules.sender = self._sender
        m.submodules.identity = self._identity
        add_restartable(m, "inbox", self._inbox, self.restart)
        add_restartable(m, "outbox", self._outbox, self.restart)
        wiring.connect(m, self._inbox.o, wiring.flipped(self.to_core))
        wiring.connect(m, wiring.flipped(self.from_core), self._outbox.i)
        m.d.comb += receiver.pin.eq(self.rx)
        m.d.comb += self.tx.eq(self._sender.pin)

        idle = Signal()
        header = self._receive(m)
        arrived = receiver.end & receiver.intact & idle
        request = carried(m, arrived, "arrived", CLOSING_FLAG, REQUEST, reset=True)
        start_reply, in_order = self._carry_out(m, header, request)
        m.d.comb += idle.eq(self._reply(m, header, start_reply, in_order))
        return m

    def _receive(self, m: Module) -> Value:
        """Give a request's header, and put its other bytes in the inbox."""
        receiver, inbox = self._receiver, self._inbox
        header = Signal(8)
        has_header = Signal()
        with m.If(receiver.strobe & ~has_header):
            m.d.sync += header.eq(receiver.byte)
            m.d.sync += has_header.eq(1)
        with m.If(receiver.end):
            m.d.sync += has_header.eq(0)
        m.d.sync += inbox.byte.eq(receiver.byte)
        m.d.sync += inbox.strobe.eq(receiver.strobe & has_header)
        m.d.sync += self.damaged.eq(receiver.end & has_header & ~receiver.intact)
        discard = carried(m, receiver.end, "end", CLOSING_FLAG, DISCARD, reset=True)
        m.d.comb += inbox.discard.eq(discard)
        return header

    def _carry_out(self, m: Module, header: Value, request: Value) -> tuple[Value, Value]:
        """A pulse that starts the reply, and whether the request was in order."""
        operation, sequence = header[SEQUENCE_BITS:], header[:SEQUENCE_BITS]
        last_sequence = Signal(SEQUENCE_BITS)
        in_order = Signal()

        # The header comes long before the request ends, so these have settled by then.
        sequence_step = registered(m, (sequence - last_sequence)[:SEQUENCE_BITS], "sequence_step")
        is_exchange = (operation == Operation.EXCHANGE) & self.hosted
        is_next = registered(m, is_exchange & (sequence_step == 1), "is_next")
        is_repeat = registered(m, is_exchange & (sequence_step == 0), "is_repeat")

        resets = request & (operation == Operation.RESET)
        accepts = request & is_next & ~self._inbox.overflow
        m.d.sync += self.restart.eq(resets)
        m.d.sync += self._inbox.commit.eq(accepts)
        m.d.sync += self._outbox.acknowledge.eq(accepts)
        with m.If(resets):
            m.d.sync += self.hosted.eq(1)
        with m.If(resets | accepts):
            m.d.sync += last_sequence.eq(sequence)
        with m.If(request):
            m.d.sync += in_order.eq(resets | accepts | is_repeat)
        return registered(m, request & operation.any(), "start_reply", reset=True), in_order

    def _reply(self, m: Module, header: Value, start: Value, in_order: Value) -> Value:
        """Send the reply. The result is high while none is under way."""
        out, outbox, identity = self._sender.i, self._outbox, self._identity
        reply_header = Signal(8)
        rewind = Signal()
        step = Signal()
        for source in (outbox, identity):
            m.d.comb += source.rewind.eq(rewind)
            m.d.comb += source.step.eq(step)
        identifies = reply_header[SEQUENCE_BITS:] == Operation.IDENTIFY
        byte = registered(m, Mux(identifies, identity.byte, outbox.byte), "reply_byte")
        more = registered(m, Mux(identifies, identity.more, outbox.more & in_order), "reply_more")
        status = Cat(self._inbox.room, in_order)

        # Each byte waits for the one before it to be sent, long after the reads have settled.
        def offer(value: Value, then: str) -> None:
            m.d.comb += out.valid.eq(1)
            m.d.comb += out.payload.byte.eq(value)
            with m.If(out.ready):
                m.next = then

        m.d.sync += rewind.eq(0)
        m.d.sync += step.eq(0)
        with m.FSM() as fsm:
            with m.State("idle"):
                m.d.sync += reply_header.eq(header)
                with m.If(start):
                    m.next = "header"
            with m.State("header"):
                offer(reply_header, then="status")
            with m.State("status"):
                m.d.sync += rewind.eq(1)
                offer(status, then="data")
            with m.State("data"):
                m.d.comb += out.valid.eq(1)
                m.d.comb += out.payload.byte.eq(byte)
                m.d.comb += out.payload.end.eq(~more)
                m.d.sync += step.eq(out.ready)
                with m.If(out.ready & ~more):
                    m.next = "idle"
        return fsm.ongoing("idle")
