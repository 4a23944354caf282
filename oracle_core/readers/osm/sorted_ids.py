"""Sets of ids as sorted arrays. For millions of ids, numpy's `unique` and `isin` are slower."""

import numpy as np

from oracle_core.support.arrays import Bools, Int64s


def distinct(ids: Int64s) -> Int64s:
    ids = np.sort(ids)
    is_new = np.ones(len(ids), bool)
    is_new[1:] = ids[1:] != ids[:-1]
    return ids[is_new]


def find_ids(known: Int64s, ids: Int64s) -> tuple[Int64s, Bools]:
    """The place of each id among the sorted `known`, and whether it is really there."""
    if not len(known):
        return np.zeros(len(ids), np.int64), np.zeros(len(ids), bool)
    place = known.searchsorted(ids)
    np.minimum(place, len(known) - 1, out=place)
    return place, known[place] == ids
