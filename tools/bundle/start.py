"""What both programs of a bundle run. The program's name says which of the two it is."""

import ctypes.util
import os
import sys
from pathlib import Path

if sys.platform == "linux":
    # sounddevice asks the system for PortAudio by this function, which knows nothing of the bundle's copy.
    find_library = ctypes.util.find_library
    ctypes.util.find_library = lambda name: "libportaudio.so.2" if name == "portaudio" else find_library(name)
    # The loader has read the bundle's path by now. The system's tools must not inherit it, and `doctor`'s probes,
    # which start this program again, must set it anew.
    os.environ["LD_LIBRARY_PATH"] = os.environ.pop("LD_LIBRARY_PATH_ORIG", "")
    os.environ["PYINSTALLER_RESET_ENVIRONMENT"] = "1"

if Path(sys.executable).stem.lower().endswith("-cli"):
    from unweave.cli.main import main
else:
    from unweave_gui.app import main

sys.exit(main())
