"""What all sections of the mission file have in common.

ROS 2 installations bring pydantic 1 and pip brings pydantic 2, so only what both offer is used:
fields with bounds, and no validators. Checks across fields are in consistency.py.
"""

from collections.abc import Mapping
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from types import UnionType
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar, Union

from pydantic import VERSION, BaseModel, Field

from rigid_planner.mission.plugins import load_plugin
from rigid_planner.model.arrays import Point

Self = TypeVar("Self", bound="Section")

REQUIRED: Any = ...
MAX_OFFSET_M = 50_000.0


def setting(default: Any, description: str, **bounds: Any) -> Any:
    """Declare a key. A number needs both bounds (`gt` or `ge`, and `le`), which also keep NaN out."""
    return Field(default, description=description, **bounds)


if TYPE_CHECKING or not VERSION.startswith("1."):
    _Model = BaseModel
else:

    class _Respelling(type(BaseModel)):
        """Ubuntu 22.04's pydantic 1.8 knows `Union[X, None]`, but not `X | None`."""

        def __new__(cls, name: str, bases: Any, namespace: Any, **options: Any) -> Any:
            hints = namespace.get("__annotations__", {})
            hints |= {key: Union[hint.__args__] for key, hint in hints.items() if isinstance(hint, UnionType)}  # noqa: UP007
            return super().__new__(cls, name, bases, namespace, **options)

    class _Model(BaseModel, metaclass=_Respelling):
        pass


class Section(_Model, extra="forbid", frozen=True):
    SHORT_FOR: ClassVar[str | None] = None
    """The key that a lone word in place of the section stands for."""

    def changed(self: Self, **values: Any) -> Self:
        """Return a copy with some keys replaced."""
        return type(self)(**{**dict(self), **values})

    def has_default(self, key: str) -> bool:
        return bool(getattr(self, key) == _default(type(self), key))


@cache
def _default(section: Any, key: str) -> Any:
    return getattr(section, "__fields__" if VERSION.startswith("1.") else "model_fields")[key].default


class Place(Section, frozen=True):
    """A point on the map. A mission file may give `latitude` and `longitude` instead."""

    east_m: float = setting(REQUIRED, "East of the origin.", ge=-MAX_OFFSET_M, le=MAX_OFFSET_M)
    north_m: float = setting(REQUIRED, "North of the origin.", ge=-MAX_OFFSET_M, le=MAX_OFFSET_M)

    @property
    def point_m(self) -> Point:
        return self.east_m, self.north_m


AT_ORIGIN = Place(east_m=0.0, north_m=0.0)


class Choice(Section, frozen=True):
    """A section that picks an implementation by name. `planner: x` is short for `planner: {name: x}`."""

    SHORT_FOR: ClassVar[str | None] = "name"
    ENTRY_POINTS: ClassVar[str]
    BUILT_IN: ClassVar[Mapping[str, str]]
    """Each name's factory, as module:attribute, which is imported only when it is used."""

    name: str
    options: dict[str, str] = setting({}, "Passed as text to an implementation from another package.")

    @classmethod
    def names(cls) -> list[str]:
        return [*cls.BUILT_IN, *(point.name for point in entry_points(group=cls.ENTRY_POINTS))]

    @classmethod
    def knows(cls, name: str) -> bool:
        # Listing the entry points reads every installed package.
        return name in cls.BUILT_IN or name in cls.names()

    def factory(self) -> Any:
        if self.name not in self.BUILT_IN:
            return load_plugin(entry_points(group=self.ENTRY_POINTS)[self.name])
        module, attribute = self.BUILT_IN[self.name].split(":")
        return getattr(import_module(module), attribute)


def plain(value: Any) -> Any:
    """Turn sections into the dictionaries and lists that a mission file would hold."""
    if isinstance(value, Section | dict):
        return {key: plain(item) for key, item in dict(value).items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    # pydantic 1 keeps a NumPy float as it is, which YAML cannot write.
    return float(value) if isinstance(value, float) else value
