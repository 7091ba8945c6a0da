"""The `simulation` section: the truth, which no estimator or planner may see."""

import itertools
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Literal

import yaml

from rigid_planner.mission.auto import in_papers_setting, resolved
from rigid_planner.mission.document import Document, Key
from rigid_planner.mission.expected_truth import with_expected_signals
from rigid_planner.mission.file import build_mission, open_document, with_shared_keys
from rigid_planner.mission.link_budget import has_data_sheet
from rigid_planner.mission.mission import Mission
from rigid_planner.mission.section import REQUIRED, Choice, Place, Section, plain, setting
from rigid_planner.mission.sections.site import MOST_SIZE_M, Segment
from rigid_planner.mission.validation import Validator
from rigid_planner.model.errors import suggest

MAX_SEED = 2**63 - 1
LIGHT_M_S = 299_792_458.0
PLACING_KEYS = frozenset({"at", "distance_m", "spread_m", "within_m"})


class TrueTransmitter(Section, frozen=True):
    """The simulated transmitter. With none of the four keys that place it, it is anywhere in the area."""

    at: Place | None = setting(None, "A fixed position.")
    distance_m: float | None = setting(
        None, "This far from the area's centre, on a random bearing.", ge=0, le=50_000
    )
    spread_m: float | None = setting(
        None, "A deviation on each axis about `at`, or about the area's centre.", ge=0, le=50_000
    )
    within_m: float | None = setting(
        None, "Anywhere up to this far, on each axis, from `at` or the area's centre.", ge=0, le=50_000
    )
    up_m: float = setting(0.0, "Its height above the ground.", ge=-3000, le=3000)
    power_dbm: float = setting(3.0, "Received power at the mission's reference distance.", ge=-150, le=100)
    power_spread_db: float = setting(0.0, "The deviation of that power between runs.", ge=0, le=50)
    floor_dbm: float | None = setting(
        None, "No receiver hears it below this. Unset, the mission's floor or sensitivity.", ge=-200, le=100
    )
    frequency_hz: float | None = setting(None, "Unset, that of `channel`.", ge=1e6, le=1e11)
    speed_m_s: float = setting(0.0, "The speed at which the caller wanders about the area.", ge=0, le=20)
    straight_s: float = setting(
        60.0, "How long the caller keeps a direction: its correlation time.", ge=1, le=86_400
    )
    walk_s: float = setting(60.0, "With `rest_s`, the mean length of one walk.", ge=1, le=86_400)
    rest_s: float = setting(
        0.0, "The mean length of a rest between walks. It begins with one.", ge=0, le=86_400
    )
    step_m: float = setting(0.0, "The deviation on each axis of a random step each second.", ge=0, le=20)
    jump_m: float = setting(0.0, "The length of one sudden move, on a random bearing.", ge=0, le=5000)
    jump_at_s: float = setting(150.0, "When that move happens.", ge=0, le=86_400)
    interval_s: float | None = setting(
        None, "It sends once in each such period. Unset, all the time.", gt=0, le=3600
    )
    from_s: float = setting(0.0, "When it starts to send.", ge=0, le=86_400)
    until_s: float | None = setting(None, "When it stops. Unset, never.", ge=0, le=86_400)
    again_s: float | None = setting(
        None, "When it starts again after `until_s`. Unset, never.", ge=0, le=86_400
    )
    drift_db_s: float = setting(0.0, "How fast its power changes, for 30 dB at most.", ge=-1, le=1)
    power_step_db: float = setting(0.0, "One lasting change in its power.", ge=-100, le=100)
    power_step_at_s: float = setting(150.0, "When that change happens.", ge=0, le=86_400)
    body_db: float = setting(
        0.0, "It is this much fainter from the west than from the east, as behind a body.", ge=-40, le=40
    )
    twin_m: float = setting(
        0.0,
        "A second sender on its frequency stands this far from its start, on a random bearing.",
        ge=0,
        le=5000,
    )
    twin_db: float = setting(0.0, "How much louder that one is.", ge=-100, le=100)
    twin_turn_s: float | None = setting(
        None, "The two take turns of this length. Unset, their powers add.", gt=0, le=3600
    )


class NamedTruth(TrueTransmitter, frozen=True):
    """One of several. It may have any key of `simulation.transmitter`, and takes the rest from there."""

    name: str = setting(REQUIRED, "As in the top `transmitters`.")


