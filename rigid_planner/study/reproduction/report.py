"""A part's tables and plot, and the files that they are written to."""

import csv
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from rigid_planner.study.statistics import Interval

Cell = str | float | Interval | None


@dataclass(frozen=True)
class Table:
    name: str
    caption: str
    rows: list[dict[str, Cell]]
    """Each has the same keys, which head the columns."""
    digits: int = 1

    def markdown(self) -> str:
        lines = [list(self.rows[0]), ["---"] * len(self.rows[0])]
        lines += [[self._text(cell) for cell in row.values()] for row in self.rows]
        return f"{self.caption}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)

    def records(self) -> list[dict[str, Any]]:
        """With each interval as three plain columns, and None for what is not finite."""
        intervals = {key for row in self.rows for key, cell in row.items() if isinstance(cell, Interval)}
        records: list[dict[str, Any]] = [{} for _ in self.rows]
        for row, record in zip(self.rows, records, strict=True):
            for key, cell in row.items():
                record[key] = _plain(getattr(cell, "value", cell))
                if key in intervals:
                    record |= {f"{key}, {end}": _plain(getattr(cell, end, None)) for end in ("low", "high")}
        return records

    def _text(self, cell: Cell) -> str:
        if isinstance(cell, float | Interval):
            return "" if math.isnan(getattr(cell, "value", cell)) else f"{cell:.{self.digits}f}"  # type: ignore[arg-type]
        return "" if cell is None else str(cell)


@dataclass(frozen=True)
class Part:
    title: str
    tables: list[Table]
    figure: Figure | None = None

    def write(self, folder: Path, name: str) -> str:
        """Write the plot and each table's CSV file, and return the part as Markdown."""
        blocks = [f"## {self.title}\n", *(table.markdown() for table in self.tables)]
        for table in self.tables:
            records = table.records()
            with (folder / f"{table.name}.csv").open("w", newline="", encoding="utf-8") as file:
                writer = csv.DictWriter(file, list(records[0]))
                writer.writeheader()
                writer.writerows(records)
        if self.figure:
            self.figure.savefig(folder / f"{name}.png")
            blocks.append(f"![{self.title}]({name}.png)\n")
        return "\n".join(blocks)


def _plain(cell: Any) -> Any:
    if isinstance(cell, float):
        return round(float(cell), 4) if math.isfinite(cell) else None
    return cell
