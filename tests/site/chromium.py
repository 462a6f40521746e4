"""Find the system's Chromium. Run as a module, it exits with 1 if there is none."""

import os
import shutil
import sys


def find_chromium():
    usual = ["chromium", "chromium-browser", "google-chrome"]
    names = [os.environ["CHROMIUM"]] if os.environ.get("CHROMIUM") else usual
    return next(filter(None, map(shutil.which, names)), None)


if __name__ == "__main__":
    sys.exit(find_chromium() is None)
