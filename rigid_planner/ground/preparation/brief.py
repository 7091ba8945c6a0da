"""A plan in the words of a search team, and as JSON."""

from collections.abc import Iterator
from typing import Any

from rigid_planner.forecast.callers import sought
from rigid_planner.forecast.outcome import ENOUGH, LONGEST_S, Outcome
from rigid_planner.forecast.plan import Launch, Plan
from rigid_planner.forecast.reach import Reach, Sky, searchers
from rigid_planner.ground.text import wording
from rigid_planner.ground.text.coordinates import decimal_degrees
from rigid_planner.mission.link_budget import link_budget, what_to_set
from rigid_planner.mission.mission import Mission

JSON_VERSION = 1
FORECAST = "These figures are a model's forecast, and none is a measurement."
# Ground is called audible where one transmission would be heard this often.
AUDIBLE = 0.5
NOTEWORTHY_SHARE = 0.02
MOST_LISTED = 8

Table = list[tuple[str, ...]]
"""Its first row is its heading."""


def percent(probability: float) -> str:
    """No forecast is certain."""
    return f"{min(probability, 0.99):.0%}"


def minutes(time_s: float) -> str:
    whole = max(1, round(time_s / 60))
    return f"{whole // 60} h {whole % 60:02} min" if whole >= 120 else f"{whole} min"


def measure(plan: Plan) -> tuple[str, str]:
    """A team's POD weighs all of a segment alike. Weighed by where the person may be, it is their POS."""
    if any(plan.mission.for_transmitter(name).transmitter.prior for name in sought(plan.mission)):
        return "POS", "probability of success"
    return "POD", "probability of detection"


def title(plan: Plan) -> str:
    mission = plan.mission
    area_km2 = mission.area.searched_m2 / 1e6
    return f"{wording.printable(mission.name)}: {area_km2:.2g} km², {len(searchers(mission))} aircraft"


def warnings(plan: Plan) -> list[str]:
    mission, said = plan.mission, []
    alone = {name: mission.for_transmitter(name) for name in sought(mission)}
    if unknown := [name for name, own in alone.items() if link_budget(own).basis == "guess"]:
        own = alone[unknown[0]]
        which = (
            ", ".join(map(wording.printable, unknown[:MOST_LISTED])) if len(alone) > 1 else "the transmitter"
        )
        said.append(
            f"Little is known of {which}. Its range is a guess of {link_budget(own).range_m:.0f} m that "
            f"may be ten times off, so the figures could be almost anything. To mend that, "
            f"{what_to_set(own, own.fleet[0].radio)}."
        )
    if (beyond := 1 - plan.reachable_share) > NOTEWORTHY_SHARE:
        said.append(f"{beyond:.0%} of the area is out of a battery's reach from the launch point.")
    if plan.link.flight_share > NOTEWORTHY_SHARE:
        said.append(
            f"For {plan.link.flight_share:.0%} of the flight, an aircraft is hidden from the ground station "
            f"or beyond its range. The plan assumes that the link holds; one without it for "
            f"{mission.link.return_after_s:g} s goes home."
        )
    return said


def answers(plan: Plan) -> list[tuple[str, str]]:
    """What an incident commander asks first, each with its heading."""
    outcome, coverage = plan.outcome, plan.coverage
    short, long = measure(plan)
    several = " on average" * (len(outcome.detection) > 1)
    marks = [(share, outcome.time_to_s(share)) for share in (0.5, ENOUGH)]
    passed = " and ".join(
        f"{percent(share)} at {minutes(time_s)}" for share, time_s in marks if time_s is not None
    )
    detection = (
        f"{percent(outcome.reached)}{several} by the end of the search, at {minutes(outcome.flight.end_s)}"
        f"{f'; it passes {passed}' * bool(passed)}. That is the {long}: the chance of "
        "having heard it, if it is in the area and sending."
    )
    if short != "POD":
        detection += (
            " It counts the last known position; over the whole area, the probability of detection is "
            f"{percent(coverage.share(coverage.detected))}."
        )
    position_s = outcome.typical_position_s
    position = "It is not likely to be heard."
    if position_s is not None:
        late = " That is after the end of this search." * (position_s > outcome.flight.end_s)
        position = (
            f"If it is heard, within 50 m at about {minutes(position_s)}, by a rule of thumb. "
            f"A faint signal can take twice as long or more.{late}"
        )
    deaf = coverage.share(coverage.audible < AUDIBLE)
    ground = f"{deaf:.0%} of the area cannot be heard" if deaf > 0.005 else "All of the area can be heard"
    return [
        (short, detection),
        ("Position", position),
        ("Batteries", _batteries(plan)),
        ("Ground", f"{ground} from legal heights in reach."),
        ("Link", _link(plan)),
        ("Launch", _launch(plan)),
    ]


