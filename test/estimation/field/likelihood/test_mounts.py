import cmath
import math
from dataclasses import replace

import pytest
from listening import CALLER_M, error_m, estimate, field, listen

from rigid_planner.estimation.field.cautions import MOUNT

WORLD = field(radio__antenna__front_to_back_db=12)


def petals(index, time_s):
    offset_m = cmath.rect(140 + 120 * math.cos(time_s / 11), time_s / 23 + math.pi * index)
    return 100 + offset_m.real, -40 + offset_m.imag, 30.0


def heard(mount_deg, seed):
    """By an antenna on an aircraft that always faces east."""
    gains = WORLD.mission.fleet[0].radio.antenna.gains

    def gained(reading):
        offset_m = complex(*CALLER_M) - complex(reading.east_m, reading.north_m)
        directness = abs(offset_m) / math.hypot(abs(offset_m), reading.up_m)
        gain_db = gains.gain_db(cmath.phase(offset_m) - math.radians(mount_deg), directness)
        return replace(reading, rss_dbm=reading.rss_dbm + float(gain_db), yaw_rad=0.0)

    return [*map(gained, listen(field(), 300, petals, seed))]


@pytest.mark.parametrize(
    ("mount_deg", "said"), [(0, None), (180, "point backwards"), (-90, "are turned aside")]
)
def test_the_mount_of_an_antenna_that_never_turns_is_learned_and_named(mount_deg, said):
    found = [estimate(WORLD, heard(mount_deg, seed)) for seed in range(6)]
    named = [[text for text in each.warnings if "mount" in text] for each in found]
    if said:
        assert sum(MOUNT.format("uav1", said) in each for each in named) >= 4
    else:
        assert not any(named)
    assert sum(error_m(each) < each.radius95_m for each in found) >= 5
