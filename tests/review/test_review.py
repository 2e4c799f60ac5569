import io
import json
import re
import shutil
import threading
import time
import zipfile

import openpyxl
import pypdfium2
import pytest
from batch.folders import pool_in_process
from conftest import SAMPLES
from PIL import Image
from starlette.testclient import TestClient

from roundscan.messages import CATALOGUE
from roundscan.models.options.labels import without_flags
from roundscan.review import server
from roundscan.review.changes import Change
from roundscan.review.desk import Desk, open_workspace
from tools import write_page_types

TORN = "_uploads/torn.jpg"


@pytest.fixture
def page(tmp_path):
    desk = Desk(open_workspace(tmp_path))
    client = TestClient(server.make_app(desk, 8123, "secret"), base_url="http://127.0.0.1:8123")

    def call(route, content=None, headers=None, **query):
        method = "GET" if content is None else "POST"
        return client.request(method, route, params={"token": "secret"} | query, content=content, headers=headers)

    def change(name=TORN, **what):
        shown = call("/api/file", name=name).json()
        state = {"name": name, "revision": shown["revision"], "sha256": shown["sha256"]}
        return client.post("/api/change?token=secret", json=state | what)

    call.change, call.out = change, desk.workspace.out
    yield call
    desk.close()


@pytest.fixture
def torn(page):
    assert page("/api/upload", (SAMPLES / "torn-trace.jpg").read_bytes(), name="torn.jpg").json() == {"name": TORN}
    page.change(changes={"magnification": "×2000", "roundness_tolerance_um": "5,0"})
    return page


def test_only_the_page_itself_is_answered(page):
    assert page("/").status_code == 200
    assert page("/api/queue", token="guess").status_code == 403
    assert page("/api/queue", headers={"host": "rebound.example:8123"}).status_code == 403
    assert page("/api/upload", b"x", headers={"origin": "http://127.0.0.1:9"}).status_code == 403


def test_nothing_outside_the_batch_is_served_or_named(torn, tmp_path):
    shutil.copy(SAMPLES / "washer.jpg", tmp_path / "private.jpg")
    for name in ("../private.jpg", "_uploads/../../private.jpg", str(tmp_path / "private.jpg")):
        for route in ("picture", "thumbnail", "kept_picture"):
            assert torn(f"/api/{route}", name=name).status_code == 404
        for key in ("name", "source"):
            assert torn("/api/teach", json.dumps({key: name})).status_code == 404
    assert torn("/static/%2e%2e/server.py").status_code == 404
    assert torn.change(changes={"calibration": str(tmp_path / "private.jpg")}).status_code == 400


def test_uploads_are_limited_kept_inside_and_never_overwritten(page, monkeypatch):
    picture = (SAMPLES / "washer.jpg").read_bytes()
    names = [page("/api/upload", picture + end, name="..\\../<b>.jpg").json()["name"] for end in (b"", b"\0")]
    assert names == ["_uploads/_b_.jpg", "_uploads/_b_ (2).jpg"]
    assert len(page.change(names[0], changes={"pixel_size_um": "20"}).json()["results"]) == 2
    assert page("/api/upload", b"plain text", name="a.jpg").json()["code"] == "not-an-image"
    monkeypatch.setattr(server, "MAX_UPLOAD_BYTES", 1000)
    assert page("/api/upload", picture, name="a.jpg").status_code == 413


def test_accepting_gives_a_verdict_and_undo_takes_it_back(torn):
    automatic = (torn.out / "records" / f"{TORN}.json").read_bytes()
    accepted = torn.change(decision="accepted").json()
    assert (accepted["status"], accepted["results"][0]["verdict"]) == ("ok", "undecided")  # for its long gap
    header, row = openpyxl.load_workbook(io.BytesIO(torn("/api/summary").content)).active.values
    assert (row[header.index("review")], row[header.index("automatic status")]) == ("accepted", "review")
    report = torn("/api/report", name=TORN, format="html").text
    assert "Accepted in review" in report and "Corrected in review" in report
    cover = pypdfium2.PdfDocument(torn("/api/export", format="pdf").content)[0].get_textpage().get_text_range()
    assert "accepted in review" in " ".join(cover.split())
    undone = torn.change(undo=True).json()
    assert (undone["status"], undone["review"], undone["results"][0]["verdict"]) == ("review", "corrected", None)
    assert torn.change(decision="rejected").json()["status"] == "failed"
    assert (torn.out / "records" / f"{TORN}.json").read_bytes() == automatic


