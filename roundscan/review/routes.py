"""Everything that the page can ask for. The types of each function's request and reply are also the page's."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_type_hints
from urllib.parse import quote

from pydantic import BaseModel
from starlette.responses import Response

from ..files.disk import stamp
from ..files.formats import picture_format
from ..models.base import Frozen, Kind
from ..models.errors import failure
from ..report.documents import check_suffix
from ..report.exports.summary import summary_bytes
from . import downloads, labels, teaching
from . import folder as whole
from .changes import Change, Explanation, Signed
from .desk import Desk
from .pictures import jpeg_of, shown_page, thumbnail_jpeg
from .user import remember_name
from .views import picture as views
from .views import years
from .views.folder import FolderView, RegisterView, folder_view, register_view
from .views.listing import Listing, ListRequest, listing
from .views.overview import Overview, overview


@dataclass
class Site:
    """What the routes share."""

    desk: Desk
    leave: Callable[[bool], None]
    can_switch: bool
    is_leaving: bool = False


class Action(NamedTuple):
    """One route."""

    run: Callable[..., Any]
    method: Literal["GET", "POST"]
    request: type[BaseModel] | None
    reply: type
    takes_file: bool
    """Whether the body is a file, so that the request is in the address."""
    needs_folder: bool


ROUTES: dict[str, Action] = {}


def route(name: str, method: Literal["GET", "POST"] = "GET", *, needs_folder: bool = True) -> Callable[..., None]:
    """Register a function under /api/NAME."""

    def register(run: Callable[..., Any]) -> None:
        types = get_type_hints(run)
        ROUTES[name] = Action(run, method, types.get("wanted"), types["return"], "content" in types, needs_folder)

    return register


class Named(Frozen):
    """A picture of the folder, or a kept file."""

    name: str


class PictureRequest(Named):
    """A page of a picture, the strip along one of its results, or its cylinder."""

    sha256: str = ""
    """Of the scan that the page has results for. It is never sent another."""
    page: int = 1
    strip: int = 0
    plot: bool = False
    version: str = ""
    """Whatever makes the browser fetch it anew."""


class ThumbnailRequest(Named):
    """A picture's thumbnail."""

    version: str = ""


class KeptPictureRequest(Named):
    """A kept picture, as a plan is taught on it."""

    pixel_aspect: str = ""


class ExportRequest(Frozen):
    """A document about one picture, or with no name about the folder."""

    name: str = ""
    format: str = "pdf"
    number: str = ""


class SummaryRequest(Frozen):
    """The summary."""

    format: str = "xlsx"


class Preparation(Named):
    """The search that a hand tool will need."""

    kind: Kind


class GridRequest(Frozen):
    """The labels that follow a picture's."""

    after: str = ""
    with_confirmed: bool = False


class ComparisonPictureRequest(years.ComparisonRequest):
    """The figure of a comparison."""

    version: str = ""


class Leaving(Frozen):
    """Quitting, or going to another folder."""

    switch: bool = False


class Busy(Frozen):
    """Whether measuring is under way."""

    busy: bool


def _download(name: str, content: bytes) -> Response:
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"}
    return Response(content, headers=headers, media_type="application/octet-stream")


def _jpeg(content: bytes) -> Response:
    return Response(content, media_type="image/jpeg")


@route("queue")
def _queue(site: Site, wanted: ListRequest) -> Listing:
    return listing(site.desk, wanted)


@route("file")
def _file(site: Site, wanted: Named) -> views.FileView:
    with site.desk.lock:
        return views.file_view(site.desk.open(wanted.name), site.desk.workspace)


@route("change", "POST")
def _change(site: Site, wanted: Change) -> views.FileView:
    opened = site.desk.change(wanted)
    with site.desk.lock:
        return views.file_view(opened, site.desk.workspace)


@route("explain", "POST")
def _explain(site: Site, wanted: Explanation) -> None:
    site.desk.explain(wanted)


@route("prepare", "POST")
def _prepare(site: Site, wanted: Preparation) -> None:
    site.desk.prepare(wanted.name, wanted.kind)


@route("picture")
def _picture(site: Site, wanted: PictureRequest) -> Response:
    with site.desk.lock:
        opened = site.desk.open(wanted.name)
        if wanted.sha256 not in ("", opened.record.source.sha256):
            raise failure("conflict")
        if wanted.plot:
            return _jpeg(views.cylinder_jpeg(opened))
        return _jpeg(views.strip_jpeg(opened, wanted.strip) if wanted.strip else views.scan_jpeg(opened, wanted.page))


@route("thumbnail")
def _thumbnail(site: Site, wanted: ThumbnailRequest) -> Response:
    path = site.desk.path_of(wanted.name)
    with site.desk.lock if picture_format(path) == "PDF" else nullcontext():  # A click must not wait for the others.
        return _jpeg(thumbnail_jpeg(path, stamp(path)))


