"""Options that several commands share."""

import argparse
import json
import math
from collections.abc import Callable
from typing import Any

from rigid_planner.mission.document import parse_document
from rigid_planner.model.errors import InputError


def number(kind: type, least: float, most: float = math.inf) -> Callable[[str], Any]:
    """An argparse type for a finite number in a range."""

    def parse(text: str) -> Any:
        try:
            value = kind(text)
        except ValueError:
            value = math.nan
        if not (least <= value <= most and abs(value) != math.inf):
            wanted = "a whole number" if kind is int else "a number"
            limits = f"of at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
            raise argparse.ArgumentTypeError(f"{text!r} is not {wanted} {limits}")
        return value

    return parse


def add_json_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object, and nothing else")


def print_result(arguments: argparse.Namespace, data: dict[str, Any], text: str) -> None:
    print(json.dumps(data, allow_nan=False) if arguments.json else text)


def add_set_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change a key of the mission file, such as planner.vertex_budget=10; may be repeated",
    )


def overrides(arguments: argparse.Namespace) -> dict[str, Any]:
    changes = {}
    for change in arguments.set:
        key, equals, value = change.partition("=")
        if not equals:
            raise InputError(f"--set {change}: write it as KEY=VALUE")
        changes[key.strip()] = parse_document(f"value: {value}", f"--set {key}").data["value"]
    return changes
