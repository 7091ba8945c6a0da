"""Map tiles from an MBTiles file."""

import sqlite3
from pathlib import Path

from rigid_planner.model.errors import InputError

_TYPES = {b"\x89PNG": "image/png", b"\xff\xd8": "image/jpeg", b"RIFF": "image/webp"}


class Tiles:
    def __init__(self, path: Path) -> None:
        if not path.is_file():
            raise InputError(f"{path}: no such file of map tiles")
        try:
            uri = f"{path.resolve().as_uri()}?mode=ro&immutable=1"
            self._database = sqlite3.connect(uri, uri=True, check_same_thread=False)
            sample = self._database.execute("SELECT tile_data FROM tiles LIMIT 1").fetchone()
            zooms = [
                self._database.execute(f"SELECT {end}(zoom_level) FROM tiles").fetchone()[0]
                for end in ("MIN", "MAX")
            ]
            credit = self._database.execute(
                "SELECT value FROM metadata WHERE name = 'attribution'"
            ).fetchone()
        except sqlite3.Error as error:
            raise InputError(f"{path}: this is not an MBTiles file: {error}") from None
        if sample is None or not _content_type(sample[0]):
            raise InputError(f"{path}: it has no PNG, JPEG or WebP tiles; vector tiles cannot be drawn")
        self.description = {"zooms": zooms, "credit": str(credit[0]) if credit else ""}

    def tile(self, zoom: int, column: int, row: int) -> tuple[bytes, str] | None:
        """The picture and its type. The row counts from the north, and MBTiles' from the south."""
        query = "SELECT tile_data FROM tiles WHERE zoom_level = ? AND tile_column = ? AND tile_row = ?"
        try:
            found = self._database.execute(query, (zoom, column, 2**zoom - 1 - row)).fetchone()
        except (sqlite3.Error, OverflowError):
            return None
        return (found[0], kind) if found and (kind := _content_type(found[0])) else None

    def close(self) -> None:
        self._database.close()


def _content_type(data: object) -> str | None:
    return next(
        (kind for mark, kind in _TYPES.items() if isinstance(data, bytes) and data.startswith(mark)), None
    )
