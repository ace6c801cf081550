"""``component``: a core's RTL, for a user's own Amaranth design."""

from ..hdl.stream import Core, make_core
from .runs import CoreLike, UserSettings, params_for


def component(name: CoreLike, settings: UserSettings = None) -> Core:
    """A core or chain as a fresh ``wiring.Component``, with the streams ``i`` and ``o``.

    The payloads are structs of the fields that ``describe`` lists. It runs in the ``sync`` domain.
    """
    return make_core(params_for(name, settings))
