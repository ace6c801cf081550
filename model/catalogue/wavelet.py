from .entry import Entry

ENTRIES = (
    Entry(
        name="wavelet",
        summary="Receiver for wavelet channel coding on flat fading: soft estimate and correlator",
        link="model.wavelet.link:WaveletLink",
        params="model.wavelet.params:WaveletParams",
        float_model="model.wavelet.receiver:FloatWavelet",
        fixed_model="model.wavelet.receiver:FixedWavelet",
        rtl="hdl.wavelet.receiver:Wavelet",
        stimulus="sim.stimulus.wavelet:cases",
        extras={"slowest_input": "sim.timing.wavelet:slowest"},
    ),
    Entry(
        name="wavelet-encoder",
        summary="Encoder for wavelet channel coding",
        params="model.wavelet.params:WaveletEncoderParams",
        float_model="model.wavelet.encoder:WaveletEncoder",
        fixed_model="model.wavelet.encoder:WaveletEncoder",
        rtl="hdl.wavelet.encoder:WaveletEncoder",
        stimulus="sim.stimulus.wavelet:encoder_cases",
        extras={"slowest_input": "sim.timing.wavelet:slowest_to_encode"},
    ),
)
