"""Adds a folder to the user's PATH, or removes it: user_path.py add|remove FOLDER

The installer cannot do this itself, since its strings would cut a long PATH short.
"""

import ctypes
import os
import sys
import winreg

ALL_WINDOWS, SETTING_CHANGED, ABORT_IF_HUNG, PATIENCE_MS = 0xFFFF, 0x1A, 2, 2000


def main(action: str, folder: str) -> None:
    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, "Environment") as key:
        try:
            path, kind = winreg.QueryValueEx(key, "Path")
        except FileNotFoundError:
            path, kind = "", winreg.REG_EXPAND_SZ
        before = path.split(";") if path else []
        after = [each for each in before if os.path.normcase(each) != os.path.normcase(folder)]
        after += [folder] if action == "add" else []
        if after == before:
            return
        winreg.SetValueEx(key, "Path", 0, kind, ";".join(after))
    ctypes.windll.user32.SendMessageTimeoutW(
        ALL_WINDOWS, SETTING_CHANGED, 0, "Environment", ABORT_IF_HUNG, PATIENCE_MS, None
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
