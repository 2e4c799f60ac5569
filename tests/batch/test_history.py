"""No correction, rejection or issued certificate is ever lost."""

import shutil

import pytest
from batch.folders import diameter, disc, state

from roundscan import RoundscanError
from roundscan.batch.history import history
from roundscan.batch.running import survey
from roundscan.batch.workspace import Workspace
from roundscan.report.certificate.register import Register
from roundscan.report.lab import lab_of
from roundscan.review import downloads, folder
from roundscan.review.user import remembered_lab
from roundscan.review.views.folder import folder_view, register_view

GOOD = ("ok", "conforming", "")
REJECTED = ("failed", "", "rejected")


def test_a_picture_that_is_renamed_and_renamed_back_keeps_all_that_was_done(job):
    job.change("a.png", changes={"pixel_size_um": 21})
    job.move("a.png", "c.png")
    job.look()
    job.change("c.png", changes={"pixel_size_um": 22})
    job.change("c.png", decision="rejected")
    job.move("c.png", "a.png")
    rows = job.look()
    assert (state(rows["a.png"]), diameter(rows["a.png"]), list(rows)) == (REJECTED, 2.2, ["a.png", "b.png"])
    assert job.trail("a.png") == ["corrected", "renamed", "corrected", "rejected", "renamed"]


def test_a_rejected_picture_that_leaves_and_returns_elsewhere_is_still_rejected(job):
    job.change("a.png", decision="rejected")
    job.move("a.png", "../a.png")
    job.put("a.png", 5)
    assert state(job.batch()["a.png"]) == ("review", "", "image changed")
    job.move("../a.png", "box/old.png")
    rows = job.batch()
    assert (state(rows["box/old.png"]), state(rows["a.png"])) == (REJECTED, GOOD)


def test_a_rejection_follows_its_picture_over_another_before_the_page_has_looked(job):
    job.change("a.png", decision="rejected")
    job.move("a.png", "b.png")
    assert job.desk.open("b.png").record.status == "failed"


def test_identical_pictures_keep_their_own_histories_through_a_move(job):
    job.put("b.png", 0)
    job.look()
    job.change("a.png", changes={"pixel_size_um": 21})
    job.change("b.png", decision="rejected")
    for name in ("a.png", "b.png"):
        job.move(name, f"box/{name}")
    assert [row["review"] for row in job.batch().values()] == ["corrected", "rejected"]


def test_a_removed_or_replaced_picture_stays_so_under_a_new_name(job):
    job.change_folder(remove="a.png")
    job.replace("b.png", 5)
    job.move("a.png", "c.png")
    job.move("b.png", "d.png")
    rows = job.look()
    assert ({name: row["status"] for name, row in rows.items()}, diameter(rows["d.png"])) == (
        {"c.png": "removed", "d.png": "ok"},
        2.5,
    )
    assert state(job.change_folder(put_back="c.png")["c.png"]) == GOOD
    assert (job.trail("c.png"), job.trail("d.png")) == (["removed", "renamed", "put back"], ["replaced", "renamed"])


def test_a_better_scan_that_also_lies_in_the_folder_counts_once(job):
    rows = job.replace("a.png", 1)
    assert (diameter(rows["a.png"]), rows["b.png"]["status"]) == (2.1, "removed")


def test_everything_but_the_trail_can_be_lost(job):
    job.change("a.png", decision="rejected")
    before = job.change_folder(remove="b.png", changes={"pixel_size_um": 21})
    for path in (path for path in job.out.iterdir() if path.name != "audit.jsonl"):
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    assert job.batch() == before


def kill_after_the_next_line(monkeypatch):
    def append_and_die(*arguments):
        monkeypatch.setattr(history, "append_steps", append)
        append(*arguments)
        raise KeyboardInterrupt

    append = history.append_steps
    monkeypatch.setattr(history, "append_steps", append_and_die)
    return pytest.raises(KeyboardInterrupt)


def test_a_rejection_holds_as_soon_as_its_line_is_written(job, monkeypatch, cli):
    with kill_after_the_next_line(monkeypatch):
        job.change("a.png", decision="rejected")
    assert "a.png: Its corrections" in cli("report", job.out, "--out", job.out / "all.dfq")[2]
    code, _, error = cli("profile", job.out / "records/a.png.json")
    assert (code, "run the batch again" in error) == (1, True)
    assert state(job.restart()["a.png"]) == REJECTED


def test_the_record_under_an_old_name_is_not_given_out_without_the_rejection(job, cli):
    job.move("a.png", "c.png")
    job.look()
    job.change("c.png", decision="rejected")
    assert cli("report", job.out / "records/a.png.json", "--out", job.out / "a.html")[0] == 1


