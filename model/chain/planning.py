"""From the stages that a user asks for to the stages that are built, with adapters between."""

import contextlib
import dataclasses
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ..constellations.modulation import Modulation
from ..core import CoreParams
from ..errors import InputError
from ..ports import BITS, SYMBOLS, Layout
from ..settings import Rule
from . import adapters
from .adapters import ADAPTERS, MOVERS, Fit
from .controls import tied_value, wired
from .data import Data, belong_together, data_given, data_taken, holds, refusal
from .requests import Request, entry_of, kind_of, labels_of
from .stage import Feed, Stage, places_of

MAX_STAGES = 64
_FRAME_BITS = Rule("Information bits in a frame", low=1, high=2**20)


@dataclass(frozen=True)
class Plan:
    """``notes`` tell the user what was put in, and what was left unused."""

    stages: tuple[Stage, ...]
    notes: tuple[str, ...]


def plan(requests: Sequence[Request]) -> Plan:
    if not 1 <= len(requests) <= MAX_STAGES:
        raise InputError(f"A chain has 1 to {MAX_STAGES} stages, not {len(requests)}.")
    planner = _Planner()
    for index, label in enumerate(labels_of(requests)):
        with _about_stage(index + 1, requests[index]):
            planner.add(label, requests[index], _consumer_after(index, requests))
    return Plan(tuple(planner.stages), tuple(planner.notes))


@contextlib.contextmanager
def _about_stage(number: int, request: Request) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"Stage {number} ({request.core}): {error}") from None


@dataclass(frozen=True)
class _Consumer:
    """The next stage that is no adapter: what the adapters on the way are fitted to."""

    params: CoreParams
    takes: Data
    passed: tuple[str, ...]  # the adapters that the user wrote on the way


def _consumer_after(index: int, requests: Sequence[Request]) -> _Consumer | None:
    passed = []
    for request in requests[index + 1 :]:
        if request.core not in ADAPTERS:
            with contextlib.suppress(InputError):  # it is raised again in that stage's turn
                params = _params_of(request, {})
                return _Consumer(params, _taken_by(params, request), tuple(passed))
            break
        passed.append(request.core)
    return None


def _params_of(request: Request, fit: Fit) -> CoreParams:
    """``fit`` gives the settings that the user left out. Those of the core's link are let pass."""
    kind, others = kind_of(request.core), _link_settings(request)
    own = {name: value for name, value in request.settings.items() if name not in others}
    return kind.parse(fit | own, advise=False)


def _link_settings(request: Request) -> list[str]:
    """``k`` is among them for any core that lacks it, since it sets the length of frames."""
    own, linked = kind_of(request.core).rules(), entry_of(request.core).settings_class().rules()
    return [name for name in request.settings if name not in own and name in (*linked, "k")]


def _taken_by(params: CoreParams, request: Request) -> Data:
    inputs = params.ports.i
    driven = {inputs[name].name for name in (*request.tie, *request.wire)}
    return data_taken(params.core, Layout(*(f for f in inputs.fields if f.name not in driven)))


