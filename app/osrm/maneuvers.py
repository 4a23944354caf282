"""What to tell a driver at a junction, if anything."""

from typing import NamedTuple

from app.osrm.junctions import Junction

# The widest deviation from straight on, in degrees, that each word covers.
_STRAIGHT, _SLIGHT, _BEND, _PLAIN, _SHARP = 20, 40, 60, 120, 174


class Street(NamedTuple):
    name: str
    ferry: bool
    roundabout: bool
    ramp: bool
    slowing: bool  # a ramp that leads to a slower road than the one before it


class Maneuver(NamedTuple):
    type: str
    modifier: str


def maneuver(junction: Junction, old: Street, new: Street) -> Maneuver | None:
    turn = _turn(junction, junction.after)
    choices = [_turn(junction, bearing) for bearing, entry in junction.others if entry]
    modifier = _modifier(turn)
    if old.ferry != new.ferry:
        return Maneuver("notification", modifier)
    if old.roundabout or new.roundabout:
        if old.roundabout == new.roundabout:
            return None
        return Maneuver("roundabout" if new.roundabout else "exit roundabout", modifier)
    if modifier == "uturn":
        return Maneuver("continue" if old.name == new.name else "turn", modifier)
    if old.ramp and not new.ramp and abs(turn) <= _BEND and junction.others and not choices:
        # The traffic to merge with comes from behind, on the side that the car moves to.
        return Maneuver("merge", _side(_turn(junction, junction.others[0][0]) > 0))
    if not choices:
        return _without_choice(junction, old, new)
    rivals = [choice for choice in choices if abs(choice) <= _SLIGHT]
    beside = _side(turn > min(rivals, key=abs)) if rivals and abs(turn) <= _SLIGHT else None
    if new.ramp and not old.ramp:
        return Maneuver("off ramp" if new.slowing else "on ramp", beside or modifier)
    straightest = abs(turn) < min(map(abs, choices))
    same_street = old.name == new.name != "" and not new.ramp
    if straightest and same_street and abs(turn) <= _BEND:
        return None
    if beside and abs(abs(turn) - min(map(abs, rivals))) <= _STRAIGHT:
        return Maneuver("fork", beside)
    if straightest and abs(turn) <= _SLIGHT:
        return _renaming(old, new, modifier)
    if same_street:
        return Maneuver("continue", modifier)
    return Maneuver("end of road" if _is_tee(junction) else "turn", modifier)


def _without_choice(junction: Junction, old: Street, new: Street) -> Maneuver | None:
    """A bend is no instruction, but a turn onto a one-way street is."""
    turn = _turn(junction, junction.after)
    if junction.others and abs(turn) > _BEND and (old.name != new.name or not new.name):
        return Maneuver("end of road" if _is_tee(junction) else "turn", _modifier(turn))
    return _renaming(old, new, _modifier(turn))


def _renaming(old: Street, new: Street, modifier: str) -> Maneuver | None:
    return Maneuver("new name", modifier) if new.name not in (old.name, "") else None


def _is_tee(junction: Junction) -> bool:
    if len(junction.others) != 1:
        return False
    taken, other = _turn(junction, junction.after), _turn(junction, junction.others[0][0])
    return taken * other < 0 and min(abs(taken), abs(other)) > _BEND


def _turn(junction: Junction, bearing: int) -> int:
    """Degrees to the right of straight on."""
    return (bearing - junction.before + 180) % 360 - 180


def _modifier(turn: int) -> str:
    if abs(turn) <= _STRAIGHT:
        return "straight"
    if abs(turn) > _SHARP:
        return "uturn"
    degree = "slight " if abs(turn) <= _SLIGHT else "sharp " if abs(turn) > _PLAIN else ""
    return degree + ("right" if turn > 0 else "left")


def _side(right: bool) -> str:
    return "slight right" if right else "slight left"
