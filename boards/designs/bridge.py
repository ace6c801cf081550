"""The board's end of the serial protocol: from two pins to a core's two streams."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...hdl.memories import rom_port
from ...hdl.pipeline import delayed
from ...model.arithmetic.whole import round_up
from ...model.ports import Ports
from ..protocol import SEQUENCE_BITS, Operation
from .buffers import Inbox, Outbox
from .framing import FrameReceiver, FrameSender
from .resets import add_restartable


class Bridge(wiring.Component):
    """``restart`` resets the core, ``hosted`` tells that a host has, ``damaged`` marks a bad frame.

    A request that is damaged, or that comes while a reply is going out, has no effect at all.
    """

    rx: Signal
    tx: Signal
    restart: Signal
    hosted: Signal
    damaged: Signal
    to_core: Any
    from_core: Any

    def __init__(self, ports: Ports, identity: bytes, divisor: int, at_power_up: int = 0) -> None:
        self._identity = identity
        self._receiver, self._sender = FrameReceiver(divisor), FrameSender(divisor)
        self._inbox, self._outbox = Inbox(ports.i.width, at_power_up), Outbox(ports.o.width)
        super().__init__(
            {name: Out(1) for name in ("tx", "restart", "hosted", "damaged")}
            | {
                "rx": In(1),
                "to_core": Out(stream.Signature(ports.i.width)),
                "from_core": In(stream.Signature(ports.o.width)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.receiver, m.submodules.sender = self._receiver, self._sender
        add_restartable(m, "inbox", self._inbox, self.restart)
        add_restartable(m, "outbox", self._outbox, self.restart)
        wiring.connect(m, self._inbox.o, wiring.flipped(self.to_core))
        wiring.connect(m, wiring.flipped(self.from_core), self._outbox.i)
        m.d.comb += [self._receiver.pin.eq(self.rx), self.tx.eq(self._sender.pin)]

        idle = Signal()
        header, arrived = self._receive(m)
        answer, in_order = self._carry_out(m, header, delayed(m, arrived & idle, reset=True))
        m.d.comb += idle.eq(self._reply(m, header, answer, in_order))
        return m

    def _receive(self, m: Module) -> tuple[Value, Value]:
        """A request's header, and a pulse once all of it has arrived intact."""
        receiver, inbox = self._receiver, self._inbox
        header, begun = Signal(8), Signal()
        with m.If(receiver.strobe & ~begun):
            m.d.sync += [header.eq(receiver.byte), begun.eq(1)]
        with m.If(receiver.end):
            m.d.sync += begun.eq(0)
        m.d.sync += [
            inbox.byte.eq(receiver.byte),
            inbox.strobe.eq(receiver.strobe & begun),
            self.damaged.eq(receiver.end & begun & ~receiver.intact),
        ]
        m.d.comb += inbox.discard.eq(delayed(m, receiver.end, 3, reset=True))  # after any commit
        return header, receiver.end & receiver.intact

    def _carry_out(self, m: Module, header: Value, request: Value) -> tuple[Value, Value]:
        """A pulse that starts the reply, and whether the request was in order."""
        operation, number = header[SEQUENCE_BITS:], header[:SEQUENCE_BITS]
        last, in_order = Signal(SEQUENCE_BITS), Signal()
        advance = delayed(m, (number - last)[:SEQUENCE_BITS])
        exchange = (operation == Operation.EXCHANGE) & self.hosted
        fresh, repeated = (delayed(m, exchange & (advance == step)) for step in (1, 0))
        resets = request & (operation == Operation.RESET)
        accepts = request & fresh & ~self._inbox.overflow
        m.d.sync += [
            self.restart.eq(resets),
            self._inbox.commit.eq(accepts),
            self._outbox.acknowledge.eq(accepts),
        ]
        with m.If(resets):
            m.d.sync += self.hosted.eq(1)
        with m.If(resets | accepts):
            m.d.sync += last.eq(number)
        with m.If(request):
            m.d.sync += in_order.eq(resets | accepts | repeated)
        return delayed(m, request & operation.any(), reset=True), in_order

    def _reply(self, m: Module, header: Value, start: Value, in_order: Value) -> Value:
        """Gives whether no reply is under way."""
        out, outbox = self._sender.i, self._outbox
        echo = Signal(8)
        identifies = echo[SEQUENCE_BITS:] == Operation.IDENTIFY
        identity_byte, more_identity = self._read_identity(m, outbox.rewind, outbox.step)
        byte = delayed(m, Mux(identifies, identity_byte, outbox.byte))
        more = delayed(m, Mux(identifies, more_identity, outbox.more & in_order))
        status = Cat(self._inbox.room, in_order)

        # Each byte waits for the one before it to be sent, long after the reads have settled.
        def offer(value: Value, then: str) -> None:
            m.d.comb += [out.valid.eq(1), out.payload.byte.eq(value)]
            with m.If(out.ready):
                m.next = then

        m.d.sync += [outbox.rewind.eq(0), outbox.step.eq(0)]
        with m.FSM() as fsm:
            with m.State("idle"):
                m.d.sync += echo.eq(header)
                with m.If(start):
                    m.next = "header"
            with m.State("header"):
                offer(echo, "status")
            with m.State("status"):
                m.d.sync += outbox.rewind.eq(1)
                offer(status, "data")
            with m.State("data"):
                m.d.comb += [out.valid.eq(1), out.payload.byte.eq(byte), out.payload.end.eq(~more)]
                m.d.sync += outbox.step.eq(out.ready)
                with m.If(out.ready & ~more):
                    m.next = "idle"
        return fsm.ongoing("idle")

    def _read_identity(self, m: Module, rewind: Value, step: Value) -> tuple[Value, Value]:
        # In block RAM, so that the logic and its timing do not change with the text.
        text = self._identity.ljust(round_up(len(self._identity) + 1, 512), b"\0")
        read = rom_port(m, 8, text, "identity", rom_style="block")
        with m.If(rewind):
            m.d.sync += read.addr.eq(0)
        with m.Elif(step):
            m.d.sync += read.addr.eq(read.addr + 1)
        byte = delayed(m, read.data)
        return byte, byte.any()