class ExtraLoss(Section, frozen=True):
    """Power that one UAV loses for a time: blocking or, for the whole flight, a gain error."""

    uav: str = setting(REQUIRED, "Its name.")
    loss_db: float = setting(REQUIRED, "Negative for a gain.", ge=-100, le=100)
    from_s: float = setting(0.0, "When it starts.", ge=0, le=86_400)
    until_s: float = setting(86_400.0, "When it ends, included.", ge=0, le=86_400)


class ReceiverFault(Section, frozen=True):
    """A receiver that goes wrong for a time, and does not know it."""

    kind: Literal["stuck", "deaf"] = setting(REQUIRED, "`stuck` repeats one level, and `deaf` hears nothing.")
    uav: str | None = setting(None, "Its name. Unset, every UAV.")
    level_dbm: float | None = setting(
        None, "stuck: the level. Unset, the one at that moment.", ge=-200, le=100
    )
    from_s: float = setting(0.0, "When it starts.", ge=0, le=86_400)
    until_s: float = setting(86_400.0, "When it ends, included.", ge=0, le=86_400)


class TrueAntenna(Section, frozen=True):
    """How each UAV's real antenna departs from what `radio.antenna` says of it."""

    front_to_back_db: float | None = setting(
        None, "It is a cardioid with this ratio; 0 is round. Unset, it is as stated.", ge=0, le=60
    )
    facing_error_deg: float = setting(0.0, "It faces this much further clockwise.", ge=-180, le=180)
    delay_s: float = setting(0.0, "Its levels are those of its yaw this long before.", ge=0, le=10)


class TrueForest(Section, frozen=True):
    """Trees that weaken the signal, and that the search is not told of. No UAV collides with them."""

    cover: float = setting(0.0, "The share of the ground that they cover.", ge=0, le=1)
    height_m: float = setting(15.0, "Their height.", gt=0, le=100)


class ChannelSettings(Choice, frozen=True):
    """The simulated signal's way to a receiver."""

    ENTRY_POINTS: ClassVar[str] = "rigid_planner.channels"
    BUILT_IN: ClassVar[Mapping[str, str]] = {
        "statistical": "rigid_planner.simulation.channels.statistical:StatisticalChannel",
        "two_ray": "rigid_planner.simulation.channels.two_ray:TwoRayChannel",
        "city": "rigid_planner.simulation.channels.city:CityChannel",
        "radio_map": "rigid_planner.simulation.channels.radio_map:RadioMapChannel",
    }

    name: str = setting("statistical", "Which channel: statistical, two_ray, city or radio_map.")
    file: str | None = setting(None, "radio_map: its .npz file.")
    frequency_hz: float = setting(
        1.8e9, "Sets the loss over roofs and ridges. For radio_map, the map's own.", ge=1e6, le=1e11
    )
    exponent: float = setting(2.0, "statistical: the path-loss exponent.", ge=1, le=6)
    noise_db: float = setting(5.0, "The deviation of noise that is new in each reading.", ge=0, le=40)
    shadowing_db: float = setting(
        0.0, "statistical: the deviation of spatially correlated shadowing.", ge=0, le=40
    )
    shadowing_distance_m: float = setting(20.0, "Its correlation is exp(−d / this).", gt=0, le=5000)
    dropout_share: float = setting(0.0, "The share of time that a receiver is in a dropout.", ge=0, le=0.9)
    dropout_length_s: float = setting(3.0, "The mean length of one.", gt=0, le=600)
    dropout_db: float = setting(30.0, "The power that it loses.", ge=0, le=100)
    extra_losses: tuple[ExtraLoss, ...] = setting((), "Losses on single UAVs.")

    @property
    def wavelength_m(self) -> float:
        return LIGHT_M_S / self.frequency_hz


class TrueVehicle(Section, frozen=True):
    """How the `kinematic` vehicle departs from the ideal. Gazebo takes the position error and endurance."""

    airborne: bool = setting(True, "Start at search height, and end in the air when `duration_s` is up.")
    lag_s: float = setting(0.0, "The time constant with which its velocity follows a command.", ge=0, le=10)
    gust_m_s: float = setting(0.0, "The most that gusts push it off course.", ge=0, le=20)
    position_error_m: float = setting(0.0, "The 95% error: twice the deviation on each axis.", ge=0, le=200)
    position_error_time_s: float = setting(0.0, "Its correlation time; 0 is new in each fix.", ge=0, le=3600)
    endurance_s: float | None = setting(None, "Flight time on its battery. Unset, no limit.", ge=1, le=86_400)
    swap_s: float = setting(60.0, "From landing until a spare battery is in.", ge=1, le=86_400)
    follows_advice: bool = setting(False, "Members that only listen go where they are advised.")


