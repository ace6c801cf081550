"""Fixed-point rounding and saturation for the RTL, under the same names as in the models."""

from amaranth import Cat, Const, Mux, Shape, Value, signed

from ...model.arithmetic.fixed import Format


def shape_of(word: Format) -> Shape:
    return Shape(word.width, word.signed)


def round_floor(value: Value, shift: int) -> Value:
    """Drop ``shift`` bits. In every rounding, a negative ``shift`` appends zeros."""
    return value.shift_right(shift)


def round_half_up(value: Value, shift: int) -> Value:
    """Divide by ``2**shift``, to nearest, ties toward plus infinity. A bit wider for the carry."""
    if shift <= 0:
        return round_floor(value, shift)
    return round_floor(value, shift) + value.shift_right(shift - 1)[0]


def round_half_even(value: Value, shift: int) -> Value:
    """Divide by ``2**shift``, to nearest, ties to even. One bit wider for the carry."""
    if shift <= 0:
        return round_floor(value, shift)
    kept = round_floor(value, shift)
    return kept + (value.shift_right(shift - 1)[0] & (kept[0] | value[: shift - 1].any()))


def add_with_carry(a: Value, b: Value, carry: Value) -> Value:
    """``a + b + carry`` in one adder, which Yosys would not find: the carry goes in a bit below."""
    low_a, low_b = Cat(Const(1, 1), a), Cat(carry, b)
    doubled_a = low_a.as_signed() if a.shape().signed else low_a
    doubled_b = low_b.as_signed() if b.shape().signed else low_b
    return (doubled_a + doubled_b).shift_right(1)


def add_rounded(base: Value, value: Value, shift: int) -> Value:
    """``base + round_half_up(value, shift)`` in one adder: the rounding is its carry in."""
    if shift <= 0:
        return base + round_floor(value, shift)
    return add_with_carry(base, round_floor(value, shift), value.shift_right(shift - 1)[0])


def saturate(value: Value, width: int) -> Value:
    """Clip a signed value to a two's complement word."""
    if len(value) <= width:
        return value
    sign, excess = value[-1], value[width - 1 :]
    fits = excess.all() | ~excess.any()
    return Mux(fits, value[:width], Cat((~sign).replicate(width - 1), sign)).as_signed()


def saturate_symmetric(value: Value, width: int) -> Value:
    """Clip a signed value to ``±(2**(width - 1) - 1)``."""
    if len(value) < width:
        return value
    clipped = saturate(value, width)
    most_negative = clipped == Const(-(1 << (width - 1)), signed(width))
    return Cat(clipped[0] | most_negative, clipped[1:]).as_signed()


def wrap(value: Value, width: int) -> Value:
    """Keep the low ``width`` bits, as a two's complement word."""
    return value if len(value) < width else value[:width].as_signed()
