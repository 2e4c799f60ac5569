"""The customer's certificate, its register, and reports of a batch that has changed."""

import csv
import hashlib
import json
import shutil

import pypdfium2
import pytest
from conftest import SAMPLES

import roundscan
from rendering.scenes import Particle, Scene, draw_scene
from roundscan.batch.history.corrections import Edit
from roundscan.batch.history.migration import StoredCorrection
from roundscan.batch.history.steps import Step, with_marks_counted
from roundscan.files.disk import save_json, sha256_of

pytestmark = pytest.mark.slow

LOGBOOK = "file,magnification,reading,diameter limits,serial,measured by\na,4000,21.9915,22h6,17-204,Inspector 4\n"


def pages_of(path):
    return [" ".join(page.get_textpage().get_text_range().split()) for page in pypdfium2.PdfDocument(path.read_bytes())]


@pytest.fixture
def batch(cli, tmp_path):
    (scans := tmp_path / "scans").mkdir()
    shutil.copy(SAMPLES / "five-lobed-pin.jpg", scans / "a.jpg")
    (tmp_path / "log.csv").write_text(LOGBOOK)

    def run():
        return cli("batch", scans, "--out", tmp_path / "out", "--manifest", tmp_path / "log.csv", "--workers", 1)

    def report(*flags, source=tmp_path / "out", lab=SAMPLES / "lab.toml"):
        assert cli("report", source, "--out", tmp_path / "r.pdf", "--lab", lab, *flags)[0] == 0
        return pages_of(tmp_path / "r.pdf")

    def summary():
        with (tmp_path / "out/summary.csv").open(encoding="utf-8-sig") as file:
            return {row["file"]: row for row in csv.DictReader(file)}

    run()
    run.report, run.summary = report, summary
    return run


def test_one_part_is_one_page_with_all_that_a_customer_asks(batch):
    (page,) = batch.report("--certificate")
    wanted = (
        "Serial 17-204",
        "Diameter (envelope rule): adjacent diameter mm 22.0000 21.9870 22.0000 21.9935 ± 0.0022 conforming",
        "ISO 14253-1",
        "minimum-zone circle", "Filter: none", "not corrected to 20 °C",
        "Example certificate 2; calibrated on: 2026-05-11",
        "Measured by: Inspector 4", "Approved by", "Page 1 of",
    )  # fmt: skip
    assert [words for words in wanted if words not in page] == []
    assert not any(words in page for words in ("check the", "[", "Provisional"))


def test_issuing_again_makes_a_revision_that_names_the_last(batch, cli, tmp_path):
    batch.report("--certificate", "--number", "C/17")
    assert "This replaces certificate C/17, revision 1" in batch.report("--certificate")[0]
    first, second = (json.loads(path.read_bytes()) for path in sorted((tmp_path / "out/issued").glob("*.json")))
    assert [(each["format"], each["number"], each["revision"]) for each in (first, second)] == [
        (1, "C/17", 1),
        (1, "C/17", 2),
    ]
    assert sha256_of(tmp_path / "out/issued" / second["file"]) == second["sha256"] == sha256_of(tmp_path / "r.pdf")
    assert second["inputs_sha256"]["a.jpg"] == sha256_of(SAMPLES / "five-lobed-pin.jpg")
    assert second["inputs_sha256"]["logbook"] == hashlib.sha256((tmp_path / "log.csv").read_bytes()).hexdigest()
    other = tmp_path / "out/records/a.jpg.json", "--certificate", "--number", "C/17", "--out", tmp_path / "b.pdf"
    assert "is for the whole folder" in cli("report", *other)[2]


