"""``chain``: cores in a row, as one core."""

import os
from collections.abc import Mapping, Sequence

from ..model.chain.files import names_a_chain_file, read_chain, requests_in
from ..model.chain.params import Chain
from ..model.chain.requests import changed
from ..model.errors import InputError
from ..model.files.text import FilePath


def chain(
    stages: FilePath | Sequence[str | Mapping[str, object]],
    settings: Mapping[str, object] | None = None,
    *,
    name: str | None = None,
) -> Chain:
    """A chain, which ``sim``, ``build``, ``export`` and ``open_engine`` take in place of a name.

    ``stages`` is a chain's TOML file, or a list of what its ``[[stage]]`` tables hold; a stage with
    no settings may be just its core's name. ``settings`` change those of the stages. Each adapter
    that is put in is announced by an ``InputWarning``, and stands in the result's ``stages``.
    """
    if isinstance(stages, str | os.PathLike):
        made = read_chain(stages, settings or {}, name)
    elif isinstance(stages, Sequence):
        made = Chain(name=name or "chain", written=changed(requests_in(stages), settings or {}))
    else:
        raise InputError(f"A chain is a TOML file or a list of stages, not {stages!r}.")
    made.advise()
    return made


def chain_given(core: object, settings: Mapping[str, object] | None) -> Chain | None:
    """The chain that stands where a core's name may, or None if that is just a name."""
    if isinstance(core, Chain):
        if settings:
            core = core.replace(**settings)
            core.advise()
        return core
    return chain(str(core), settings) if names_a_chain_file(core) else None
