"""The pip build, which has no ROS messages. CMakeLists.txt is the ROS build."""

from setuptools import find_packages, setup

packages = find_packages(include=["rigid_planner", "rigid_planner.*"])

setup(
    # config/ and msg/ ship inside the package, so that the examples and bags work outside a checkout.
    packages=[*packages, "rigid_planner.config", "rigid_planner.interfaces"],
    package_dir={
        "rigid_planner": "rigid_planner",
        "rigid_planner.config": "config",
        "rigid_planner.interfaces": "msg",
    },
    package_data={"": ["*.msg", "*.yaml", "*.rviz", "py.typed", "assets/*", "assets/**/*"]},
)
