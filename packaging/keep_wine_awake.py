"""Starts Wine's desktop, says so, and waits until the given folder is gone. Run it with a Windows Python."""

import ctypes
import sys
import time
from pathlib import Path

ctypes.windll.user32.GetDesktopWindow()
print("awake")
while Path(sys.argv[1]).exists():
    time.sleep(1)
