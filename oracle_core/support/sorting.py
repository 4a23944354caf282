"""Sorts in place of numpy's hashing, which is many times slower once values leave the cache."""

import numpy as np

from oracle_core.support.arrays import Array


def distinct(values: Array) -> Array:
    """As `np.unique`."""
    ordered = np.sort(values, axis=None)
    is_first = np.ones(len(ordered), np.bool_)
    is_first[1:] = ordered[1:] != ordered[:-1]
    return np.asarray(ordered[is_first])
