"""The ``bcjr`` core."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import data, wiring

from ...model.bcjr.params import BcjrParams
from ..arithmetic.fixed import saturate, saturate_symmetric
from ..blocks.stages import Stage, carried
from ..stream import Core
from .costs import boundary
from .input_buffer import InputBuffer
from .output_buffer import OutputBuffer
from .schedule import Schedule
from .steps import DecoderSteps, EqualizerSteps
from .training import Trainer
from .window import WindowDecoder

SCHEDULE = Stage("schedule")
ADDRESS = SCHEDULE.then("address")
DECODER = ADDRESS.then("decoder", InputBuffer.read_latency)


class Bcjr(Core):
    """A sliding-window soft-output decoder, or MAP equalizer (Bahl, Cocke, Jelinek, Raviv, 1974)::

        i -> steps -> InputBuffer -+-> WindowDecoder -> OutputBuffer -> o
                          ^        |        ^ beta_start
                      Schedule     +-> Trainer

    The forward recursion runs through the whole frame. The backward one starts anew in each window,
    from the betas of a training run through the next.

    Parameters
    ----------
    params : BcjrParams

    Members
    -------
    i : In(stream)
        ``prior``, an LLR of ``extrinsic_width``; ``last``. A decoder has ``soft``, an LLR of
        ``soft_bits`` for each code bit. An equalizer has ``sample``, which with ``load`` becomes
        the mean of ``edge``.
    o : Out(stream)
        For each step: ``bit``; ``extrinsic``; ``last``; and a decoder's ``code_extrinsic`` or an
        equalizer's ``edges``. All but the flags saturate symmetrically in ``extrinsic_width``.

    Frames may have any length. Each takes its length in clocks, rounded up to whole windows, and a
    long frame's first output comes about four windows after its first input. Reset drops
    everything inside, clears the means and starts a new frame.
    """

    def __init__(self, params: BcjrParams) -> None:
        self.params = params
        super().__init__(params.ports)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        params = self.params
        window = params.window
        steps = EqualizerSteps(params) if params.equalizes else DecoderSteps(params)
        step = steps.step.shape()
        m.submodules.steps = steps
        m.submodules.input_buffer = input_buffer = InputBuffer(window, step, steps.latency)
        m.submodules.schedule = schedule = Schedule(window)
        m.submodules.trainer = trainer = Trainer(params, step)
        m.submodules.output_buffer = output_buffer = OutputBuffer(self.o.payload.shape(), window)
        tag = data.StructLayout(
            {
                "output_address": range(output_buffer.depth),
                "closes_window": 1,
                "last": 1,
            }
        )
        label_bits = params.section.labels.shape[1]
        decoder = WindowDecoder(params.section, window, step, tag, extrinsics=label_bits)
        m.submodules.decoder = decoder

        m.d.comb += self.i.ready.eq(input_buffer.ready)
        m.d.comb += steps.accepted.eq(self.i.valid & self.i.ready)
        m.d.comb += steps.beat.eq(self.i.payload)
        m.d.comb += input_buffer.write.eq(steps.is_step)
        m.d.comb += input_buffer.last.eq(self.i.payload.last)
        m.d.comb += input_buffer.step.eq(steps.step)
        m.d.comb += input_buffer.free.eq(schedule.decoding_closes)
        wiring.connect(m, input_buffer.windows, schedule.windows)
        m.d.comb += schedule.room.eq(output_buffer.room)

        self._feed_decoder(m, schedule, input_buffer, decoder)
        self._feed_trainer(m, schedule, input_buffer, trainer, decoder)
        self._store_results(m, decoder, output_buffer)
        wiring.connect(m, output_buffer.o, wiring.flipped(self.o))
        return m

    def _feed_decoder(
        self, m: Module, schedule: Schedule, input_buffer: InputBuffer, decoder: WindowDecoder
    ) -> None:
        address = carried(m, schedule.decoding_address, "decoding", SCHEDULE, ADDRESS)
        valid = carried(m, schedule.decoding, "valid", SCHEDULE, DECODER, reset=True)
        closes = carried(m, schedule.decoding_closes, "closes", SCHEDULE, DECODER, reset=True)
        ends_frame = schedule.decoding_closes & schedule.decoding_ends_frame
        last = carried(m, ends_frame, "last", SCHEDULE, DECODER, reset=True)
        just_reset = Signal(init=1)
        m.d.sync += just_reset.eq(0)

        m.d.comb += input_buffer.decoding_address.eq(address)
        m.d.comb += decoder.valid.eq(valid)
        m.d.comb += decoder.step.eq(input_buffer.decoding_step)
        m.d.comb += decoder.closes_window.eq(closes)
        m.d.comb += decoder.tag.closes_window.eq(closes)
        m.d.comb += decoder.tag.last.eq(last)
        m.d.comb += decoder.restart.eq(last | just_reset)
        m.d.comb += decoder.alpha_start.eq(boundary(self.params.section, known=True))

    def _feed_trainer(
        self,
        m: Module,
        schedule: Schedule,
        input_buffer: InputBuffer,
        trainer: Trainer,
        decoder: WindowDecoder,
    ) -> None:
        # Counted back from the clock in which the decoder takes the trainer's result.
        beta_start = DECODER.then("beta_start", decoder.beta_latency)
        training = Stage("trainer", beta_start.clock - trainer.latency)
        read = Stage("read", training.clock - InputBuffer.read_latency)

        address = carried(m, schedule.training_address, "training_address", SCHEDULE, read)
        starts = carried(m, schedule.training_starts, "starts", SCHEDULE, training)
        ends_frame = carried(m, schedule.training_ends_frame, "ends_frame", SCHEDULE, training)
        m.d.comb += input_buffer.training_address.eq(address)
        m.d.comb += trainer.step.eq(input_buffer.training_step)
        m.d.comb += trainer.starts.eq(starts)
        m.d.comb += trainer.ends_frame.eq(ends_frame)

        at_frame_end = carried(m, schedule.decoding_ends_frame, "ends_frame", SCHEDULE, beta_start)
        frame_end = boundary(self.params.section, known=self.params.terminated)
        m.d.comb += decoder.beta_start.eq(Mux(at_frame_end, frame_end, trainer.beta.as_value()))

    def _store_results(self, m: Module, decoder: WindowDecoder, buffer: OutputBuffer) -> None:
        m.d.comb += buffer.reserve.eq(decoder.valid)
        m.d.comb += decoder.tag.output_address.eq(buffer.reserved_address)
        m.d.comb += buffer.write.eq(decoder.result_valid)
        m.d.comb += buffer.write_address.eq(decoder.result_tag.output_address)
        m.d.comb += buffer.closes_window.eq(decoder.result_tag.closes_window)
        m.d.comb += buffer.opens_window.eq(decoder.result_opens_window)

        width = self.params.extrinsic_width
        found = decoder.result
        extrinsics = [saturate_symmetric(llr, width) for llr in found.extrinsics]
        m.d.comb += buffer.result.bit.eq(found.bit)
        m.d.comb += buffer.result.extrinsic.eq(extrinsics[0])
        m.d.comb += buffer.result.last.eq(decoder.result_tag.last)
        if self.params.equalizes:
            for log_posterior, cost in zip(buffer.result.edges, found.edge_costs, strict=True):
                m.d.comb += log_posterior.eq(-saturate(cost, width))
        else:
            for output, llr in zip(buffer.result.code_extrinsic, extrinsics[1:], strict=True):
                m.d.comb += output.eq(llr)
