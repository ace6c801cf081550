from .entry import Entry

ENTRIES = (
    Entry(
        name="reed-solomon",
        summary="Reed-Solomon decoder for any code over GF(256), with CCSDS and DVB presets",
        link="model.reed_solomon.link:ReedSolomonLink",
        params="model.reed_solomon.params:ReedSolomonParams",
        float_model="model.reed_solomon.decoder:FloatReedSolomon",
        fixed_model="model.reed_solomon.decoder:FixedReedSolomon",
        rtl="hdl.reed_solomon.decoder:ReedSolomon",
        stimulus="sim.stimulus.reed_solomon:cases",
        extras={
            "codec": "model.reed_solomon.link:ReedSolomonLink",
            "file_codec": "model.reed_solomon.codec:ReedSolomonCodec",
            "slowest_input": "sim.timing.reed_solomon:slowest",
        },
    ),
)
