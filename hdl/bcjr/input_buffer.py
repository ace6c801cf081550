"""Where steps wait, a window to a page, until they have been trained on and decoded."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import data, fifo, stream, wiring
from amaranth.lib.wiring import In, Out

from ..blocks.memories import REGISTERED_READ_LATENCY, Ram
from ..blocks.queues import has_credit
from ..blocks.stages import Stage, carried, registered

PAGES = 4  # one each that fills, waits, is trained on and is decoded


def window_layout(window: int) -> data.StructLayout:
    """A window that is whole. Only one that ends its frame can be short."""
    return data.StructLayout({"last_offset": range(window), "ends_frame": 1})


def address_layout(window: int) -> data.StructLayout:
    return data.StructLayout({"offset": range(window), "page": range(PAGES)})


class InputBuffer(wiring.Component):
    """Cuts the steps into windows, and stores them in ``PAGES`` pages of RAM, in turn from page 0.

    Parameters
    ----------
    window : int
        Steps in a whole window; a power of two.
    step : step_layout
    step_latency : int
        The clocks by which ``step`` follows ``write``.

    Members
    -------
    ready : Out(1)
        There is a page to fill. It comes straight from a register.
    write : In(1)
    last : In(1)
        A step is accepted, up to one a clock, and whether it ends its frame.
    step : In(step)
    windows : Out(stream.Signature(window_layout))
        The windows that are stored whole.
    free : In(1)
        The oldest page is done with.
    decoding_address, training_address : In(address_layout)
    decoding_step, training_step : Out(step)
        Two read ports, each of ``read_latency`` clocks.

    Reset frees all pages.
    """

    read_latency = REGISTERED_READ_LATENCY
    ready: Signal
    write: Signal
    last: Signal
    step: Any
    windows: Any
    free: Signal
    decoding_address: Any
    decoding_step: Any
    training_address: Any
    training_step: Any

    def __init__(self, window: int, step: Any, step_latency: int) -> None:
        self._window = window
        self._ACCEPT = Stage("accept")
        self._STORE = self._ACCEPT.then("store", step_latency)
        super().__init__(
            {
                "ready": Out(1),
                "write": In(1),
                "last": In(1),
                "step": In(step),
                "windows": Out(stream.Signature(window_layout(window))),
                "free": In(1),
                "decoding_address": In(address_layout(window)),
                "decoding_step": Out(step),
                "training_address": In(address_layout(window)),
                "training_step": Out(step),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        write_offset = Signal(range(self._window))
        write_page = Signal(range(PAGES))
        closes = self.write & (self.last | write_offset.all())
        with m.If(closes):
            m.d.sync += write_offset.eq(0)
            m.d.sync += write_page.eq(write_page + 1)
        with m.Elif(self.write):
            m.d.sync += write_offset.eq(write_offset + 1)
        freed = registered(m, self.free, "freed", reset=True)
        any_free = has_credit(m, "free_pages", initial=PAGES, most=PAGES, give=freed, take=closes)
        m.d.comb += self.ready.eq(any_free)

        offset = carried(m, write_offset, "offset", self._ACCEPT, self._STORE)
        page = carried(m, write_page, "page", self._ACCEPT, self._STORE)
        write = carried(m, self.write, "write", self._ACCEPT, self._STORE, reset=True)
        ram = Ram(m, "pages", self.step.shape(), PAGES * self._window)
        ram.write(Cat(offset, page), self.step, write)
        m.d.comb += self.decoding_step.eq(ram.read_registered(self.decoding_address, "to_decode"))
        m.d.comb += self.training_step.eq(ram.read_registered(self.training_address, "to_train_on"))

        # It has a place for each page, so it is never full.
        queue = fifo.SyncFIFO(width=window_layout(self._window).size, depth=PAGES)
        m.submodules.whole_windows = queue
        last = carried(m, self.last, "last", self._ACCEPT, self._STORE)
        closed = carried(m, closes, "closes", self._ACCEPT, self._STORE, reset=True)
        m.d.comb += queue.w_en.eq(closed)
        m.d.comb += queue.w_data.eq(Cat(offset, last))
        m.d.comb += self.windows.valid.eq(queue.r_rdy)
        m.d.comb += self.windows.payload.eq(queue.r_data)
        m.d.comb += queue.r_en.eq(self.windows.ready)
        return m
