"""Exact market capitalisations for a run of days, as one matrix times a share vector."""

from array import array

import numpy as np

from domain.events.closes import Array

_INT64_BITS = 63


def capitalisations(prices: Array, shares: list[int]) -> list[int]:
    """Each day's sum of price times shares, in millionths.

    That passes int64 at 9.2 trillion, and numpy would wrap silently. So the shares are cut into
    limbs narrow enough that no sum can overflow, and Python's integers put the parts together.
    """
    vector = np.frombuffer(array("q", shares), np.int64)  # Quicker than `np.array`.
    highest, most = int(prices.max(initial=0)), int(vector.max(initial=0))
    width = _INT64_BITS - (highest * len(shares)).bit_length()
    if most.bit_length() <= width:
        return _times(prices, vector)
    if width < 1:
        return list(prices.astype(object) @ vector.astype(object))
    totals = [0] * len(prices)
    for shift in range(0, most.bit_length(), width):
        parts = _times(prices, (vector >> shift) & ((1 << width) - 1))
        totals = [total + (part << shift) for total, part in zip(totals, parts, strict=True)]
    return totals


def _times(prices: Array, vector: Array) -> list[int]:
    return list(np.einsum("ij,j", prices, vector).tolist())  # For integers, quicker than `@`.