def sorties(plan: Plan) -> Table:
    rows: Table = [("Aircraft", "Batteries", "Lands for a swap at", "Last landing")]
    for uav in (uav.name for uav in searchers(plan.mission) if not uav.on_foot):
        if landings_s := [each.landing_s for each in plan.outcome.flight.sorties if each.uav == uav]:
            swaps = ", ".join(map(minutes, landings_s[:-1])) or "no swap"
            rows.append((uav, str(len(landings_s)), swaps, minutes(landings_s[-1])))
    return rows


def transmitters(plan: Plan) -> Table:
    """Empty for a lone one."""
    outcome = plan.outcome
    rows: Table = [("Transmitter", measure(plan)[0], "Position at", "Range in the open")]
    for name, detection in outcome.detection.items():
        cells = percent(detection[-1]), _or_none(outcome.position_s[name])
        rows.append((wording.name_of(plan.mission, name), *cells, _range(plan.mission.for_transmitter(name))))
    return rows if len(rows) > 2 else []


def alternatives(plan: Plan) -> Table:
    rows: Table = [("With", measure(plan)[0], "50% at", f"{ENOUGH:.0%} at", "Position at", "Batteries")]
    rows.append(("The mission as written", *_figures(plan.outcome)))
    rows += [
        (each.label, *(_figures(each.outcome) if each.outcome else ("no gain", "", "", "", "")))
        for each in plan.options
    ]
    return rows


def launches(plan: Plan) -> Table:
    rows: Table = [("Launch point", "WGS84", measure(plan)[0], "50% at", "Without a link")]
    for each in (plan.present, *plan.launches):
        figures = (
            (*_figures(each.outcome)[:2], f"{each.lost_share:.0%}")
            if each.outcome
            else ("", "", each.refusal)
        )
        rows.append((each.label, _place(plan.mission, each), *figures))
    return rows


def assumptions(plan: Plan) -> list[str]:
    mission, safety = plan.mission, plan.mission.safety
    alone = [mission.for_transmitter(name) for name in sought(mission)]
    said = [f"Over open ground, its range is {_range(alone[0])}."] * (len(alone) == 1)
    said += [
        f"{text[0].upper()}{text[1:]}."
        for own in alone
        for text in link_budget(own).assumptions[link_budget(own).basis == "guess" :]
    ]
    said += _flying(mission)
    said.append(
        f"A battery lasts {minutes(safety.endurance_s)}, of which {safety.battery_reserve:.0%} is "
        f"kept, and a swap takes {safety.swap_s:g} s (safety)."
    )
    return list(dict.fromkeys(said))


def brief(plan: Plan) -> str:
    lines = [title(plan), FORECAST, *(f"Warning: {text}" for text in warnings(plan)), ""]
    lines += [f"{heading:11}{text}" for heading, text in answers(plan)]
    listed = transmitters(plan)
    for table in filter(None, (sorties(plan), listed[: MOST_LISTED + 1], alternatives(plan))):
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines += ["", *("  ".join(map(str.ljust, row, widths)).rstrip() for row in table)]
    return "\n".join([*lines, "", "Assumed:", *(f"  {text}" for text in assumptions(plan))])


def as_json(plan: Plan) -> dict[str, Any]:
    outcome, mission, coverage, link = plan.outcome, plan.mission, plan.coverage, plan.link
    enough_s = plan.enough_s
    return {
        "version": JSON_VERSION,
        "mission": mission.name,
        "detection": _curve(outcome, outcome.mean),
        **_summary(outcome),
        "sorties": [
            {"uav": each.uav, "take_off_s": round(each.take_off_s), "landing_s": round(each.landing_s)}
            for each in outcome.flight.sorties
        ],
        "to_reach_80": None
        if enough_s is None
        else {"time_s": enough_s, "batteries": plan.enough.batteries_by(enough_s)},
        "transmitters": [
            {
                "name": name,
                "detection": _curve(outcome, detection),
                "position_s": _whole(outcome.position_s[name]),
                "range_m": round(link_budget(mission.for_transmitter(name)).range_m),
                "range_basis": link_budget(mission.for_transmitter(name)).basis,
            }
            for name, detection in outcome.detection.items()
        ],
        "area": {
            "probability_of_detection": round(coverage.share(coverage.detected), 3),
            "audible": round(coverage.share(coverage.audible >= AUDIBLE), 3),
            "in_reach": round(plan.reachable_share, 3),
            "hidden_from_station": round(coverage.share(link.hidden), 3),
            "beyond_link_range": round(coverage.share(link.too_far), 3),
        },
        "flight_without_link": round(link.flight_share, 3),
        "launch_points": [
            {"name": each.label, "better": each is plan.better_launch, "refusal": each.refusal or None}
            | dict(zip(("latitude", "longitude"), _degrees(mission, each), strict=True))
            | (
                _summary(each.outcome) | {"flight_without_link": round(each.lost_share, 3)}
                if each.outcome
                else {}
            )
            for each in plan.launches
        ],
        "options": [
            {"key": each.key, "change": each.label} | _summary(each.outcome or outcome)
            for each in plan.options
        ],
        "warnings": warnings(plan),
        "assumptions": assumptions(plan),
    }


