"""When an equalizer trades logic cells for RAM."""

from ....model.equalizers.params.lms import LmsParams, TrackingParams


def is_compact(params: LmsParams) -> bool:
    """A sequential core that tracks its carrier fits a small part only with its lines in RAM."""
    return isinstance(params, TrackingParams) and params.track_carrier and params.lanes == 1
