from .entry import Entry

ENTRIES = (
    Entry(
        name="bcjr",
        summary="Soft-output decoder of convolutional codes, and MAP equalizer",
        link="model.bcjr.link:BcjrLink",
        params="model.bcjr.params:BcjrParams",
        float_model="model.bcjr.engines:FloatBcjr",
        fixed_model="model.bcjr.engines:FixedBcjr",
        rtl="hdl.bcjr.bcjr:Bcjr",
        stimulus="sim.stimulus.bcjr:cases",
        extras={"codec": "model.bcjr.link:BcjrLink"},
    ),
)
