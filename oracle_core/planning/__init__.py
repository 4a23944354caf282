"""Chooses among the layouts of both engines, from estimates made after the bisection."""

from oracle_core.planning.planner import Plan, Planner, table
from oracle_core.planning.sizes import parse_size

__all__ = ["Plan", "Planner", "parse_size", "table"]
