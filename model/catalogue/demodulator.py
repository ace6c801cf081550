from .entry import Entry

ENTRIES = (
    Entry(
        name="demodulator",
        summary="From a radio's samples to soft symbols: BPSK, QPSK or discriminator audio",
        params="model.demodulator.params:DemodulatorParams",
        float_model="model.demodulator.demodulator:FloatDemodulator",
        fixed_model="model.demodulator.demodulator:FixedDemodulator",
        rtl="hdl.demodulator.demodulator:Demodulator",
        stimulus="sim.stimulus.demodulator:cases",
        extras={"slowest_input": "sim.timing.demodulator:slowest"},
    ),
)
