"""The recursive bisection of a network into connected parts."""

from oracle_core.network.division.bisection import bisect
from oracle_core.network.division.degrees import split_high_degrees
from oracle_core.network.division.tree import Bisection

__all__ = ["Bisection", "bisect", "split_high_degrees"]
