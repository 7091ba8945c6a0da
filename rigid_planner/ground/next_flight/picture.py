"""The picture of a route: numbered waypoints over the belief and the tracks flown so far."""

from functools import partial

from matplotlib import patheffects
from matplotlib.figure import Figure

from rigid_planner.ground.maps import drawing
from rigid_planner.ground.maps.picture import search_figure
from rigid_planner.ground.next_flight.route import NextFlight
from rigid_planner.ground.text import wording

MOST_NUMBERS = 30


def route_figure(flight: NextFlight) -> Figure:
    route_m, summary = flight.waypoints_m[:, :2], flight.summary()
    tracks_m = {"route to fly": route_m} | {f"flown: {name}": t[:, :2] for name, t in flight.tracks_m.items()}
    figure = search_figure(flight.mission, [flight.target], tracks_m)
    axes, halo = figure.axes[0], [patheffects.withStroke(linewidth=3, foreground="white")]
    axes.plot(*route_m.T, "o-", color=drawing.uav_color(0), lw=2.5, ms=4, zorder=3)
    annotate = partial(axes.annotate, textcoords="offset points", path_effects=halo)
    annotate("1, take-off", tuple(route_m[0]), (-4, -6), ha="right", va="top")
    for index in range(1, len(route_m) - 1, 1 + len(route_m) // MOST_NUMBERS):
        annotate(str(index + 1), tuple(route_m[index]), (5, 5))
    length = f"{summary['length_m'] / 1000:.1f} km in {wording.elapsed(summary['duration_s'])}"
    title = f"Next flight: {length}, at {flight.speed_m_s:g} m/s and {summary['height_m']:.0f} m up"
    axes.set_title(wording.marked(title, flight.mission))
    if flight.mission.area.highest_obstacle_m is None:
        caution = "This route knows nothing of trees, wires, masts or buildings."
        figure.text(0.5, 0.01, caution, ha="center", color="#B00020", weight="bold")
    return figure
