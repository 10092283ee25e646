"""Exact sample entropy, counted with bitsets.

Call row i the set of j with |x[i] - x[j]| < r. Those j are a run in sorted order, so row i is the
XOR of two prefixes of that order. Templates at i and j match for k samples where row i, row i + 1
shifted by one, ... row i + k - 1 shifted by k - 1 all have bit j set.

Columns are taken a vector's worth at a time. Such a block has only about 500 distinct prefixes, a
32 kB table that stays in the fastest cache. Neighbouring words overlap by m samples, so a shift
never has to carry between words. The matrix is symmetric, so a block visits only the rows up to
its own.
"""

from typing import Any

import numpy as np
from numba import njit
from numpy.typing import ArrayLike, NDArray

from analysis.signals._lanes import LANE_COUNT, load, popcount, shift_down, store, total, zero

__all__ = ["sample_entropy"]

_MAX_TEMPLATE_LENGTH = 32
_WORD_BITS = 64
_ROWS_PER_BATCH = 32


def sample_entropy(x: ArrayLike, m: int = 2, r: float = 0.2) -> NDArray[np.float64]:
    """Sample entropy along the last axis, with `r` in population standard deviations of each row.

    Uses the Chebyshev distance, N - m templates of both lengths and no self-matches. A row gives
    NaN if no templates of length m match, if it is flat or if it is not finite, and infinity if
    none of length m + 1 match.
    """
    if not 1 <= m <= _MAX_TEMPLATE_LENGTH:
        raise ValueError(f"m must be between 1 and {_MAX_TEMPLATE_LENGTH}, not {m}")
    if not r >= 0:
        raise ValueError(f"r must not be negative, but is {r}")
    values = np.asarray(x, dtype=np.float64)
    if values.ndim == 0:
        raise ValueError("x must have at least one axis")
    if values.shape[-1] < m + 2:
        return np.full(values.shape[:-1], np.nan)[()]
    rows = np.ascontiguousarray(values.reshape(-1, values.shape[-1]))
    pairs = np.zeros((len(rows), 2), dtype=np.int64)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        for first in range(0, len(rows), _ROWS_PER_BATCH):
            batch = slice(first, first + _ROWS_PER_BATCH)
            tolerances = r * rows[batch].std(axis=1)
            # NumPy's vectorised sort is several times quicker than Numba's.
            _count_pairs(rows[batch], rows[batch].argsort(axis=1), tolerances, m, pairs[batch])
        entropy = np.log(pairs[:, 0] / pairs[:, 1])
    return entropy.reshape(values.shape[:-1])[()]


@njit(cache=True, nogil=True)
def _count_pairs(rows: Any, orders: Any, tolerances: Any, m: int, pairs: Any) -> None:
    """Fill `pairs` with each row's ordered pairs of matching templates of length m and m + 1."""
    size = rows.shape[1]
    templates = size - m
    stride = _WORD_BITS - m
    width = LANE_COUNT * stride
    sample_bits = _sample_bits(stride, m)
    prefixes = _aligned_table(width + m + 1)
    columns = _aligned_table(1)
    prefix_of_rank = np.empty(size + 1, np.uint16)
    low, high = np.empty(size, np.uint32), np.empty(size, np.uint32)
    for number in range(len(rows)):
        order = orders[number]
        ascending = rows[number][order]
        if not (0 < tolerances[number] < np.inf and ascending[0] < ascending[-1]):
            continue
        _find_neighbour_ranks(ascending, order, tolerances[number], low, high)
        shorter = longer = -templates  # takes out the self-matches
        for first in range(0, templates, width):
            stop = min(first + width, templates)
            _fill_prefixes(order, first, stop + m, sample_bits, prefixes, prefix_of_rank)
            for lane in range(LANE_COUNT):
                used = min(max(stop - first - lane * stride, 0), stride)
                columns[0, lane] = (np.uint64(1) << np.uint64(used)) - np.uint64(1)
            above = _count_block(prefixes, prefix_of_rank, low, high, columns, 0, first, m)
            square = _count_block(prefixes, prefix_of_rank, low, high, columns, first, stop, m)
            shorter += 2 * above[0] + square[0]
            longer += 2 * above[1] + square[1]
        pairs[number, 0], pairs[number, 1] = shorter, longer


