from .entry import Entry

ENTRIES = (
    Entry(
        name="demodulator",
        summary="From a radio's samples to soft symbols: BPSK, QPSK or discriminator audio",
        params="model.demodulator.params:DemodulatorParams",
        float_model="model.demodulator.demodulator:FloatDemodulator",
        fixed_model="model.demodulator.demodulator:FixedDemodulator",
    ),
)
