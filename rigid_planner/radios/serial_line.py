"""A receiver that prints a line for each packet, as LoRa, BLE and ESP32 boards do."""

import re

from rigid_planner.mission.rig import Rig
from rigid_planner.model.errors import import_extra
from rigid_planner.radios.receiver import IDLE_S, Receiver, required, setting_error

MAX_LINE_BYTES = 1024
USUAL_MISSING = (-128.0, 0.0, 127.0)

_NUMBER = r"([-+]?\d{1,3}(?:\.\d+)?)(?!\.?\d|x)"
# Modules with fixed fields come first, because a packet's payload may hold any text.
_FORMS = tuple(
    re.compile(form, re.IGNORECASE)
    for form in (
        rf"^\+RCV=\d+,\d+,.*,{_NUMBER},[-+]?[\d.]+$",
        rf"^\+EVT:RXP2P:{_NUMBER}:",
        rf'^\+BLESCAN:"?[0-9a-f:]{{17}}"?,{_NUMBER}',
        rf'^\+CWLAP:\(\d+,".*",{_NUMBER},"[0-9a-f:]{{17}}"',
        rf"rssi?(?:[ _]?[(\[]?dbm?[)\]]?)?[\"':=,\s]*(?:0x[0-9a-f]+ \()?(?<![a-z]){_NUMBER}",
        rf"(?<![\w.]){_NUMBER} ?dbm\b",
        rf"^{_NUMBER}$",
    )
)
_MENTION = re.compile(r"rssi|dbm\b|^[-+\d][-+\d.,;\s]*$", re.IGNORECASE)
_MAC = re.compile(r"(?:[0-9a-f]{2}:){5}[0-9a-f]{2}", re.IGNORECASE)
_COLOURS = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
_GARBAGE = re.compile("[\x00-\x08\x0e-\x1f\ufffd]")


class SerialRadio(Receiver):
    def __init__(self, rig: Rig) -> None:
        settings = rig.uav.radio
        required(rig, "source", "/dev/ttyUSB0")
        self._serial = import_extra("serial", "radios", "a serial radio")
        self._forms = (_own_form(rig, settings.pattern),) if settings.pattern else _FORMS
        word = settings.address and rf"(?<![\w-]){re.escape(settings.address)}(?![\w-])"
        self._address = re.compile(word, re.IGNORECASE) if word else None
        super().__init__(rig, USUAL_MISSING)

    def _listen(self) -> None:
        settings = self._settings
        with self._serial.serial_for_url(settings.source, settings.baud, timeout=IDLE_S) as port:
            # The port may have been opened in the middle of a line, and "-87" must not become "7".
            pending, whole = b"", False
            for data, now_s in self._chunks(lambda: port.read(port.in_waiting or 1), settings.heartbeat_s):
                *lines, pending = re.split(rb"[\r\n]", pending + data)
                for line in lines:
                    if whole and line and len(line) <= MAX_LINE_BYTES:
                        self._take(line.decode(errors="replace"), now_s)
                    whole = True
                if len(pending) > MAX_LINE_BYTES:
                    pending, whole = b"", False
                    self._collector.unusable(now_s, "it sends no line ends; check radio.baud")
                elif data and _is_garbage(pending.decode(errors="replace")):
                    self._collector.unusable(now_s, "it sends garbage; check radio.baud")
                whole = whole or not (data or pending)
                if whole and (data or not settings.heartbeat_s):
                    self._fault = None
                    self._collector.listened(now_s)

    def _take(self, line: str, now_s: float) -> None:
        line = _COLOURS.sub("", line).strip()
        ours = not self._address or self._address.search(line)
        # In a line such as "BEACON1,-87", the level is all that the address leaves.
        rest = self._address.sub("", line).strip(",;:= \t") if self._address else line
        levels = (self._levels(line) or self._levels(rest)) if ours else set()
        if levels and not self._address and not self._settings.pattern and _MAC.search(line):
            self._collector.unusable(now_s, "its lines name addresses; set radio.address to the one sought")
        elif len(levels) == 1:
            self._collector.heard(now_s, levels.pop())
        elif _is_garbage(line):
            self._collector.unusable(now_s, "it sends garbage; check radio.baud")
        elif levels or (ours and (self._address or (_MENTION.search(line) and not self._settings.pattern))):
            self._collector.unusable(now_s, "its lines hold no single level; set radio.pattern to match it")

    def _levels(self, line: str) -> set[float]:
        for form in self._forms:
            try:
                levels = {float(match[1]) for match in form.finditer(line)}
            except (TypeError, ValueError):
                return {float("nan")}
            if levels:
                return levels
        return set()


def _is_garbage(text: str) -> bool:
    return len(_GARBAGE.findall(text)) > 1 + len(text) / 5


def _own_form(rig: Rig, pattern: str) -> re.Pattern[str]:
    try:
        form = re.compile(pattern)
    except re.error as error:
        raise setting_error(rig, "pattern", f"is not a regular expression: {error}") from None
    if not form.groups:
        raise setting_error(rig, "pattern", r"needs brackets around the level, as in 'level (-?\d+)'")
    return form
