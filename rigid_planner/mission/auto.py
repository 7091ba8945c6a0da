"""What `auto` means: the paper's estimator and planner in the paper's own setting, and ours elsewhere."""

from rigid_planner.mission.mission import Mission


def in_papers_setting(mission: Mission) -> bool:
    """Whether the mission states nothing that the paper's method would ignore."""
    known, radios = mission.transmitter, [uav.radio for uav in mission.fleet]
    if known.power_dbm is None or known.prior or known.speed_m_s:
        return False
    ideal = all(r.name == "simulated" and r.floor_dbm is None and r.saturation_dbm is None for r in radios)
    level = not (mission.terrain or mission.area.outline or any(r.antenna.is_directional for r in radios))
    return ideal and level and not mission.hand_flown and len(mission.transmitters) < 2


def resolved(mission: Mission, papers: bool = True) -> Mission:
    """With each `auto` replaced by a name. Without `papers`, the setting is known not to be the paper's."""
    names = ("mle", "rigidity") if papers and in_papers_setting(mission) else ("field", "lookahead")
    estimator, planner = (
        choice.changed(name=name) if choice.name == "auto" else choice
        for choice, name in zip((mission.estimator, mission.planner), names, strict=True)
    )
    return mission.changed(estimator=estimator, planner=planner)
