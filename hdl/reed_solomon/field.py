"""GF(256) as logic with no delay. Give these functions signals, since they slice their inputs."""

from collections.abc import Iterable, Sequence

import numpy as np
from amaranth import Cat, Value

from ...model.reed_solomon.field import GaloisField


def total(terms: Iterable[Value]) -> Value:
    """The sum of elements, as a balanced tree."""
    first, *others = terms = list(terms)
    half = len(terms) // 2
    return total(terms[:half]) ^ total(terms[half:]) if others else first


def mapped(table: np.ndarray, element: Value) -> Value:
    """``table[element]``, for a linear map: the images of the eight single bits fix it."""
    images = [int(table[1 << bit]) for bit in range(8)]
    masks = (sum((image >> bit & 1) << n for n, image in enumerate(images)) for bit in range(8))
    return Cat(Cat(element[n] for n in range(8) if mask >> n & 1).xor() for mask in masks)


def scaled(field: GaloisField, constant: int, element: Value) -> Value:
    return mapped(field.products[constant], element)


def multiples_of(field: GaloisField, element: Value) -> list[Value]:
    """``element`` times α^0 to α^7: the half of a multiplier that several can share."""
    return [scaled(field, field.power(exponent), element) for exponent in range(8)]


def product(multiples: Sequence[Value], element: Value) -> Value:
    """``element`` times that of which these are the :func:`multiples_of`."""
    return total(each & element[bit].replicate(8) for bit, each in enumerate(multiples))
