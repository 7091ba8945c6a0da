import pytest

from rigid_planner.model.errors import InputError
from rigid_planner.vehicles.gazebo.installation import PYTHON_VARIABLE, find_gazebo


@pytest.fixture
def install(tmp_path, monkeypatch):
    """A `gz` that has these versions, and a Python that can import one transport package."""

    def write(versions, transport="none"):
        scripts = {
            "gz": f"printf '{versions}'",
            "python3": f'case "$2" in *"{transport},"*) ;; *) exit 1;; esac',
        }
        for name, script in scripts.items():
            (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
            (tmp_path / name).chmod(0o755)

    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv(PYTHON_VARIABLE, str(tmp_path / "python3"))
    return write


@pytest.mark.parametrize("versions", [None, "Invalid arguments"])
def test_without_gazebo_or_with_only_the_classic_one_the_error_names_the_command_that_adds_it(
    install, versions
):
    if versions:
        install(versions)
    with pytest.raises(InputError, match="scripts/env --with gazebo"):
        find_gazebo()


def test_an_old_gazebo_is_refused(install):
    install("7.9.0")
    with pytest.raises(InputError, match=r"7\.9\.0 is too old"):
        find_gazebo()


def test_missing_bindings_are_named_with_their_packages(install):
    install("8.10.0")
    with pytest.raises(InputError, match=r"gz\.transport13 .* python3-gz-transport13 and python3-gz-msgs10"):
        find_gazebo()


@pytest.mark.parametrize(("transport", "version"), [("gz.transport13", "8.10.0"), ("gz.transport", "10.1.0")])
def test_of_several_versions_it_takes_one_that_has_bindings(install, transport, version):
    install(r"10.1.0\n8.10.0\n", transport)
    found = find_gazebo()
    assert (found.version, found.packages[0]) == (version, transport)
