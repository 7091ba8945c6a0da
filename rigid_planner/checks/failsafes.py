"""Judges PX4's parameters. The names and values are those of v1.15."""

from collections.abc import Iterator, Mapping

from rigid_planner.checks.finding import Finding, Severity
from rigid_planner.mission.mission import Mission, Uav
from rigid_planner.mission.safety import HEIGHT_ERROR_M
from rigid_planner.vehicles.px4.preflight import VITAL_PARAMETERS, unsafe_parameters

# For each parameter: the values that are at fault, how badly, the finding's code, the harm and the cure.
_FAULTS: tuple[tuple[str, tuple[int, ...], Severity, str, str, str], ...] = (
    ("COM_OBL_RC_ACT", (4,), "warning", "offboard-loss", "it would land wherever it is", "5 (Hold)"),
    ("NAV_RCL_ACT", (0,), "error", "rc-loss", "there is no RC-loss failsafe", "2 (Return)"),
    ("NAV_RCL_ACT", (5, 6), "error", "rc-loss", "it would fall if the RC link failed", "2 (Return)"),
    ("COM_RCL_EXCEPT", (4, 5, 6, 7), "error", "rc-loss", "there is no RC-loss failsafe in Offboard", "0"),
    ("COM_RC_IN_MODE", (4,), "error", "rc-loss", "there is no pilot and no RC-loss failsafe", "0 (RC)"),
    ("COM_RC_IN_MODE", (1,), "warning", "rc-loss", "it heeds a joystick but no RC transmitter", "0 (RC)"),
    ("COM_LOW_BAT_ACT", (0,), "error", "battery-failsafe", "there is no battery failsafe", "3 (Return)"),
    ("GF_ACTION", (0, 1), "error", "no-fence", "the autopilot would fly through its fence", "2 (Hold)"),
    ("GF_ACTION", (4,), "warning", "fence-action", "it would fall at the autopilot's fence", "2 (Hold)"),
    ("GF_MAX_VER_DIST", (0,), "warning", "ceiling", "the autopilot has no ceiling", "your legal limit"),
    ("RTL_CONE_ANG", (25, 45, 65, 80, 90), "warning", "return-height", "near home it returns lower", "0"),
)
PARAMETERS = tuple(
    dict.fromkeys(
        (
            *VITAL_PARAMETERS,
            *(fault[0] for fault in _FAULTS),
            "RTL_RETURN_ALT",
            "GF_MAX_HOR_DIST",
            "MPC_XY_VEL_MAX",
        )
    )
)


def check_parameters(
    mission: Mission, uav: Uav, values: Mapping[str, float], ground_m: float
) -> Iterator[Finding]:
    """`ground_m` is the height of its take-off point, from which PX4 counts."""
    yield from (Finding("error", code, complaint, uav.name) for code, complaint in unsafe_parameters(values))
    for name, faulty, severity, code, harm, cure in _FAULTS:
        if values.get(name) in faulty:
            yield Finding(severity, code, f"{name} is {values[name]:g}, so {harm}; set {cure}", uav.name)
    if values and (missing := [name for name in PARAMETERS if name not in values]):
        yield Finding("warning", "parameters-unread", f"check these yourself: {', '.join(missing)}", uav.name)
    if (fastest_m_s := values.get("MPC_XY_VEL_MAX", uav.speed_m_s)) < uav.speed_m_s:
        message = f"MPC_XY_VEL_MAX is {fastest_m_s:g}, under its speed_m_s of {uav.speed_m_s:g}"
        yield Finding("warning", "speed", message, uav.name)
    own_m = mission.return_height_m(uav) - ground_m
    return_m = values.get("RTL_RETURN_ALT", own_m)
    if abs(return_m - own_m) > 2 * HEIGHT_ERROR_M:
        too_high = return_m + ground_m > mission.safety.max_height_m
        harm = "is above safety.max_height_m" if too_high else "another UAV may share"
        message = f"RTL_RETURN_ALT is {return_m:g}, which {harm}; set {own_m:.0f}, its own return height"
        yield Finding("error" if too_high else "warning", "return-height", message, uav.name)
    top_m = max(own_m, return_m, mission.search_height_m(uav) - ground_m)
    if 0 < (ceiling_m := values.get("GF_MAX_VER_DIST", 0)) < top_m + 2 * HEIGHT_ERROR_M:
        yield Finding(
            "error",
            "ceiling",
            f"GF_MAX_VER_DIST is {ceiling_m:g}, but it must fly at {top_m:.0f} m",
            uav.name,
        )
