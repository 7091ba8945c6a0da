"""Thin ROS 2 wrappers: the only importers of rclpy."""
