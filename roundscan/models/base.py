"""What every stored value shares: immutability, messages and status."""

from collections.abc import Iterable
from typing import Literal

from pydantic import BaseModel, ConfigDict

Status = Literal["ok", "review", "failed"]
Kind = Literal["chart", "round", "thread"]
Floats = tuple[float, ...]
Point = tuple[float, float]
Span = tuple[float, float]
"""Degrees, counter-clockwise from the first to the second; it may pass through 0."""


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class Message(Frozen):
    """What was seen and what to do about it. `status` is `ok` for mere advice."""

    code: str
    text: str
    status: Status = "ok"
    angles_deg: tuple[Span, ...] = ()


def advice(code: str, text: str, angles_deg: Iterable[Span] = ()) -> Message:
    return Message(code=code, text=text, angles_deg=tuple(angles_deg))


def doubt(code: str, text: str, angles_deg: Iterable[Span] = ()) -> Message:
    return Message(code=code, text=text, status="review", angles_deg=tuple(angles_deg))


def worst(statuses: Iterable[Status]) -> Status:
    return max(statuses, key=("ok", "review", "failed").index, default="ok")