def test_what_is_typed_holds_for_either_scan_and_a_decision_for_its_own(job):
    job.change("a.png", decision="rejected")
    assert state(job.replace("a.png", 5)["a.png"]) == GOOD
    job.change("a.png", changes={"diameter_limits_mm": "2.2..2.7", "pixel_size_um": 21})
    row = job.replace("a.png", None)["a.png"]
    assert (row["review"], row["lower limit (mm)"], diameter(row)) == ("rejected", "2.2", 2.0)


def test_an_acceptance_lapses_when_a_figure_changes_and_the_trail_shows_why(job, tmp_path):
    (logbook := tmp_path / "log.csv").write_text("file,pixel size,serial\na,40,1\n")
    job.batch(manifest=logbook)
    job.change("a.png", decision="accepted")
    logbook.write_text("file,pixel size,serial\na,40,2\n")
    assert state(job.batch()["a.png"]) == ("ok", "nonconforming", "accepted")
    logbook.write_text("file,pixel size,serial\na,20,2\n")
    row = job.batch()["a.png"]
    assert (state(row), "pixel size 40 µm → 20 µm" in row["messages"]) == (("review", "", "lapsed"), True)
    assert "checksum" in job.desk.open("a.png").steps[-1].changes_text()
    assert job.change("a.png", decision="accepted").record.verdict == "conforming"


def test_figures_that_the_page_did_not_show_cannot_be_accepted(job):
    with pytest.raises(RoundscanError, match="another tab"):
        job.change("a.png", decision="accepted", figures="others")


def test_options_that_a_batch_changes_are_in_each_files_trail(job):
    job.batch()
    assert job.trail("b.png") == []
    job.batch(pixel_size_um=21)
    assert [step.changes_text() for step in job.desk.open("b.png").steps] == ["Pixel size: 20 µm → 21 µm"]


