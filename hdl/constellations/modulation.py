"""Decisions and Gray labels on one PAM rail."""

from amaranth import Cat, Const, Value

from ..arithmetic.fixed import round_floor, saturate


def nearest_level(word: Value, fraction: int, rail_bits: int) -> Value:
    """The odd integer nearest to ``word / 2**fraction``, within the constellation."""
    return Cat(Const(1, 1), saturate(round_floor(word, fraction + 1), rail_bits)).as_signed()


def bits_of(level: Value, rail_bits: int) -> list[Value]:
    """A level's Gray label, first bit first."""
    from_top = Cat(~level[1:rail_bits], level[-1])
    return list(from_top ^ (from_top >> 1))[::-1]
