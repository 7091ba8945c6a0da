"""Where this computer keeps what must outlive a restart and belongs to no one flight."""

import os
from pathlib import Path


def state_folder() -> Path:
    return Path(os.environ.get("XDG_STATE_HOME") or "~/.local/state").expanduser() / "rigid_planner"
