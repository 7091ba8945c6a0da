"""The localization server, free of ROS: the search, its journal, and its links to the UAVs."""
