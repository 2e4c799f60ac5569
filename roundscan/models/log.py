"""The log of what each stage did. It says nothing until it is asked for."""

import io
import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

LINE = logging.Formatter("%(asctime)s %(processName)s %(levelname)s %(name)s: %(message)s")
_log = logging.getLogger("roundscan")


def show_log() -> None:
    """On stderr, for the rest of the process."""
    handler = logging.StreamHandler()
    handler.setFormatter(LINE)
    _log.addHandler(handler)
    _log.setLevel(logging.DEBUG)


def is_verbose() -> bool:
    return _log.level == logging.DEBUG


@contextmanager
def captured_log() -> Iterator[io.StringIO]:
    """All that this thread logs meanwhile."""
    thread, level = threading.get_ident(), _log.level
    handler = logging.StreamHandler(text := io.StringIO())
    handler.setFormatter(LINE)
    handler.addFilter(lambda record: record.thread == thread)
    _log.addHandler(handler)
    _log.setLevel(logging.DEBUG)
    try:
        yield text
    finally:
        _log.removeHandler(handler)
        _log.setLevel(level)
