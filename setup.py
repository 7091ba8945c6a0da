"""The pip build, which has no ROS messages. CMakeLists.txt is the ROS build."""

from setuptools import find_packages, setup

packages = find_packages(include=["rigid_planner", "rigid_planner.*"])

setup(
    # config/ ships inside the package, so that the example missions work outside a checkout.
    packages=[*packages, "rigid_planner.config"],
    package_dir={"rigid_planner": "rigid_planner", "rigid_planner.config": "config"},
    package_data={"": ["*.yaml", "*.rviz", "py.typed", "assets/*", "assets/**/*"]},
)
