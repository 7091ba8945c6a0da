"""PX4 multicopters over MAVLink, the same for SITL and hardware. The driver is in vehicle.py."""