class FirstSite(Section, frozen=True):
    """The area and the starts with which the search began. They placed the caller and the town."""

    center: Place = setting(REQUIRED, "The area's.")
    size_m: float = setting(REQUIRED, "The area's.", ge=10, le=MOST_SIZE_M)
    outline: tuple[Segment, ...] = setting((), "The area's.")
    starts: tuple[Place, ...] = setting(REQUIRED, "The fleet's.")
    transmitters: tuple[str, ...] = setting(("",), "Their names.")

    def restored(self, mission: Mission) -> Mission:
        area = mission.area.changed(center=self.center, size_m=self.size_m, outline=self.outline)
        uavs = zip(itertools.cycle(mission.fleet), self.starts)
        return mission.changed(area=area, fleet=tuple(uav.changed(start=start) for uav, start in uavs))


class Simulation(Section, frozen=True):
    """The simulated world."""

    seed: int = setting(0, "Fixes every random draw.", ge=0, le=MAX_SEED)
    run: int | None = setting(
        None,
        "The run's number in a study, which picks a radio map's caller. Unset, the seed.",
        ge=0,
        le=MAX_SEED,
    )
    start_s: float = setting(
        0.0, "The mission's time as the flight begins. `fly --continue` sets it.", ge=0, le=1e10
    )
    speedup: float = setting(1.0, "Simulated seconds for each real one, at most.", gt=0, le=10_000)
    transmitter: TrueTransmitter = setting(TrueTransmitter(), "The truth, or what several share.")
    transmitters: tuple[NamedTruth, ...] = setting(
        (), "Each one's truth. One that is not here is its own draw from `transmitter`."
    )
    channel: ChannelSettings = setting(ChannelSettings(), "Propagation, noise and blocking.")
    antenna: TrueAntenna = setting(TrueAntenna(), "Errors in what the mission says of the antennas.")
    forest: TrueForest = setting(TrueForest(), "Stands of trees.")
    receiver_faults: tuple[ReceiverFault, ...] = setting((), "Stuck and deaf receivers.")
    terrain_error_m: float = setting(
        0.0, "The most that the true ground lies above or below the mission's.", ge=0, le=100
    )
    operator_restarts: bool = setting(True, "A simulated operator starts a UAV again after a battery swap.")
    vehicle: TrueVehicle = setting(TrueVehicle(), "Lag, gusts and position error.")
    first_site: FirstSite | None = setting(None, "Filled in when a search is continued; never typed.")

    def truth_of(self, name: str) -> TrueTransmitter:
        return next((each for each in self.transmitters if each.name == name), self.transmitter)

    def is_papers(self, mission: Mission) -> bool:
        """Whether this is the paper's world: the stated signal, and Gaussian noise."""
        truth, known = self.transmitter, mission.transmitter
        placed = {key: getattr(truth, key) for key in PLACING_KEYS}
        stated = TrueTransmitter(power_dbm=known.power_dbm or 0.0, up_m=known.up_m).changed(**placed)
        plain_channel = ChannelSettings(exponent=known.exponent, noise_db=self.channel.noise_db)
        return (
            truth == stated
            and self.channel == plain_channel
            and not (self.forest.cover or self.receiver_faults)
        )

    def later(self, first: Mission, start_s: float) -> "Simulation":
        """The same world, for a flight that begins later, under a mission that may have been revised."""
        area, starts = first.area, tuple(uav.start for uav in first.fleet)
        site = FirstSite(
            center=area.center,
            size_m=area.size_m,
            outline=area.outline,
            starts=starts,
            transmitters=first.transmitter_names,
        )
        return self.changed(start_s=start_s, first_site=self.first_site or site)


@dataclass(frozen=True)
class Scenario:
    """A whole mission file. `simulation` is None if the file has no such section."""

    mission: Mission
    simulation: Simulation | None

    def save(self, path: Path) -> None:
        """Write every key, defaults included, so that each process of a flight reads the same."""
        truth = {"simulation": plain(self.simulation)} if self.simulation else {}
        text = yaml.safe_dump({**plain(self.mission), **truth}, sort_keys=False, allow_unicode=True)
        # A restart on a full disk must not need room for what is there already.
        if not (path.is_file() and path.read_bytes() == text.encode()):
            path.write_bytes(text.encode())


