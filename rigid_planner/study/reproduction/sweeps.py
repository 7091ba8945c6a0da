"""Search time as one thing changes: the fleet, the navigation, the blocking, the headings, or K."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from matplotlib.axes import Axes

from rigid_planner.model.arrays import Array
from rigid_planner.study.reproduction import plots, published
from rigid_planner.study.reproduction.report import Cell, Part, Table
from rigid_planner.study.reproduction.trial import D_ALONE, EPOCH_S, LEARNED, RIGIDITY, Method, Trial
from rigid_planner.study.statistics import rmse_m, search_time_s

BUDGETS = (2, 6, 10, 16, 20, None)


@dataclass(frozen=True)
class Condition:
    name: str
    place: float
    """Along the plot's axis."""
    changes: Mapping[str, Any] = field(default_factory=dict)
    uavs: int | None = None

    def errors_m(self, trial: Trial, method: Method, until_rate: float | None = None) -> Array:
        scenario = method.scenario(self.changes, self.uavs)
        return trial.sweep_errors_m(scenario, f"{method.label}: {self.name}", until_rate)


_NOMINAL = Condition(published.NOMINAL, 0)


def fleet(trial: Trial) -> Part:
    figure, (axes,) = plots.panels(1)
    conditions = [Condition(str(count), count, uavs=count) for count in range(2, 11)]
    return Part("Size of the fleet", _sweep(trial, axes, "fleet", "UAVs", conditions, trial.compared), figure)


def navigation(trial: Trial) -> Part:
    figure, (success, error, times) = plots.panels(3)
    systems = {"DGPS": 1.0, "GPS": 3.0, "eLoran": 20.0}
    conditions = [
        Condition(name, place, {"simulation.vehicle.position_error_m": error_m})
        for place, (name, error_m) in enumerate(systems.items(), 1)
    ]
    for method in (RIGIDITY, D_ALONE):
        for condition, dashes in zip(conditions, ("-", "--", ":"), strict=True):
            line = plots.style(method) | {"ls": dashes, "label": f"{method.label}: {condition.name}"}
            plots.draw_progress(success, error, condition.errors_m(trial, method), line)
    plots.label_progress(success, error)
    methods = (*trial.compared, *LEARNED)
    tables = _sweep(trial, times, "navigation", "navigation", [_NOMINAL, *conditions], methods)
    return Part("Position errors of 1, 3 and 20 m (95%)", tables, figure)


def blocking(trial: Trial) -> Part:
    figure, (axes,) = plots.panels(1)
    loss = {"uav": "uav1", "from_s": 10, "until_s": 20}
    conditions = [
        Condition(
            f"{loss_db} dB", loss_db, {"simulation.channel.extra_losses": [loss | {"loss_db": loss_db}]}
        )
        for loss_db in range(1, 6)
    ]
    tables = _sweep(trial, axes, "blocking", "blocking", [_NOMINAL, *conditions], (*trial.compared, *LEARNED))
    return Part("Blocking of uav1 from 10 to 20 s", tables, figure)


def headings(trial: Trial) -> Part:
    figure, (left, right) = plots.panels(2)
    steps = [Condition(f"{deg}°", deg, {"planner.heading_step_deg": deg}) for deg in (1, 3, 5, 10)]
    limits = [Condition(f"{deg}°", deg, {"planner.turn_limit_deg": deg}) for deg in (15, 20, 30, 45, 60)]
    tables = _sweep(trial, left, "resolution", "heading resolution", steps, trial.compared)
    tables += _sweep(trial, right, "turn-limit", "turn limit", limits, trial.compared)
    return Part("Heading resolution and turn limit", tables, figure)


def budget(trial: Trial) -> Part:
    figure, (success, error) = plots.panels(2)
    errors_m = {
        size: Condition(f"K = {size}", 0, {"planner.vertex_budget": size}).errors_m(trial, RIGIDITY)
        for size in BUDGETS
    }
    rows: list[dict[str, Cell]] = []
    for size, runs_m in errors_m.items():
        line = {"label": f"K = {size}"} if size else {"label": "every vertex", "color": "black"}
        plots.draw_progress(success, error, runs_m, line)
        mean_m = rmse_m(runs_m).mean()
        rows.append(
            {
                "K": size or "all",
                "search time (s)": search_time_s(runs_m, EPOCH_S),
                "mean RMSE (m)": mean_m,
                "above all (%)": 100 * (mean_m / rmse_m(errors_m[None]).mean() - 1),
                "paper's (%)": 100 * published.RMSE_RISE[size] if size in published.RMSE_RISE else None,
            }
        )
    plots.label_progress(success, error)
    caption = f"Rigidity with K vertices, {trial.sweep_runs} runs each. The RMSE is averaged over 0 to 100 s."
    return Part("Vertex budget", [Table("budget", caption, rows)], figure)


def _sweep(
    trial: Trial,
    axes: Axes,
    name: str,
    heading: str,
    conditions: Sequence[Condition],
    methods: Sequence[Method],
) -> list[Table]:
    """The search times and, where the first condition is the nominal one, their rise above it."""
    rows: list[dict[str, Cell]] = [{heading: condition.name} for condition in conditions]
    rises = [dict(row) for row in rows]
    places = [condition.place for condition in conditions]
    for method in methods:
        times_s = [search_time_s(each.errors_m(trial, method, 0.8), EPOCH_S) for each in conditions]
        papers_s = [published.SEARCH_TIME_80_S.get(method.label, {}).get(each.name) for each in conditions]
        plots.draw_search_times(axes, places, times_s, method)
        plots.draw_published(axes, places, papers_s, method)
        for row, rise, time_s, paper_s in zip(rows, rises, times_s, papers_s, strict=True):
            row[method.label], rise[method.label] = time_s, 100 * (time_s.value / times_s[0].value - 1)
            if papers_s[0] and all(papers_s):
                column = f"paper's {method.planner}"
                row[column], rise[column] = paper_s, paper_s and 100 * (paper_s / papers_s[0] - 1)
    axes.set(xlabel=heading, ylabel="search time (s), with its 95% interval", xticks=places)
    axes.set_xticklabels(["none" if each is _NOMINAL else each.name for each in conditions])
    axes.set_ylim(bottom=0)
    axes.legend(fontsize=8, ncol=2, loc="lower left")
    tables = [Table(name, f"Search time in seconds by {heading}, {trial.sweep_runs} runs each.", rows)]
    if conditions[0] is _NOMINAL:
        tables.append(Table(f"{name}-rise", "Its rise above no perturbation, in percent.", rises[1:]))
    return tables
