"""``component``: a core's RTL, for a user's own Amaranth design."""

from ..hdl.stream import Core, make_core
from .runs import UserSettings, params_for


def component(name: str, settings: UserSettings = None) -> Core:
    """The core as a fresh ``wiring.Component``, with the streams ``i`` and ``o``.

    The payloads are structs of the fields that ``describe`` lists. It runs in the ``sync`` domain.
    """
    return make_core(params_for(name, settings))