@njit(cache=True, nogil=True)
def _aligned_table(row_count: int) -> Any:
    """Zeroed rows that each fill one cache line."""
    words = np.zeros((row_count + 1) * LANE_COUNT, np.uint64)
    skip = (-np.int64(words.ctypes.data) % 64) // 8
    return words[skip : skip + row_count * LANE_COUNT].reshape(row_count, LANE_COUNT)


@njit(cache=True, nogil=True)
def _sample_bits(stride: int, m: int) -> Any:
    """For each sample of a block, the one or two bits that stand for it."""
    bits = _aligned_table(LANE_COUNT * stride + m)
    for lane in range(LANE_COUNT):
        for bit in range(_WORD_BITS):
            bits[lane * stride + bit, lane] = np.uint64(1) << np.uint64(bit)
    return bits


@njit(cache=True, nogil=True)
def _find_neighbour_ranks(ascending: Any, order: Any, r: float, low: Any, high: Any) -> None:
    """Sample i is within r of the samples ranked low[i] up to, not including, high[i]."""
    size = np.uint64(len(ascending))
    ends = np.full(len(ascending), size, np.uint32)
    rank = end = np.uint64(0)
    while end < size:  # a merge without branches, which would be mispredicted half the time
        near = np.uint64(ascending[end] - ascending[rank] < r)
        ends[rank] = end + near
        end += near
        rank += np.uint64(1) - near
    runs_ending = np.zeros(len(ascending) + 1, np.uint32)
    for index in range(len(ascending)):
        runs_ending[ends[index]] += 1
    ended = 0
    for index in range(len(ascending)):
        ended += runs_ending[index]
        sample = np.uint64(order[index])
        low[sample], high[sample] = ended, ends[index]


@njit(cache=True, nogil=True)
def _fill_prefixes(
    order: Any, first: int, stop: int, sample_bits: Any, prefixes: Any, prefix_of_rank: Any
) -> None:
    """prefixes[prefix_of_rank[k]] becomes the block's samples among the k smallest."""
    members = np.empty(len(prefixes), np.uint64)
    count = np.uint64(0)
    for rank in range(len(order)):
        prefix_of_rank[rank] = count
        offset = np.uint64(order[rank] - first)
        members[count] = offset
        count += np.uint64(offset < np.uint64(stop - first))
    prefix_of_rank[len(order)] = count
    prefix = zero()
    for member in range(stop - first):
        prefix = prefix ^ load(sample_bits, members[member])
        store(prefixes, member + 1, prefix)


@njit(cache=True, nogil=True, inline="always")
def _row(prefixes: Any, prefix_of_rank: Any, low: Any, high: Any, sample: int) -> Any:
    at = np.uint64(sample)
    return load(prefixes, prefix_of_rank[low[at]]) ^ load(prefixes, prefix_of_rank[high[at]])


@njit(cache=True, nogil=True)
def _count_block(
    prefixes: Any,
    prefix_of_rank: Any,
    low: Any,
    high: Any,
    columns: Any,
    first: int,
    stop: int,
    m: int,
) -> tuple[int, int]:
    """Matches of length m and m + 1 between templates [first, stop) and the block's."""
    wanted = load(columns, 0)
    shorter = longer = next_match = zero()
    # Going backwards, each step reuses the last; the step at `stop` only primes them.
    next_row = _row(prefixes, prefix_of_rank, low, high, stop + m - 1)
    for template in range(stop, first - 1, -1):
        row = _row(prefixes, prefix_of_rank, low, high, template)
        if m == 2:
            match = row & shift_down(next_row)
        else:
            match = _row(prefixes, prefix_of_rank, low, high, template + m - 1)
            for step in range(m - 2, -1, -1):
                match = shift_down(match) & _row(
                    prefixes, prefix_of_rank, low, high, template + step
                )
        if template < stop:
            counted = match & wanted
            shorter = shorter + popcount(counted)
            longer = longer + popcount(counted & shift_down(next_match))
        next_row, next_match = row, match
    return total(shorter), total(longer)
