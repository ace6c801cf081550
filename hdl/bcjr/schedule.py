"""The order of the ``bcjr`` core's work."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from .input_buffer import PAGES, address_layout, window_layout


class Schedule(wiring.Component):
    """Time passes in slots of ``window`` clocks. A window is trained on in one slot, last step
    first, and decoded in the next, while the window after it is trained on.

    A short window starts late in its slot, so that every run ends with the slot.

    Parameters
    ----------
    window : int

    Members
    -------
    windows : In(stream.Signature(window_layout))
    room : In(1)
        The output has room for another window. No slot begins without.
    training_address : Out(address_layout)
    training_starts : Out(1)
        That is the last step of the window, where its training run starts.
    training_ends_frame : Out(1)
        The window that is trained on is its frame's last.
    decoding : Out(1)
    decoding_address : Out(address_layout)
        A step goes to the decoder.
    decoding_closes : Out(1)
        It is the last of its window, whose page is then free.
    decoding_ends_frame : Out(1)
        The window that is decoded is its frame's last.

    Reset forgets both windows, and returns to page 0.
    """

    windows: Any
    room: Signal
    training_address: Any
    training_starts: Signal
    training_ends_frame: Signal
    decoding: Signal
    decoding_address: Any
    decoding_closes: Signal
    decoding_ends_frame: Signal

    def __init__(self, window: int) -> None:
        self._window = window
        super().__init__(
            {
                "windows": In(stream.Signature(window_layout(window))),
                "room": In(1),
                "training_address": Out(address_layout(window)),
                "training_starts": Out(1),
                "training_ends_frame": Out(1),
                "decoding": Out(1),
                "decoding_address": Out(address_layout(window)),
                "decoding_closes": Out(1),
                "decoding_ends_frame": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        in_slot = Signal()
        clocks_left = Signal(range(self._window))
        trained: Any = Signal(window_layout(self._window), name="trained_window")
        trained_valid = Signal()
        decoded: Any = Signal(window_layout(self._window), name="decoded_window")
        decoded_valid = Signal()
        decoded_page = Signal(range(PAGES))

        with m.If(clocks_left != 0):
            m.d.sync += clocks_left.eq(clocks_left - 1)
        with m.Else():
            # A frame's last window needs no training, so it goes on with none behind it.
            begins = self.room & (self.windows.valid | (trained_valid & trained.ends_frame))
            m.d.sync += in_slot.eq(begins)
            with m.If(begins):
                m.d.comb += self.windows.ready.eq(1)
                m.d.sync += clocks_left.eq(self._window - 1)
                m.d.sync += trained.eq(self.windows.payload)
                m.d.sync += trained_valid.eq(self.windows.valid)
                m.d.sync += decoded.eq(trained)
                m.d.sync += decoded_valid.eq(trained_valid)
        with m.If(self.decoding_closes):
            m.d.sync += decoded_page.eq(decoded_page + 1)

        m.d.comb += self.training_address.offset.eq(clocks_left)
        m.d.comb += self.training_address.page.eq(decoded_page + 1)
        m.d.comb += self.training_starts.eq(clocks_left == trained.last_offset)
        m.d.comb += self.training_ends_frame.eq(trained.ends_frame)

        slot_decodes = in_slot & decoded_valid
        m.d.comb += self.decoding.eq(slot_decodes & (clocks_left <= decoded.last_offset))
        m.d.comb += self.decoding_address.offset.eq(decoded.last_offset - clocks_left)
        m.d.comb += self.decoding_address.page.eq(decoded_page)
        m.d.comb += self.decoding_closes.eq(slot_decodes & (clocks_left == 0))
        m.d.comb += self.decoding_ends_frame.eq(decoded.ends_frame)
        return m