class _Planner:
    """Adds one stage after another, and keeps what is known of the stream that leaves the last."""

    def __init__(self) -> None:
        self.stages: list[Stage] = []
        self.notes: list[str] = []
        self._origin: Data | None = None  # what the adapters since the last other stage carry
        self._modulation: Modulation | None = None
        self._scaled = False  # whether a requantiser has set the scale
        self._gaps = False  # whether some places of a beat may be empty
        self._block: int | None = None  # the length of a deinterleaver's frames

    @property
    def _outputs(self) -> Layout:
        return self.stages[-1].params.ports.o

    def add(self, label: str, request: Request, consumer: _Consumer | None) -> None:
        if both := request.tie.keys() & request.wire.keys():
            raise InputError(f"`{min(both)}` is both tied and wired. Choose one.")
        unused = _link_settings(request)
        if not self.stages:
            self._add_first(label, request, consumer)
        elif self._add_later(label, request, consumer) and "k" in unused:
            unused.remove("k")
        if unused:
            self.notes.append(f"{request.core} does not use {', '.join(unused)} in this chain.")

    def _add_first(self, label: str, request: Request, consumer: _Consumer | None) -> None:
        if request.wire:
            raise InputError("The first stage has no stage before it, so it takes no wire.")
        params = _params_of(request, self._fit_to(request, consumer))
        ties = _ties_of(params, request)
        if len(ties) == len(params.ports.i.fields):
            raise InputError("Every input is tied, so the chain would have none.")
        self._append(Stage(label, params, held=tuple(ties.items())), None)

    def _add_later(self, label: str, request: Request, consumer: _Consumer | None) -> bool:
        """Whether the length of the stage's frames mattered."""
        before, after_blocks = len(self.stages), bool(self._block)
        wanted = consumer.takes if consumer and request.core in ADAPTERS else None
        if request.core in MOVERS and consumer and "requantiser" not in consumer.passed:
            # Narrow values are cheaper to store, and a regrouper's `unused` then reaches its user.
            suits = belong_together(self._given(wanted), consumer.takes)
            if suits and "width" not in request.settings and consumer.params.core != "demapper":
                self._requantise(label, consumer.params, consumer.takes)
        fit = self._fit_from(request, wanted) | self._fit_to(request, consumer)
        params = _params_of(request, fit)
        taken, made_frames = _taken_by(params, request), False
        wanted = wanted or taken
        if not taken.is_one_row:
            feeds, given = self._feeds_by_name(taken), None
        else:
            self._require_sense(self._given(wanted), params, taken)
            self._requantise(label, params, taken, wanted)
            made_frames = self._regroup(label, request, params, taken, wanted)
            given = self._given(wanted)
            feeds = _feeds(given, taken)
        if request.wire and len(self.stages) > before:
            raise InputError(
                f"A wire cannot pass the {self.stages[-1].params.core} that this stage needs."
                " Choose settings with which the two stages' data agree, or use tie."
            )
        self._connect(label, params, request, feeds, given)
        return made_frames or after_blocks

    def _given(self, wanted: Data | None) -> Data:
        given = data_given(self.stages[-1].params.core, self._outputs, wanted)
        return dataclasses.replace(given, carries=self._origin.carries) if self._origin else given

    def _fit_from(self, request: Request, wanted: Data | None) -> Fit:
        """The settings of a stage's input that follow from the stage before."""
        given, fit = self._given(wanted), {}
        if request.core == "requantiser" and given.format.width > 1:
            fit = adapters.requantiser_from(given)
        elif request.core in MOVERS:
            fit = adapters.mover_of(given)
            fit |= {"in_count": given.count} if request.core == "regrouper" else {}
        elif request.core == "demapper" and given.carries == SYMBOLS:
            fit = adapters.demapper_from(given, self._modulation)
        if "framed" in kind_of(request.core).rules() and "last" in self._outputs:
            fit["framed"] = not self._block or request.core in ("requantiser", "demapper")
        return fit

    def _fit_to(self, request: Request, consumer: _Consumer | None) -> Fit:
        """The settings of an adapter's output that follow from the stage that will take it."""
        if not consumer:
            return {}
        if request.core == "regrouper":
            return {"out_count": 1 if "deinterleaver" in consumer.passed else consumer.takes.count}
        if request.core == "requantiser" and consumer.takes.real:
            gain = self._gain_for(consumer.params, consumer.takes) if self.stages else 0
            return adapters.requantiser_to(consumer.takes) | {"gain_exponent": gain}
        return {}

    def _gain_for(self, params: CoreParams, taken: Data) -> int:
        return 0 if self._scaled else adapters.gain_exponent(self._given(taken), params)

    def _require_sense(self, given: Data, params: CoreParams, taken: Data) -> None:
        moves_anything = params.core in MOVERS
        if not (given.is_one_row and (moves_anything or belong_together(given, taken))):
            raise refusal(self._origin or given, taken)
        sent, expected = self._modulation, adapters.modulation_of(params)
        if taken.carries == SYMBOLS and sent and expected and sent.rail_bits != expected.rail_bits:
            origin = self._origin or given
            raise InputError(
                f"{origin.core} gives {origin} with {len(sent.levels)} levels, but {taken.core}"
                f" takes {taken} with {len(expected.levels)}. Give both the same modulation."
            )

    def _requantise(
        self, label: str, params: CoreParams, taken: Data, wanted: Data | None = None
    ) -> None:
        given, gain = self._given(wanted or taken), self._gain_for(params, taken)
        if holds(taken.format, given.format) and not gain:
            return
        if not (given.real and taken.real and given.format.signed):
            raise InputError(
                f"{given.core} gives {given} as {given.format}, but {taken.core} takes {taken} as"
                f" {taken.format}, and a requantiser converts only signed quantities."
                " Choose settings that make the formats agree."
            )
        fit = adapters.requantiser_from(given) | adapters.requantiser_to(taken)
        fit |= {"gain_exponent": gain, "framed": "last" in self._outputs}
        scale = f", with a gain of 2^{gain}" if gain else ""
        reason = f"{given.format} becomes {taken.format}{scale}"
        self._put_in("requantiser", fit, label, given, reason)

    def _regroup(
        self, label: str, request: Request, params: CoreParams, taken: Data, wanted: Data
    ) -> bool:
        """Put in a regrouper if counts or frames differ. Says whether it makes the frames."""
        given, takes_last = self._given(wanted), _takes_last(params, request)
        bits = None if "k" in params.rules() else request.settings.get("k")
        length = _frame_length(params, bits)
        passes_last = takes_last and self._passes_last(length)
        if length is None and takes_last and not passes_last:
            bits = _usual_frame_bits(request.core)
            length = _frame_length(params, bits)
            if length is None:
                raise InputError(
                    f"{given.core} gives {given} with no frames, but {params.core} takes {taken}"
                    " with `last`. Put a regrouper stage with frame_values between them, or set"
                    " tie = { last = 0 }."
                )
        # A core that counts its own frames needs none made, unless they must skip a beat's rest.
        padded = bool(length and length % given.count)
        makes_frames = bool(length) and not passes_last and (takes_last or padded)
        if given.count == taken.count and not makes_frames:
            return False
        fit = adapters.mover_of(given) | {"in_count": given.count, "out_count": taken.count}
        fit["framed"] = passes_last
        reasons = [f"beats of {given.count} become beats of {taken.count}"]
        reasons = reasons if given.count != taken.count else []
        if makes_frames and length:
            fit |= {"frame_values": length, "padded": padded}
            reasons.append(f"a frame is {length} values" + (f", for k = {bits}" if bits else ""))
            reasons += ["each frame begins with a new beat"] * padded
        self._put_in("regrouper", fit, label, given, "; ".join(reasons))
        return makes_frames

    def _passes_last(self, length: int | None) -> bool:
        """A deinterleaver's ``last`` ends a block, which need not be the next stage's frame."""
        return "last" in self._outputs and (not self._block or length in (None, self._block))

    def _put_in(self, core: str, fit: Fit, label: str, given: Data, reason: str) -> None:
        request = Request(core)
        params = _params_of(request, fit)
        feeds = _feeds(given, _taken_by(params, request))
        name = f"{core}_for_{label}"
        name += "_2" * any(stage.label == name for stage in self.stages)
        self._connect(name, params, request, feeds, given)
        self.notes.append(f"The chain puts a {core} before {label}: {reason}.")

    def _feeds_by_name(self, taken: Data) -> list[Feed]:
        """For a core with several kinds of data, such as samples and gains."""
        if not all(field.name in self._outputs for field in taken.fields):
            raise refusal(self._origin or self._given(taken), taken)
        return [wired(field, field.name, self._outputs) for field in taken.fields]

    def _connect(
        self,
        label: str,
        params: CoreParams,
        request: Request,
        feeds: list[Feed],
        given: Data | None,
    ) -> None:
        inputs, outputs, ties = params.ports.i, self._outputs, _ties_of(params, request)
        wires = dict(request.wire)
        length = _frame_length(params, request.settings.get("k"))
        if _takes_last(params, request) and self._passes_last(length):
            wires["last"] = "last"
        if "unused" in inputs and "unused" in outputs and "unused" not in ties:
            wires.setdefault("unused", "unused")
        self._require_no_gaps(params, wires)
        feeds = feeds + [wired(inputs[name], source, outputs) for name, source in wires.items()]
        fed = {feed.field for feed in feeds}
        held = {f.name: ties.get(f.name, f.rest or 0) for f in inputs.fields if f.name not in fed}
        self._append(Stage(label, params, tuple(feeds), tuple(held.items())), given)

    def _require_no_gaps(self, params: CoreParams, wires: dict[str, str]) -> None:
        source = self.stages[-1].params.core
        mark = "keep" if "keep" in self._outputs else "unused"
        # What fills a regrouper's last beat is erasures, which do a decoder no harm.
        harmless = source == "regrouper" and params.core not in ADAPTERS
        if self._gaps and mark not in wires.values() and not harmless:
            cure = {
                "conv-encoder": 'Set puncture = "none" and patterns = "none".',
                "regrouper": "Put the regrouper after it.",
            }.get(source, "Choose settings with which every beat is full.")
            raise InputError(
                f"{source} marks empty places in its beats with `{mark}`, which {params.core}"
                f" does not take. {cure}"
            )

    def _append(self, stage: Stage, given: Data | None) -> None:
        params = stage.params
        self.stages.append(stage)
        self._gaps = params.leaves_gaps or _fills_last_beat(params)
        if params.core == "deinterleaver":
            self._block = _frame_length(params, None)
        elif params.core not in ("requantiser", "demapper"):
            self._block = None
        if params.core not in ADAPTERS:
            self._origin, self._scaled = None, False
            self._modulation = adapters.modulation_of(params)
            return
        self._origin = self._origin or given
        self._scaled |= params.core == "requantiser"
        if self._origin and params.ports.o["values"].format.width == 1:
            self._origin = dataclasses.replace(self._origin, carries=BITS)


def _ties_of(params: CoreParams, request: Request) -> dict[str, float]:
    return {name: tied_value(params.ports.i[name], value) for name, value in request.tie.items()}


def _takes_last(params: CoreParams, request: Request) -> bool:
    return "last" in params.ports.i and "last" not in (*request.tie, *request.wire)


def _feeds(given: Data, taken: Data) -> list[Feed]:
    places, step = places_of(*given.fields), len(taken.fields)
    return [Feed(field.name, places[n::step], given.real) for n, field in enumerate(taken.fields)]


def _frame_length(params: CoreParams, bits: object) -> int | None:
    if params.core == "deinterleaver":
        return int(params.as_dict()["frame_values"])
    return params.values_in_frame(None if bits is None else int(_FRAME_BITS.accept("k", int, bits)))


def _usual_frame_bits(core: str) -> int | None:
    """The default ``k`` of the core's link."""
    default = getattr(entry_of(core).settings_class(), "k", None)
    return default if isinstance(default, int) else None


def _fills_last_beat(params: CoreParams) -> bool:
    if params.core != "regrouper":
        return False
    settings = params.as_dict()
    return bool(int(settings["frame_values"]) % int(settings["out_count"]))
