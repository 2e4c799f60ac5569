"""Applies a person's decision to a record."""

from collections.abc import Sequence

from .base import Message, advice, doubt, worst
from .corrections import Correction
from .options import FLAGS
from .results import Record, SectionResult, ThreadResult, make_record
from .section_verdict import judge_section
from .thread.judgement import judge_against
from .thread.spec import parse_spec

UNANSWERABLE = ("no-magnification", "reading-unassigned")
"""Doubts about a missing figure, which looking cannot settle."""


def decided(record: Record, correction: Correction) -> Record:
    """`record` already has the corrected settings."""
    edits = correction.for_image(record.source.sha256)
    messages = list(record.messages)
    if changed := [edit for edit in edits if edit.changes or edit.kind]:
        names = dict.fromkeys(FLAGS[key] for edit in changed for key in edit.changes)
        messages.append(
            advice("corrected", f"Corrected in review on {_when(changed[-1].time)}: {' '.join(names) or '--kind'}.")
        )
    answered: Sequence[str] = ()
    if not edits:
        when = _when(correction.edits[-1].time)
        text = f"The image has changed since its review on {when}, which is not applied; review it again."
        messages.append(doubt("image-changed", text))
    elif edits[-1].decision == "rejected":
        messages.append(
            Message(code="rejected", text=f"Rejected in review on {_when(edits[-1].time)}.", status="failed")
        )
    elif edits[-1].decision == "accepted":
        answered = [code for code in edits[-1].doubts if code not in UNANSWERABLE]
        messages.append(advice("accepted", f"Accepted in review on {_when(edits[-1].time)}."))

    def settled(messages: Sequence[Message]) -> tuple[Message, ...]:
        return tuple(
            each.model_copy(update={"status": "ok"}) if each.status == "review" and each.code in answered else each
            for each in messages
        )

    trusted = all(message.status == "ok" for message in settled(messages))
    results: list[SectionResult | ThreadResult] = []
    for result in record.results:
        own = settled(result.messages)
        result = result.model_copy(update={"messages": own, "status": worst(each.status for each in own)})
        if isinstance(result, SectionResult):
            result = judge_section(result, record.settings, trusted=trusted)
        elif record.settings.spec:
            result = judge_against(result, parse_spec(record.settings.spec), record.settings, trusted)
        results.append(result.model_copy(update={"messages": tuple(dict.fromkeys(result.messages))}))
    return make_record(record.command, record.source, record.settings, results, settled(messages))


def _when(time: str) -> str:
    return f"{time[:10]} at {time[11:16]} UTC"