def test_a_chart_without_figures_cannot_be_accepted(page):
    page("/api/upload", (SAMPLES / "torn-trace.jpg").read_bytes(), name="torn.jpg")
    page.change(changes={"no_labels": True})
    assert "type the magnification" in page.change(decision="accepted").json()["text"]


def test_a_stale_tab_cannot_overwrite_and_a_bad_figure_is_not_stored(torn):
    assert torn.change(revision=0, changes={"magnification": 500}).status_code == 409
    assert "“Magnification”" in torn.change(changes={"magnification": "0"}).json()["text"]
    assert "no such day" in torn.change(changes={"date": "31.02.1987"}).json()["text"]
    assert torn("/api/file", name=TORN).json()["settings"]["magnification"] == 2000


def test_a_correction_is_flagged_and_not_applied_once_the_image_changes(torn):
    torn.change(decision="accepted")
    shutil.copy(SAMPLES / "oval-spool.jpg", torn.out / TORN)
    shown = torn("/api/file", name=TORN).json()
    assert (shown["status"], shown["review"], shown["settings"]["magnification"]) == ("review", "image changed", None)


def test_a_click_sets_zero_and_a_typed_reading_takes_its_direction_from_it(torn):
    assert torn.change(zero_at_px=(606, 100)).json()["settings"]["zero_angle_deg"] == pytest.approx(90, abs=3)
    shown = torn.change(readings=[{"trace": 1, "value": "15,002", "kind": "width", "angle": "30"}]).json()
    assert shown["readings"] == [{"value_mm": 15.002, "kind": "width", "angle_deg": 30, "trace": None}]


def test_a_rejection_outlasts_later_typing(torn):
    torn.change(decision="rejected")
    shown = torn.change(changes={"roundness_tolerance_um": 9}).json()
    assert (shown["status"], shown["review"]) == ("failed", "rejected")


@pytest.mark.slow
def test_an_acceptance_does_not_cover_a_doubt_with_other_figures(cli, tmp_path):
    shutil.copy(SAMPLES / "oval-spool.jpg", tmp_path)
    batch = ("batch", tmp_path, "--out", tmp_path / "out", "--magnification", 2000, "--reading", 19.9815, "--reading")
    cli(*batch, 19.9875)
    desk = Desk(open_workspace(tmp_path / "out"))
    sha256 = desk.open("oval-spool.jpg").record.source.sha256
    desk.change(Change(name="oval-spool.jpg", revision=0, sha256=sha256, decision="accepted"))
    desk.close()
    assert (cli(*batch, 19.9875)[0], cli(*batch, 19.8915)[0]) == (0, 3)


def test_other_commands_take_a_batchs_record_with_its_corrections(torn, cli):
    assert cli("profile", torn.out / "records" / f"{TORN}.json", "--json")[1]["results"][0]["magnification"] == 2000


def test_typing_keeps_other_readings_and_the_same_figure_is_no_correction(torn):
    torn.change(changes={"reading_mm": [15.002, 15.003]})
    shown = torn.change(readings=[{"trace": 1, "value": "15.001"}, {"trace": 1, "value": "15.003"}]).json()
    assert shown["settings"]["reading_mm"] == [15.001, 15.003]
    assert "reading 15.001; 15.003 mm" in shown["notes"][0]["text"]
    assert torn.change(changes={"magnification": "2000"}).json()["revision"] == shown["revision"]


def test_the_pages_code_has_its_own_types_whatever_the_system_says(page, monkeypatch):
    monkeypatch.setattr("starlette.responses.guess_type", lambda *_: ("text/plain", None))
    types = [page(f"/static/{name}").headers["content-type"].split(";")[0] for name in ("app.js", "style.css")]
    assert types == ["text/javascript", "text/css"]


