"""The velocities, density and anisotropy of each row of a layer table or log, in one unit."""

from fractions import Fraction
from statistics import median

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.files.models.curves import Curves, Values
from hodochrone.numerics.files.units import length_named, parse_unit

SLOWNESS_OF = {"vp": "dt", "vs": "dts"}
SLOWEST_IN_METRES = 30  # A median vp below this is in km/s.
FASTEST_IN_METRES = 6500  # One above this may be in ft/s as well as m/s.
LIGHTEST_IN_KILOGRAMS = 100
PER_CENT = ("%", "percent", "pct")


def unit_size(curves: Curves, unit: str, length: int, time: int) -> Fraction:
    """Of a unit, in metres and seconds."""
    parsed = parse_unit(unit)
    if parsed is None or (parsed.length, parsed.time) != (length, time):
        kind = {0: "length, such as m", -1: "velocity, such as km/s", 1: "slowness, such as us/ft"}
        raise InputError(f"{curves.path}: {unit!r} is not a known unit of {kind[time]}")
    return parsed.size


def velocity_unit(curves: Curves, given: str | None, length_unit: str | None) -> str | None:
    """The unit of the velocity columns that state none. None where the file has slownesses."""
    if "vp" not in curves.by_name:
        return given
    if stated := given or curves.by_name["vp"].unit:
        return stated
    middle = median([float(value) for value in curves.by_name["vp"].values() if value] or [0])
    if middle < SLOWEST_IN_METRES:
        return "km/s"
    if middle > FASTEST_IN_METRES or length_named(length_unit or "") in ("ft", "feet"):
        cause = f"vp is about {middle:g}, which may be in m/s or ft/s"
        raise curves.refusal(cause, "--velocity-unit ft/s")
    return "m/s"


def _velocities(curves: Curves, name: str, unit: str | None) -> Values | None:
    """In m/s."""
    found = curves.first_of(name, SLOWNESS_OF[name])
    if found is None:
        return None
    curve = curves.by_name[found]
    unit = curve.unit or (unit if found == name else None)
    if unit is None:
        example = "km/s" if found == name else "us/ft"
        raise curves.refusal(f"{found} states no unit", f"--columns '{found} ({example})={found}'")
    if found == name:
        size = unit_size(curves, unit, 1, -1)
        return [None if value is None else value * size for value in curve.values()]
    size = unit_size(curves, unit, -1, 1)
    return [1 / (value * size) if value and value > 0 else None for value in curve.values()]


def properties(
    curves: Curves, unit: str | None, vp_vs: Fraction | None, notes: list[str]
) -> dict[str, Values]:
    """Columns under the names that `Layer` takes, with velocities in m/s."""
    vp, vs = _velocities(curves, "vp", unit), _velocities(curves, "vs", unit)
    if vp is None:
        cause = f"none of {', '.join(curves.by_name)} is known as vp or dt"
        raise curves.refusal(cause, "--columns vp=NAME")
    if vs is None and vp_vs is None:
        raise curves.refusal("there is no vs or dts", "--vp-vs 2")
    vs = vs or [None] * len(vp)
    if vp_vs is not None:
        vs = [p / vp_vs if s is None and p else s for p, s in zip(vp, vs, strict=True)]
    found = {"vp": vp, "vs": vs}
    for name in ("epsilon", "delta", "gamma", "density"):
        if name in curves.by_name:
            curve = curves.by_name[name]
            size = 100 if curve.unit in PER_CENT else 1
            found[name] = [value and value / size for value in curve.values()]
    heavy = [rho >= LIGHTEST_IN_KILOGRAMS for rho in found.get("density", ()) if rho]
    if any(heavy) and not all(heavy):
        notes.append(f"{sum(heavy)} densities are in kg/m³, and were converted to g/cm³.")
        found["density"] = [
            rho / 1000 if rho and rho >= LIGHTEST_IN_KILOGRAMS else rho for rho in found["density"]
        ]
    return found