def test_a_folders_first_page_has_a_row_for_each_part_and_counts_that_add_up(batch, tmp_path):
    for name, sample in (("b10", "washer"), ("b2", "washer"), ("c", "torn-trace"), ("d", "oval-spool")):
        shutil.copy(SAMPLES / f"{sample}.jpg", tmp_path / f"scans/{name}.jpg")
    logbook = (
        "file,magnification,reading,pixel size,diameter limits,serial,remark\n"
        "a,4000,21.9915,,22h6,17-204,dropped twice\nb2,,,20,12±0.1,W-2,\nb10,,,20,11±0.1,W-10,\nc,2000,,,,T-1,\n"
        "d,2000,19.9815,,19.98±{},S-1,\n"
    )
    (tmp_path / "log.csv").write_text(logbook.format(0.1), "utf-8")
    batch()
    (tmp_path / "log.csv").write_text(logbook.format(0.2), "utf-8")
    first, *others = batch.report("--certificate")
    assert "5 parts: 2 conforming 1 nonconforming 2 with no verdict" in first
    in_order = ["Example gauge room", "17-204", "W-2", "W-10", "T-1", "provisional", "S-1", "out of date", "Signature"]
    assert sorted(in_order, key=first.index) == in_order and first.count("W-2") == 1
    assert "conforming" not in others[-1] and others[0].index("17-204") < others[0].index("a.jpg")
    assert not any(words in " ".join(others) for words in ("dropped twice", "eviewed by"))
    assert "Remark dropped twice" in batch.report("--draft", "--column", "Remark")[1]


def test_a_draft_is_not_registered_and_a_revision_states_its_reason(batch, tmp_path):
    (draft,) = batch.report("--draft")
    assert "DRAFT" in draft and not (tmp_path / "out/issued").exists()
    assert "Revision 1" in batch.report("--certificate")[0]
    assert "Reason: a new gauge" in batch.report("--certificate", "--reason", "a new gauge")[0]


def test_stated_conditions_are_not_contradicted(batch, tmp_path):
    (tmp_path / "lab.toml").write_text('conditions = "20 ± 1 °C"', "utf-8")
    assert "Temperature Not stated" in batch.report("--draft")[0]
    (page,) = batch.report("--draft", lab=tmp_path / "lab.toml")
    assert "20 ± 1 °C" in page and "Temperature Not stated" not in page


@pytest.mark.parametrize("flags", [(), ("--certificate",)])
@pytest.mark.parametrize("change", ["picture", "logbook", "new", "review"])
def test_nothing_stale_or_in_review_is_issued_in_silence(batch, tmp_path, change, flags):
    if change == "logbook":
        (tmp_path / "log.csv").write_text(LOGBOOK.replace("22h6", "22g6"))
    else:
        shutil.copy(SAMPLES / "torn-trace.jpg", tmp_path / "scans" / ("b.jpg" if change == "new" else "a.jpg"))
    if change == "review":
        batch()
    new = "b.jpg (not measured)" if flags else "not been measured: b.jpg"
    words = {"new": new, "review": "Provisional"}.get(change, "Out of date")
    first = batch.report(*flags)[0]
    assert words in first


def test_a_copied_batch_is_not_out_of_date(batch, tmp_path):
    shutil.copytree(tmp_path, copy := tmp_path.with_name(f"{tmp_path.name} copy"))
    assert "Out of date" not in batch.report(source=copy / "out")[0]


def test_the_cover_and_the_workbook_show_the_limits(batch):
    row = batch.summary()["a.jpg"]
    assert (row["lower limit (mm)"], row["upper limit (mm)"], row["size rule"]) == ("21.987", "22.0", "envelope")
    assert "21.987 to 22" in batch.report()[0]


def reject(tmp_path):
    edit = Edit(time="2026-01-01T00:00:00+00:00", sha256=sha256_of(tmp_path / "scans/a.jpg"), decision="rejected")
    save_json(path := tmp_path / "out/corrections/a.jpg.json", StoredCorrection(revision=1, edits=(edit,)))
    return path


def test_a_lost_reviewed_record_is_said_and_made_again(batch, tmp_path):
    reject(tmp_path)
    batch()
    shutil.rmtree(tmp_path / "out/reviewed")
    assert "Out of date." in batch.report("--certificate")[0]
    batch()
    assert "Rejected in review" in batch.report("--certificate")[0]