def test_no_message_names_a_flag_on_the_page():
    texts = [text for entry in CATALOGUE.values() for text in (entry.text, *entry.variants.values())]
    assert [text for text in texts if re.search(r"--[a-z]", without_flags(text))] == []
    assert without_flags("“a --b.jpg” needs --pixel-size") == "“a --b.jpg” needs “Pixel size”"


def test_the_trail_only_grows_and_holds_who_and_the_values_before_and_after(torn):
    before = (torn.out / "audit.jsonl").read_bytes()
    torn.change(changes={"magnification": 1000}, who="Inspector 4", reason="=label")
    shown = torn.change(undo=True).json()
    assert (torn.out / "audit.jsonl").read_bytes().startswith(before)
    _, changed, undone = (
        [each[key] for key in ("time", "who", "action", "changes", "reason")] for each in shown["trail"]
    )
    assert changed[1:] == ["Inspector 4", "corrected", "Magnification: 2000 → 1000", "=label"]
    assert undone[2:4] == ["undone", "Magnification: 1000 → 2000"]
    assert "'=label" in torn("/api/export", format="csv").text


def test_the_folders_settings_name_nothing_outside_it(torn, tmp_path_factory):
    (secret := tmp_path_factory.mktemp("elsewhere") / "lens.json").write_text("{}")
    for change in (
        {"calibration": str(secret)},
        {"logbook": {"file": "../../batch.json"}},
        {"changes": {"calibration": "x"}},
    ):
        assert torn("/api/change_folder", json.dumps(change)).status_code in (400, 404)
    assert torn("/api/kept", name="../../batch.json").status_code == 404
    name = torn("/api/keep", f"file,calibration\ntorn,{secret}\n", name="log.csv").json()["name"]
    notes = torn("/api/change_folder", json.dumps({"logbook": {"file": name}})).json()["notes"]
    assert "lies outside the folder" in notes[0]


def test_every_export_is_offered(torn):
    assert torn("/api/export", format="dfq").json()["code"] == "no-result"
    torn.change(decision="accepted")
    starts = {"pdf": b"%PDF", "dfq": b"K0100", "xlsx": b"PK"}
    assert {kind: torn("/api/export", format=kind).content[: len(start)] for kind, start in starts.items()} == starts
    assert "report.html" in zipfile.ZipFile(io.BytesIO(torn("/api/export", format="zip").content)).namelist()
    assert torn("/api/report", name=TORN, format="json").json()["status"] == "ok"


def test_a_picture_that_is_saved_into_the_folder_turns_up(page, tmp_path):
    assert page("/api/look_again", b"").json() == {"busy": False}
    shutil.copy(SAMPLES / "washer.jpg", tmp_path)
    assert page("/api/look_again", b"").json() == {"busy": True}
    deadline = time.monotonic() + 60
    while (listed := page("/api/queue").json())["busy"] and time.monotonic() < deadline:
        time.sleep(0.1)
    assert ([each["name"] for each in listed["files"]], page("/api/look_again", b"").json()["busy"]) == (
        ["washer.jpg"],
        False,
    )


def test_a_bug_report_holds_the_picture_its_options_the_versions_and_the_log(torn):
    archive = zipfile.ZipFile(io.BytesIO(torn("/api/report", name=TORN, format="zip").content))
    assert archive.read("picture.jpg") == (SAMPLES / "torn-trace.jpg").read_bytes()
    assert archive.read("options.txt").startswith(b"chart --magnification 2000")
    assert b"numpy" in archive.read("versions.txt") and b"traces 1" in archive.read("log.txt")
    assert "stages/01-scan.png" in archive.namelist()


def test_the_pages_types_are_those_of_the_server():
    assert write_page_types.TARGET.read_text("utf-8") == write_page_types.page_types()


def test_redoing_restores_edits_in_order_until_a_new_one_is_made(torn):
    for magnification in (1000, 4000):
        torn.change(changes={"magnification": magnification})
    ways = ("undo", "undo", "redo", "undo", "redo", "redo", "undo")
    seen = [torn.change(**{way: True}).json()["settings"]["magnification"] for way in ways]
    assert seen == [1000, 2000, 1000, 2000, 1000, 4000, 1000]
    assert torn("/api/queue").json()["redoable"]["name"] == TORN
    torn.change(decision="rejected")
    assert (torn("/api/queue").json()["redoable"], torn.change(redo=True).status_code) == (None, 400)