def _batteries(plan: Plan) -> str:
    outcome, enough = plan.outcome, plan.enough
    said = f"{outcome.batteries} in all, if nothing is heard."
    if (time_s := plan.enough_s) is None:
        return f"{said} No number of them reaches {ENOUGH:.0%} in {LONGEST_S / 3600:g} h."
    if enough is outcome:
        return f"{said} It takes {outcome.batteries_by(time_s)} to reach {ENOUGH:.0%}."
    return (
        f"{said} {ENOUGH:.0%} would take about {minutes(time_s)} and {enough.batteries_by(time_s)} batteries "
        "(duration_s, fleet[].spare_batteries)."
    )


def _link(plan: Plan) -> str:
    mission, link, share = plan.mission, plan.link, plan.coverage.share
    hidden = (
        f"Terrain hides {share(link.hidden):.0%} of the area from the ground station at search height, and "
        f"{share(link.hidden_at_ceiling):.0%} at the ceiling."
    )
    reach = "No link.range_m is stated."
    if range_m := mission.link.range_m:
        reach = f"{share(link.too_far):.0%} is beyond the link's {range_m:g} m."
    return f"{hidden if mission.terrain else 'Level ground hides nothing.'} {reach}"


def _launch(plan: Plan) -> str:
    refused = "".join(
        f" {each.label} cannot serve: {each.refusal}." for each in plan.launches if each.refusal
    )
    if not ((better := plan.better_launch) and better.outcome):
        return f"No point that was tried is clearly better than the mission's.{refused}"
    gains = [f"a {measure(plan)[0]} of {percent(better.outcome.reached)}"]
    gains += [f"50% at {minutes(time_s)}" for time_s in [better.outcome.time_to_s(0.5)] if time_s is not None]
    gains += [f"{better.lost_share:.0%} of the flight without a link"] * bool(
        round(plan.link.flight_share, 2)
    )
    return f"{better.label}, at {_place(plan.mission, better)}, is better: {', '.join(gains)}.{refused}"


def _flying(mission: Mission) -> Iterator[str]:
    ground = "Ridges weaken the signal" if mission.terrain else "The ground is level (area.terrain)"
    yield f"{ground}. There are no trees, buildings or wind."
    yield "One time in ten, it lies where it is heard to only 150 m."
    reach = Reach(mission, first := searchers(mission)[0], Sky(mission))
    yield f"{first.name} searches at {reach.height_m:.0f} m and {first.speed_m_s:g} m/s, from its start."
    if len(sought(mission)) > 1:
        yield "The fleet keeps sweeping; closing on those that it has heard delays the rest."
    if any(mission.for_transmitter(name).transmitter.speed_m_s for name in sought(mission)):
        yield "It stays put. One who walks into searched ground is missed more often."
    if len(searchers(mission)) < len(mission.fleet):
        yield "Members who only listen add nothing."


def _range(alone: Mission) -> str:
    range_m = link_budget(alone).range_m
    return (
        "40 km or more"
        if range_m >= 40e3
        else f"{range_m / 1e3:.2g} km"
        if range_m >= 1e3
        else f"{range_m:.0f} m"
    )


def _figures(outcome: Outcome) -> tuple[str, ...]:
    times_s = outcome.time_to_s(0.5), outcome.time_to_s(ENOUGH), outcome.typical_position_s
    return percent(outcome.reached), *map(_or_none, times_s), str(outcome.batteries)


def _or_none(time_s: float | None) -> str:
    return "not reached" if time_s is None else minutes(time_s)


def _degrees(mission: Mission, launch: Launch) -> list[float]:
    return [
        round(float(each), 6) for each in mission.frame().to_wgs84(launch.place_m.real, launch.place_m.imag)
    ]


def _place(mission: Mission, launch: Launch) -> str:
    return decimal_degrees(*_degrees(mission, launch))


def _curve(outcome: Outcome, detection: Any) -> list[dict[str, float]]:
    pairs = zip(outcome.times_s.tolist(), detection.tolist(), strict=True)
    return [{"time_s": round(time_s, 1), "probability": round(share, 3)} for time_s, share in pairs]


def _summary(outcome: Outcome) -> dict[str, Any]:
    return {
        "probability": round(outcome.reached, 3),
        "half_s": outcome.time_to_s(0.5),
        "position_s": _whole(outcome.typical_position_s),
        "batteries": outcome.batteries,
    }


def _whole(time_s: float | None) -> int | None:
    return None if time_s is None else round(time_s)