def load_scenario(
    path: str | os.PathLike[str],
    *,
    planner: str | None = None,
    vehicle: str | None = None,
    uavs: int | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> Scenario:
    """Like `load_mission`, with the truth beside the mission."""
    document = open_document(path, planner=planner, vehicle=vehicle, overrides=overrides)
    return scenario_of(build_mission(document, uavs), document)


def scenario_of(mission: Mission, document: Document) -> Scenario:
    if "simulation" not in document.data:
        return Scenario(mission, None)
    validator = Validator(document, mission.frame())
    data = document.data["simulation"]
    if has_data_sheet(mission) and isinstance(data, dict | None):
        data = with_expected_signals(mission, data or {})
    if isinstance(data, dict) and isinstance(data.get("transmitters"), list):
        validator.section(TrueTransmitter, data.get("transmitter"), ("simulation", "transmitter"))
        shared = data.get("transmitter") or {}
        data = data | {"transmitters": [_with_shared_truth(each, shared) for each in data["transmitters"]]}
    simulation = validator.section(Simulation, data, ("simulation",))
    _check_truths(mission, simulation, document)
    _check_keys(mission, simulation, document)
    if in_papers_setting(mission) and not simulation.is_papers(mission):
        mission = resolved(mission, papers=False)
    return Scenario(mission, _with_absolute_file(mission, simulation, document))


def _with_shared_truth(entry: Any, shared: Mapping[str, Any]) -> Any:
    """One that is placed by its own keys takes none of those that place the others."""
    placed = isinstance(entry, dict) and PLACING_KEYS & set(entry)
    return with_shared_keys(entry, {k: v for k, v in shared.items() if not (placed and k in PLACING_KEYS)})


def _check_truths(mission: Mission, simulation: Simulation, document: Document) -> None:
    truths: dict[Key, TrueTransmitter] = {("simulation", "transmitter"): simulation.transmitter}
    names = [each.name for each in simulation.transmitters]
    for index, each in enumerate(simulation.transmitters):
        truths[key := ("simulation", "transmitters", index)] = each
        if each.name in names[:index]:
            raise document.error((*key, "name"), f"is {each.name!r} a second time; keep one")
        # A search that is continued may have dropped it.
        if each.name not in mission.transmitter_names and not simulation.first_site:
            advice = suggest(each.name, mission.transmitter_names)
            advice = advice if mission.transmitters else "list it in the top `transmitters` too"
            raise document.error((*key, "name"), f"is {each.name!r}; {advice}")
    for place, truth in truths.items():
        for other in ("at", "within_m"):
            if getattr(truth, other) is not None and truth.distance_m is not None:
                raise document.error(place, f"has both `{other}` and `distance_m`; keep one")
        if simulation.channel.name == "radio_map" and (truth.speed_m_s or truth.step_m or truth.jump_m):
            raise document.error(place, "moves, but a radio map's callers cannot")
        if simulation.channel.name == "radio_map" and truth.twin_m:
            raise document.error(place, "has a twin, but a radio map holds one caller at a time")
        if truth.again_s is not None and not truth.again_s > (
            math.inf if truth.until_s is None else truth.until_s
        ):
            raise document.error(place, "has `again_s`, which needs an earlier `until_s`")


def _check_keys(mission: Mission, simulation: Simulation, document: Document) -> None:
    channel = simulation.channel
    names = [uav.name for uav in mission.fleet]
    lists = {
        ("channel", "extra_losses"): channel.extra_losses,
        ("receiver_faults",): simulation.receiver_faults,
    }
    for key, items in lists.items():
        for index, name in enumerate(dict(item)["uav"] for item in items):
            if name is not None and name not in names:
                raise document.error(
                    ("simulation", *key, index, "uav"), f"is {name!r}; {suggest(name, names)}"
                )
    if channel.name in channel.BUILT_IN and (channel.name == "radio_map") != bool(channel.file):
        complaint = (
            f"is set, but {channel.name} reads none; name the channel radio_map"
            if channel.file
            else "is missing; radio_map needs one"
        )
        raise document.error(("simulation", "channel", "file"), complaint)


def _with_absolute_file(mission: Mission, simulation: Simulation, document: Document) -> Simulation:
    """A path in the mission file starts at its folder, and one in an option at the current folder."""
    written, key = simulation.channel.file, ("simulation", "channel", "file")
    if not written:
        return simulation
    by_option = any(key[:length] in document.overridden for length in (1, 2, 3))
    path = Path(written).expanduser() if by_option else mission.path(written)
    return simulation.changed(channel=simulation.channel.changed(file=str(path.absolute())))