def test_a_reason_stays_with_its_change_when_the_folder_is_opened_again(torn):
    digest = torn("/api/queue").json()["last_change"]["digest"]
    torn.change(changes={"reading_mm": [15.002]})
    torn("/api/explain", json.dumps({"digest": digest, "reason": "from the envelope", "who": "Inspector 5"}))
    assert torn("/api/queue").json()["undoable"]["changes"] == "Reading: not set → 15.002 mm"
    steps = Desk(open_workspace(torn.out)).open(TORN).steps
    assert [each.reason for each in steps] == ["from the envelope (Inspector 5)", ""]


@pytest.mark.slow
def test_limits_that_are_typed_in_one_row_leave_the_others(page):
    name = page("/api/upload", (SAMPLES / "flange.jpg").read_bytes(), name="flange.jpg").json()["name"]
    shown = page.change(name, changes={"pixel_size_um": 20, "tone": "linear"}).json()

    def typed(row, text):
        field = next(each["field"] for each in shown["parts"][0]["rows"] if each["name"] == row)
        return page.change(name, limits=field | {"text": text}).json()

    assert "nearer to another feature" in typed("Bore", "1.6±0.1")["text"]
    for row, text in (("Bore", "4±0.1"), ("6 holes", "1.7±0.05"), ("Bore", "4±0.2")):
        shown = typed(row, text)
    verdicts = {each["name"]: each["verdict"] for each in shown["parts"][0]["rows"] if each["verdict"]}
    assert (shown["typed"]["bore_limits_mm"], verdicts["Bore"]) == ("4±0.2; 1.7±0.05", "conforming")
    assert verdicts["6 holes"] == "nonconforming"
    assert typed("Bore", "")["typed"]["bore_limits_mm"] == "1.7±0.05"


def test_nothing_is_given_as_current_while_it_awaits_measuring(torn, monkeypatch):
    torn.change(decision="accepted")
    gate = threading.Event()

    def held_pool(*arguments):
        gate.wait(60)
        return pool_in_process(*arguments)

    monkeypatch.setattr("roundscan.review.desk.local_pool", held_pool)
    monkeypatch.setattr("roundscan.review.desk.PATIENCE_S", 0.05)
    try:
        torn("/api/change_folder", json.dumps({"changes": {"upr": "15"}}))
        listed = torn("/api/queue").json()
        assert ([each["verdict"] for each in listed["files"]], listed["counts"].get("undecided")) == ([None], None)
        assert torn("/api/summary").json()["code"] == "batch-running"
        assert torn("/api/overview").json()["parts"] == []
    finally:
        gate.set()


def test_a_message_names_a_file_as_its_user_knows_it(page):
    name = page("/api/keep", b"{", name="lens.json").json()["name"]
    text = page("/api/change_folder", json.dumps({"calibration": name})).json()["text"]
    assert "“lens.json”" in text and not re.search(r"_settings|[/\\]", text)


def test_one_charts_label_is_not_offered_for_a_file_of_several(page):
    first, second = (Image.open(SAMPLES / f"box/scan-{number}.jpg") for number in (4, 5))
    first.save(content := io.BytesIO(), "TIFF", save_all=True, append_images=[second], dpi=(200, 200))
    name = page("/api/upload", content.getvalue(), name="two.tif").json()["name"]
    shown = page("/api/file", name=name).json()
    assert (len(shown["results"]), shown["proposed"], page("/api/labels").json()["rows"]) == (2, {}, [])
    seen = {key: shown[key] for key in ("name", "revision", "sha256")}
    assert page("/api/confirm_label", json.dumps(seen | {"values": {"magnification": "4000"}})).status_code == 409


def test_a_folders_certificate_names_the_results_that_have_changed_since(torn):
    def changed():
        return [each["changed"] for each in torn("/api/register").json()["issued"]]

    torn("/api/issue", "{}")
    assert changed() == [[]]
    torn.change(decision="rejected")
    torn("/api/upload", (SAMPLES / "washer.jpg").read_bytes(), name="washer.jpg")
    assert changed() == [[TORN, "_uploads/washer.jpg"]]
