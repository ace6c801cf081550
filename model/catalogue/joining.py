from .entry import Entry

ENTRIES = (
    Entry(
        name="demapper",
        summary="Soft bits from PAM or QAM symbols",
        params="model.joining.demapper:DemapperParams",
        float_model="model.joining.demapper:FloatDemapper",
        fixed_model="model.joining.demapper:FixedDemapper",
    ),
    Entry(
        name="requantiser",
        summary="From one fixed-point format to another",
        params="model.joining.requantiser:RequantiserParams",
        float_model="model.joining.requantiser:FloatRequantiser",
        fixed_model="model.joining.requantiser:FixedRequantiser",
    ),
    Entry(
        name="regrouper",
        summary="From one number of values a beat to another; makes frames",
        params="model.joining.regrouper:RegrouperParams",
        float_model="model.joining.regrouper:FloatRegrouper",
        fixed_model="model.joining.regrouper:FixedRegrouper",
    ),
    Entry(
        name="deinterleaver",
        summary="Undoes a block interleaver, or a fixed random one",
        params="model.joining.deinterleaver:DeinterleaverParams",
        float_model="model.joining.deinterleaver:FloatDeinterleaver",
        fixed_model="model.joining.deinterleaver:FixedDeinterleaver",
    ),
)
