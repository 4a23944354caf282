"""An oracle's description, for people."""

from collections.abc import Mapping
from typing import Any

Row = tuple[str, str]

_RULES = ("forbidden_turns", "turn_costs", "forbidden_paths", "access_only_arcs")


def describe(info: Mapping[str, Any]) -> list[Row]:
    size = info["bytes"]
    rows = [
        ("vertices", f"{info['vertices']:,}, with {info['ids']} ids"),
        ("arcs", f"{info['arcs']:,}"),
        *((rule.replace("_", " "), f"{info[rule]:,}") for rule in _RULES if info[rule]),
        ("updated", differences(info["update"]) if info["update"] else ""),
        ("components", _components(info)),
        ("planar", "yes" if info["planar"] else "no"),
        ("coordinates", {"geographic": "lon, lat", "plane": "x, y"}.get(info["coordinates"], "")),
        ("unit", _metric(info)),
        ("second metric", _metric(info["secondary"]) if info["secondary"] else ""),
        ("engine", f"{info['engine']}, {info['tradeoff']}"),
        ("levels", ", ".join(map(str, info["levels"] or []))),
        ("locator", _locator(info) if info["locator"] else ""),
        ("bytes", f"{size:,} ({size / info['vertices']:,.0f} per vertex)"),
        ("checksum", f"{info['checksum']} (format {info['format_version']})"),
        *info.get("input", {}).items(),
        *(("warning", warning) for warning in info.get("warnings", [])),
    ]
    return [(label, value) for label, value in rows if value]


def differences(update: Mapping[str, int]) -> str:
    counts = ", ".join(f"{name.replace('_', ' ')}: {count:,}" for name, count in update.items())
    return f"against the build, {counts}"


def aligned(rows: list[Row]) -> str:
    width = max(len(label) for label, _ in rows)
    return "\n".join(f"  {label:<{width}}  {value}" for label, value in rows)


def _components(info: Mapping[str, Any]) -> str:
    return (
        f"{info['components']:,}; strongly connected {info['strong_components']:,}, "
        f"the largest with {info['largest_strong_component']:,} vertices"
    )


def _locator(info: Mapping[str, Any]) -> str:
    searched, limit = info["searched_diagrams"], info["scan_limit"]
    if info["locator"] == "scan":
        return "scan; this file never searches"
    if not searched and limit:
        return f"scan; this file never searches, as no zone has more than {limit} sites to try"
    if not searched:
        return "centroid; this file never searches, as it is too small to have a diagram"
    where = f"where a zone has more than {limit} sites to try" if limit else "and never scans"
    return f"centroid; this file searches {searched:,} diagrams, {where}"


def _metric(metric: Mapping[str, Any]) -> str:
    if metric["rounded"]:
        return f"{metric['unit']}, each arc rounded to a resolution of {metric['resolution']:g}"
    return f"{metric['unit']}, in steps of {metric['resolution']:g}"
