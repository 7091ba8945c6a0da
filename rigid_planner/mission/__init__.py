"""The mission file: its typed sections, and how it is read."""
