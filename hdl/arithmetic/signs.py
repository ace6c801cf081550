"""Negation and absolute value, each in one adder and with no delay."""

from amaranth import Value


def negated_if(condition: Value, value: Value) -> Value:
    """Signed, and one bit wider. The bits are inverted, and one is carried in."""
    inverted = value ^ condition.replicate(len(value)).as_signed()
    return (inverted + condition)[: len(value) + 1].as_signed()


def magnitude(value: Value) -> Value:
    """Of a signed value: unsigned, and of the same width."""
    return negated_if(value[-1], value)[: len(value)]
