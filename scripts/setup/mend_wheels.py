"""Point the ROS wheels' CMake files at this computer's Python and NumPy headers.

The wheels name the include folders of the computer that built them, which stops CMake.
"""

import re
import sys
import sysconfig
from pathlib import Path

import numpy

FOREIGN_FOLDER = re.compile(r"/opt/python/[^;\"]*")


def local_folder(foreign: re.Match[str]) -> str:
    return numpy.get_include() if "numpy" in foreign[0] else sysconfig.get_path("include")


for path in Path(sys.prefix).glob("share/*/cmake/*Export.cmake"):
    path.write_text(FOREIGN_FOLDER.sub(local_folder, path.read_text()))
