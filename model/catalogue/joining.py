from .entry import Entry

ENTRIES = (
    Entry(
        name="demapper",
        summary="Soft bits from PAM or QAM symbols",
        params="model.joining.demapper:DemapperParams",
        float_model="model.joining.demapper:FloatDemapper",
        fixed_model="model.joining.demapper:FixedDemapper",
        rtl="hdl.joining.demapper:Demapper",
        stimulus="sim.stimulus.joining:demapper_cases",
        extras={"slowest_input": "sim.timing.joining:slowest_beat_by_beat"},
    ),
    Entry(
        name="requantiser",
        summary="From one fixed-point format to another",
        params="model.joining.requantiser:RequantiserParams",
        float_model="model.joining.requantiser:FloatRequantiser",
        fixed_model="model.joining.requantiser:FixedRequantiser",
        rtl="hdl.joining.requantiser:Requantiser",
        stimulus="sim.stimulus.joining:requantiser_cases",
        extras={"slowest_input": "sim.timing.joining:slowest_beat_by_beat"},
    ),
    Entry(
        name="regrouper",
        summary="From one number of values a beat to another; makes frames",
        params="model.joining.regrouper:RegrouperParams",
        float_model="model.joining.regrouper:FloatRegrouper",
        fixed_model="model.joining.regrouper:FixedRegrouper",
        rtl="hdl.joining.regrouper:Regrouper",
        stimulus="sim.stimulus.joining:regrouper_cases",
        extras={"slowest_input": "sim.timing.joining:slowest_to_regroup"},
    ),
    Entry(
        name="deinterleaver",
        summary="Undoes a block interleaver, or a fixed random one",
        params="model.joining.deinterleaver:DeinterleaverParams",
        float_model="model.joining.deinterleaver:FloatDeinterleaver",
        fixed_model="model.joining.deinterleaver:FixedDeinterleaver",
        rtl="hdl.joining.deinterleaver:Deinterleaver",
        stimulus="sim.stimulus.joining:deinterleaver_cases",
        extras={"slowest_input": "sim.timing.joining:slowest_to_deinterleave"},
    ),
)