@pytest.mark.parametrize(
    ("damage", "other_status"),
    [
        (lambda line: line[: len(line) // 2] + b"\n", "ok"),
        (lambda line: line.replace(b"rejected", b"accepted"), "ok"),
        (lambda line: line.replace(b"a.png", b"b.png"), "review"),
        (lambda line: b"\0" * len(line), "review"),
        (lambda line: b"", "review"),
    ],
    ids=["cut off", "altered", "misnamed", "zeroed", "deleted"],
)
@pytest.mark.parametrize("is_last", [True, False])
def test_a_damaged_line_is_said_and_sends_what_it_may_concern_to_review(job, cli, damage, other_status, is_last):
    job.change("a.png", decision="rejected")
    if not is_last:
        job.change("b.png", changes={"pixel_size_um": 21})
    first, line, *rest = (trail := job.out / "audit.jsonl").read_bytes().splitlines(keepends=True)
    trail.write_bytes(b"".join([first, damage(line), *rest]))
    assert "The audit trail is damaged (line 2" in cli("report", job.out, "--out", job.out / "all.dfq")[2]
    assert [row["status"] for row in job.restart().values()] == ["review", other_status]
    assert "damaged" in job.trail("a.png")
    assert job.change("a.png", decision="accepted").record.status == "ok"
    assert job.restart()["b.png"]["status"] == other_status
    assert job.change_folder(dismiss_damage=True)["b.png"]["status"] == "ok"


def test_a_trail_that_an_editor_has_saved_is_not_damaged(job):
    job.change("a.png", decision="rejected")
    trail = job.out / "audit.jsonl"
    trail.write_bytes(b"\xef\xbb\xbf" + trail.read_bytes().replace(b"\n", b"\r\n").rstrip())
    job.change("b.png", decision="accepted")
    assert [state(row) for row in job.restart().values()] == [REJECTED, ("ok", "conforming", "accepted")]


def test_a_line_that_cannot_be_written_changes_nothing(job, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    before = (job.out / "audit.jsonl").read_bytes()
    with monkeypatch.context() as patch, pytest.raises(RoundscanError, match="nothing was changed"):
        patch.setattr("os.fsync", full)
        job.change("a.png", decision="rejected")
    assert ((job.out / "audit.jsonl").read_bytes(), state(job.look()["a.png"])) == (before, GOOD)


def issue(job, name="a.png"):
    last = next((each.file for each in register_view(job.desk).issued if each.subject == name), "")
    return downloads.issue_certificate(
        job.desk, downloads.IssueRequest(name=name, number="N-1", replaces=last, reason="again")
    )


@pytest.mark.parametrize("lost", [["issued/00002*.json"], ["issued/00001*"], ["issued/*.json", "audit.jsonl"]])
def test_no_loss_makes_a_certificate_overwrite_another_or_repeat_its_revision(job, lost):
    issue(job), issue(job)
    for path in (path for pattern in lost for path in job.out.glob(pattern)):
        path.unlink()
    copies = {path: path.read_bytes() for path in job.out.glob("issued/*.pdf")}
    job.restart()
    assert issue(job) == "00003 N-1 r3.pdf"
    assert all(path.read_bytes() == content for path, content in copies.items())


def test_a_cut_off_entry_blocks_nothing_and_a_cut_off_copy_is_not_served(job):
    copy = job.out / "issued" / issue(job)
    for path in (copy, copy.with_suffix(".json")):
        path.write_bytes(path.read_bytes()[:40])
    job.move("a.png", "c.png")
    job.restart()
    assert downloads.issued_copy(job.desk, issue(job, "c.png"))[0] == "certificate N-1 r2.pdf"
    assert "revision 1" in Register.of_batch(Workspace(job.out)).entries()[-1].replaces
    with pytest.raises(RoundscanError, match="is damaged"):
        downloads.issued_copy(job.desk, copy.name)


def test_only_the_detail_that_is_edited_changes_what_is_remembered(job, tmp_path, monkeypatch):
    monkeypatch.setenv("ROUNDSCAN_HOME", str(tmp_path / "home"))
    (tmp_path / "home").mkdir()
    (tmp_path / "home/lab.json").write_text('{"format": 1, "details": {"calibration": "new", "address": "Hall 2"}}')
    (job.out / "_settings").mkdir()
    (job.out / "_settings/lab.json").write_text('{"format": 1, "details": {"calibration": "old"}}')
    job.restart()
    folder.change_lab(job.desk, folder.LabChange(details={"gauge": "micrometer", "customer": "Pump works"}))
    assert remembered_lab().details == {"calibration": "new", "address": "Hall 2", "gauge": "micrometer"}
    assert lab_of(Workspace(job.out)).details == {"calibration": "old", "gauge": "micrometer", "customer": "Pump works"}


def test_cut_off_details_are_said_and_can_be_typed_again(job):
    (job.out / "_settings").mkdir()
    (job.out / "_settings/lab.json").write_text('{"format": 1, "det')
    assert "type them again" in folder_view(job.desk, can_switch=False).lab.fault
    folder.change_lab(job.desk, folder.LabChange(details={"laboratory": "Gauge room"}))
    assert folder_view(job.desk, can_switch=False).lab.details == {"laboratory": "Gauge room"}


def test_one_files_report_does_not_list_the_folder_but_knows_that_it_is_stale(job, cli, tmp_path, monkeypatch):
    (logbook := tmp_path / "log.csv").write_text("file,pixel size\na,20\nb,20\n")
    job.batch(manifest=logbook)
    logbook.write_text("file,pixel size\na,20\nb,21\n")
    monkeypatch.delattr(survey, "find_pictures")
    said = [cli("report", job.out / f"records/{name}.png.json", "--out", tmp_path / "r.csv")[2] for name in "ab"]
    assert (said[0], "logbook" in said[1]) == ("", True)


def test_a_picture_that_is_dropped_twice_is_noticed(job):
    job.change(job.desk.add("new.png", disc(4)), decision="rejected")
    for number, other in ((4, "new.png"), (0, "a.png")):
        with pytest.raises(RoundscanError, match=f"identical to “{other}”"):
            job.desk.add("again.png", disc(number))


@pytest.mark.parametrize("fault", ["the undoing is repeated", "the correction is damaged"])
def test_an_undoing_never_takes_back_another_edit(job, fault):
    job.change("a.png", decision="rejected")
    job.change("a.png", changes={"pixel_size_um": 21})
    job.change("a.png", undo=True)
    *earlier, correction, undoing = (trail := job.out / "audit.jsonl").read_bytes().splitlines(keepends=True)
    is_repeated = fault == "the undoing is repeated"
    trail.write_bytes(
        b"".join([*earlier, *([correction, undoing] if is_repeated else [correction[:-30], b"\n"]), undoing])
    )
    job.restart()
    if not is_repeated:
        job.change_folder(dismiss_damage=True)
    assert state(job.restart()["a.png"]) == REJECTED


def test_a_rejected_scan_is_asked_about_under_any_other_name(job):
    job.replace("a.png", 1)
    job.change("a.png", decision="rejected")
    job.replace("a.png", None)
    rows = job.restart()
    assert (state(rows["a.png"]), state(rows["b.png"])) == (GOOD, ("review", "", ""))
    job.change("b.png", decision="accepted")
    assert state(job.restart()["b.png"]) == ("ok", "conforming", "accepted")