@route("upload", "POST")
def _upload(site: Site, wanted: Named, content: bytes) -> Named:
    return Named(name=site.desk.add(wanted.name, content))


@route("folder")
def _folder(site: Site) -> FolderView:
    return folder_view(site.desk, can_switch=site.can_switch)


@route("change_folder", "POST")
def _change_folder(site: Site, wanted: whole.FolderChange) -> FolderView:
    whole.change_folder(site.desk, wanted)
    return folder_view(site.desk, can_switch=site.can_switch)


@route("change_lab", "POST")
def _change_lab(site: Site, wanted: whole.LabChange) -> FolderView:
    whole.change_lab(site.desk, wanted)
    return folder_view(site.desk, can_switch=site.can_switch)


@route("look_again", "POST")
def _look_again(site: Site) -> Busy:
    return Busy(busy=site.desk.look_again())


@route("keep", "POST")
def _keep(site: Site, wanted: Named, content: bytes) -> Named:
    return Named(name=whole.keep(site.desk, wanted.name, content))


@route("kept")
def _kept(site: Site, wanted: Named) -> Response:
    return _download(wanted.name, whole.kept(site.desk, wanted.name).read_bytes())


@route("kept_picture")
def _kept_picture(site: Site, wanted: KeptPictureRequest) -> Response:
    settings = site.desk.workspace.setup().settings
    aspect = settings.checked_value("pixel_aspect", wanted.pixel_aspect or settings.pixel_aspect)
    with site.desk.lock:
        return _jpeg(jpeg_of(shown_page(whole.kept(site.desk, wanted.name), 1, aspect).pixels))


@route("calibrate", "POST")
def _calibrate(site: Site, wanted: whole.CalibrationRequest) -> whole.CalibrationFound:
    return whole.calibrate(site.desk, wanted)


@route("labels")
def _labels(site: Site, wanted: GridRequest) -> labels.LabelGrid:
    return labels.label_grid(site.desk, wanted.after, with_confirmed=wanted.with_confirmed)


@route("confirm_label", "POST")
def _confirm_label(site: Site, wanted: labels.LabelConfirmation) -> labels.LabelRow:
    return labels.confirm_label(site.desk, wanted)


@route("teach", "POST")
def _teach(site: Site, wanted: teaching.TeachingRequest) -> teaching.Teaching:
    return teaching.teaching(site.desk, wanted)


@route("apply_plan", "POST")
def _apply_plan(site: Site, wanted: teaching.TaughtPlan) -> FolderView:
    teaching.apply_plan(site.desk, wanted)
    return folder_view(site.desk, can_switch=site.can_switch)


@route("overview")
def _overview(site: Site) -> Overview:
    return overview(site.desk)


@route("part_charts")
def _part_charts(site: Site, wanted: Named) -> years.PartCharts:
    return years.part_charts(site.desk, wanted.name)


@route("comparison")
def _comparison(site: Site, wanted: years.ComparisonRequest) -> years.ComparisonView:
    return years.comparison_view(site.desk, wanted)


@route("comparison_picture")
def _comparison_picture(site: Site, wanted: ComparisonPictureRequest) -> Response:
    return Response(years.comparison_png(site.desk, wanted), media_type="image/png")


@route("report")
def _report(site: Site, wanted: ExportRequest) -> Response:
    return _download(*downloads.of_file(site.desk, wanted.name, wanted.format, wanted.number or None))


@route("export")
def _export(site: Site, wanted: ExportRequest) -> Response:
    return _download(*downloads.of_batch(site.desk, wanted.format, wanted.number or None))


@route("summary")
def _summary(site: Site, wanted: SummaryRequest) -> Response:
    suffix = check_suffix(Path(f"summary.{wanted.format}"), (".xlsx", ".csv"))
    site.desk.bring_up_to_date()
    with site.desk.workspace.index() as index:
        return _download(f"summary{suffix}", summary_bytes(index, suffix))


@route("register")
def _register(site: Site) -> RegisterView:
    return register_view(site.desk)


@route("draft", "POST")
def _draft(site: Site, wanted: downloads.IssueRequest) -> Response:
    return _download(*downloads.draft_certificate(site.desk, wanted))


@route("issue", "POST")
def _issue(site: Site, wanted: downloads.IssueRequest) -> Named:
    return Named(name=downloads.issue_certificate(site.desk, wanted))


@route("issued")
def _issued(site: Site, wanted: Named) -> Response:
    return _download(*downloads.issued_copy(site.desk, wanted.name))


@route("remember", "POST", needs_folder=False)
def _remember(_: Site, wanted: Signed) -> None:
    remember_name(wanted.who)


@route("alive", needs_folder=False)
def _alive(site: Site) -> Response:
    return Response("{}", 503 if site.is_leaving else 200, media_type="application/json")


@route("leave", "POST", needs_folder=False)
def _leave(site: Site, wanted: Leaving) -> None:
    site.is_leaving = True
    site.leave(wanted.switch)
