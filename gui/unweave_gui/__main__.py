"""`python -m unweave_gui`: the window, tied to a console even on Windows."""

import sys

from unweave_gui.app import main

if __name__ == "__main__":
    sys.exit(main())
