"""The page's wording of messages and of the audit trail: with no flags, no paths and no coordinates."""

import re
from dataclasses import asdict
from typing import Self

from ...batch.history.steps import Step
from ...batch.layout import KEPT, SETTINGS, UPLOADS
from ...batch.workspace import Workspace
from ...files.disk import printable
from ...models.base import Frozen, Message, Status
from ...models.options.labels import MARK_LABELS, without_flags
from ...report.wording import Block, message_text

_OWN_FOLDERS = re.compile(rf"(?<![\w.-])({SETTINGS}[/\\]{KEPT}|{UPLOADS})[/\\]")


class Table(Frozen):
    """A small table of texts. Without a header, its rows are pairs of a name and its value."""

    title: str
    header: tuple[str, ...]
    rows: list[list[str]]

    @classmethod
    def of(cls, block: Block) -> Self:
        """Take a report's table."""
        return cls(**asdict(block))


class Note(Frozen):
    """A message."""

    code: str
    status: Status
    text: str


class TrailStep(Frozen):
    """A step of the audit trail."""

    digest: str
    name: str
    """Of its picture, or empty for the whole folder."""
    time: str
    who: str
    action: str
    changes: str
    reason: str


def plain(text: str, workspace: Workspace) -> str:
    """Name options as the page does, and files as their user knows them."""
    if not re.search(r"[/\\]", text):
        return without_flags(text)
    folders = {printable(each) for each in (workspace.out, workspace.picture_folder()) if each.name}
    for folder in sorted(folders, key=len, reverse=True):
        text = re.sub(rf"{re.escape(folder)}[/\\]", "", text)
    return _OWN_FOLDERS.sub("", without_flags(text))


def note_of(message: Message, workspace: Workspace) -> Note:
    """Word a message."""
    return Note(code=message.code, status=message.status, text=plain(message_text(message), workspace))


def trail_step(step: Step) -> TrailStep:
    """Word a step. The places of its marks are kept only in the trail's own file."""
    marks = [name for name in dict.fromkeys([*step.after, *step.before]) if name in MARK_LABELS]
    sides = {"before": step.before, "after": step.after}
    typed = {side: {name: each[name] for name in each if name not in marks} for side, each in sides.items()}
    changes = [*(f"{name} {_mark_verb(step, name)}" for name in marks), step.model_copy(update=typed).changes_text()]
    return TrailStep(
        digest=step.digest(),
        name=step.file,
        time=step.time,
        who=step.who or "not recorded",
        action="redone" if step.redoes else step.action,
        changes=_OWN_FOLDERS.sub("", "; ".join(filter(None, changes))),
        reason=step.reason,
    )


def _mark_verb(step: Step, name: str) -> str:
    before, after = (each[name].count(";") + 1 if name in each else 0 for each in (step.before, step.after))
    return "placed" if after > before else "deleted" if after < before else "moved"
