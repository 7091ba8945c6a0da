"""The tools that a team already has: QGroundControl, Mission Planner and TAK."""