def test_a_damaged_correction_costs_only_its_own_file(batch, tmp_path):
    (path := reject(tmp_path)).write_bytes(damaged := path.read_bytes()[:60])
    shutil.copy(SAMPLES / "five-lobed-pin.jpg", tmp_path / "scans/b.jpg")
    batch()
    rows = batch.summary()
    assert (rows["a.jpg"]["status"], "correction-damaged" in rows["a.jpg"]["codes"]) == ("review", True)
    assert ("b.jpg" in rows, path.read_bytes()) == (True, damaged)


def test_a_damaged_setup_that_no_trail_restores_is_set_aside_and_named(batch, tmp_path):
    (tmp_path / "out/batch.json").write_text('{"format": 1, "fol')
    for name in ("audit.jsonl", ".audit-count"):
        (tmp_path / "out" / name).unlink()
    code, _, said = batch()
    assert (code, "batch.json.damaged" in said, batch.summary()["a.jpg"]["verdict"]) == (0, True, "conforming")


def test_many_particles_are_one_page_or_one_table(cli, tmp_path):
    particles = [Particle(complex(45 + 72 * (n % 6), 60 + 120 * (n // 6)), 24 + (n == 7) * 5) for n in range(18)]
    draw_scene(Scene(particles)).save(tmp_path / "a.png")
    record = roundscan.measure_round(
        tmp_path / "a.png", pixel_size_um=10, tone="linear", diameter_limits_mm="0.48±0.03"
    )
    roundscan.save(record, tmp_path / "a.json")
    cli("report", tmp_path / "a.json", "--certificate", "--out", tmp_path / "c.pdf")
    cli("report", tmp_path / "a.json", "--out", tmp_path / "w.pdf")
    (certificate,) = pages_of(tmp_path / "c.pdf")
    assert "18 parts: 17 conforming, 1 nonconforming (no. 8)" in certificate
    assert (len(pages_of(tmp_path / "w.pdf")), len(list(tmp_path.glob("issued/*.pdf")))) == (2, 1)


def test_clicks_in_a_row_are_one_step_with_a_count():
    marks = ["; ".join(["1,2"] * count) for count in range(1, 40)]
    steps = [
        Step(
            time="",
            who="a",
            file="f",
            action="corrected",
            before={"Trace point": old} if old else {},
            after={"Trace point": new},
        )
        for old, new in zip(["", *marks], marks, strict=False)
    ]
    assert [step.changes_text() for step in with_marks_counted(steps)] == ["Trace point: not set → 39 marks"]


def test_drawings_that_differ_only_at_their_ends_stay_apart_in_qdas(batch, cli, tmp_path):
    shutil.copy(SAMPLES / "five-lobed-pin.jpg", tmp_path / "scans/b.jpg")
    rows = "".join(f"{name},4000,ЩЖЮЯ.715412.ЩЖЮЯ-ЩЖЮЯ.00{n}\n" for n, name in enumerate("ab"))
    (tmp_path / "log.csv").write_text(f"file,magnification,drawing\n{rows}", "utf-8")
    batch()
    cli("report", tmp_path / "out", "--out", tmp_path / "all.dfq")
    names = {
        line.partition(" ")[2] for line in (tmp_path / "all.dfq").read_text("cp1252").splitlines() if "K1001" in line
    }
    assert len(names) == 2 and all(name.startswith("SHCHZHYUYA.715412") and len(name) <= 30 for name in names)


def test_the_logbook_names_a_part_before_its_unconfirmed_label(batch, tmp_path):
    for name in "ab":
        shutil.copy(SAMPLES / "box/scan-1.jpg", tmp_path / f"scans/{name}.jpg")
    (tmp_path / "log.csv").write_text("file,Part No\na,AB-100\nb,\n")
    batch()
    first = batch.report("--draft")[0]
    assert (first.count("AB-100"), first.count("563/47"), first.count("563/47 (as read)")) == (1, 1, 1)
