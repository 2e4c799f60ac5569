"""The launcher's few windows. They are the system's own, so that the page never gets to see other folders."""

import gc
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeVar

if TYPE_CHECKING:
    from tkinter import Tk

Result = TypeVar("Result")
POLL_MS = 50
ERROR_ICON = 0x10


@contextmanager
def _freeing_windows() -> Iterator[None]:
    """Tcl aborts the process if a closed window is freed by another thread, as one of the server's would free it."""
    try:
        yield
    finally:
        gc.collect()


def _window() -> "Tk | None":
    """Hidden. None where Python has no Tk, or there is no screen."""
    try:
        from tkinter import Tk

        root = Tk()
    except Exception:
        return None
    root.withdraw()
    root.title("roundscan")
    root.resizable(False, False)
    if sys.platform == "win32" and (icon := Path(sys.prefix).parent / "roundscan.ico").is_file():
        root.iconbitmap(default=str(icon))
    return root


def _show(root: "Tk") -> None:
    root.eval("tk::PlaceWindow . center")
    root.deiconify()
    root.mainloop()
    root.destroy()


@_freeing_windows()
def while_starting(work: Callable[[], Result]) -> Result:
    """Shows that something is happening, since the first start can take half a minute."""
    if (root := _window()) is None:
        return work()
    from tkinter import ttk

    ttk.Label(root, text="roundscan is starting…").pack(padx=60, pady=(24, 10))
    bar = ttk.Progressbar(root, mode="indeterminate", length=220)
    bar.pack(padx=30, pady=(0, 24))
    bar.start(POLL_MS)
    root.protocol("WM_DELETE_WINDOW", root.iconify)
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(work)

        def poll() -> None:
            if future.done():
                bar.stop()
                root.quit()
            else:
                root.after(POLL_MS, poll)

        root.after(POLL_MS, poll)
        _show(root)
        return future.result()


@_freeing_windows()
def ask_for_folder(near: Path | None, *, has_samples: bool) -> Path | Literal["samples"] | None:
    """None if the user gives up."""
    if (root := _window()) is None:
        (folder := Path.home() / "roundscan").mkdir(exist_ok=True)
        return folder
    from tkinter import filedialog, ttk

    answers: list[Path | Literal["samples"]] = []

    def answer(choice: Path | Literal["samples"]) -> None:
        answers.append(choice)
        root.quit()

    def browse() -> None:
        if chosen := filedialog.askdirectory(title="Choose the folder of pictures", initialdir=near, mustexist=True):
            answer(Path(chosen))

    ttk.Label(root, text="Which pictures shall be measured?").pack(padx=50, pady=(20, 10))
    ttk.Button(root, text="Choose a folder…", command=browse).pack(padx=30, pady=4, fill="x")
    if has_samples:
        ttk.Button(root, text="Try the samples", command=lambda: answer("samples")).pack(padx=30, pady=4, fill="x")
    ttk.Button(root, text="Quit", command=root.quit).pack(padx=30, pady=(4, 20), fill="x")
    root.protocol("WM_DELETE_WINDOW", root.quit)
    root.attributes("-topmost", True)
    _show(root)
    return answers[0] if answers else None


@_freeing_windows()
def tell(text: str) -> bool:
    """Says whether there was a window to show it in."""
    if root := _window():
        from tkinter import messagebox

        messagebox.showerror("roundscan", text)
        root.destroy()
        return True
    if sys.stderr:
        print(f"Error: {text}", file=sys.stderr)
    elif sys.platform == "win32":  # it may be Tk itself that is broken
        import ctypes

        ctypes.windll.user32.MessageBoxW(None, text, "roundscan", ERROR_ICON)
    return False
