"""What a user's own core or link is made of, where the lazy loader can find it."""

from ..hdl.stream import Core
from ..model.arithmetic.fixed import Format
from ..model.core import CoreParams
from ..model.link import Link, Outcome
from ..model.ports import Field, Layout, Ports
from ..model.settings import setting

__all__ = ["Core", "CoreParams", "Field", "Format", "Layout", "Link", "Outcome", "Ports", "setting"]
