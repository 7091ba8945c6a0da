"""Every table and figure of Lee and Seo's paper, with its numbers beside ours."""

from collections.abc import Callable

from rigid_planner.study.reproduction import comparison, costs, sweeps
from rigid_planner.study.reproduction.report import Part
from rigid_planner.study.reproduction.trial import Trial

PARTS: dict[str, Callable[[Trial], Part]] = {
    "headline": comparison.headline,
    "tracks": comparison.tracks,
    "estimates": comparison.estimates,
    "fleet": sweeps.fleet,
    "navigation": sweeps.navigation,
    "blocking": sweeps.blocking,
    "headings": sweeps.headings,
    "budget": sweeps.budget,
    "runtime": costs.runtime,
    "wire": costs.wire,
}
