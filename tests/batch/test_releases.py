"""A folder that any release has stored opens whole. `tools/store_release.py` made the fixtures."""

import shutil
from pathlib import Path

import pytest
from batch.folders import Job, diameter, pool_in_process, state

from roundscan.batch.workspace import Workspace
from roundscan.report.lab import lab_of
from roundscan.review import downloads

RELEASES = ["0.1", "0.2", "0.3"]


@pytest.fixture
def stored(tmp_path, monkeypatch):
    def unpack(release):
        shutil.unpack_archive(Path(__file__).with_name("releases") / f"{release}.zip", tmp_path)
        return Job(tmp_path)

    monkeypatch.setattr("roundscan.review.desk.local_pool", pool_in_process)
    return unpack


@pytest.mark.parametrize("release", RELEASES)
def test_what_was_done_is_kept_and_the_old_lines_stay_as_they_are(stored, release):
    job = stored(release)
    trail = job.out / "audit.jsonl"
    old_lines = trail.read_bytes() if trail.exists() else b""
    rows = job.batch()
    assert [rows[f"{name}.png"]["review"] for name in ("corrected", "rejected", "accepted")] == [
        "corrected",
        "rejected",
        "accepted",
    ]
    assert (diameter(rows["corrected.png"]), (migrated := trail.read_bytes()).startswith(old_lines)) == (1.0, True)
    assert (job.batch(), trail.read_bytes()) == (rows, migrated)
    shutil.rmtree(job.out / "corrections")
    assert (job.restart(), job.trail("rejected.png")) == (rows, ["rejected"] + ["corrected"] * 2 * (release == "0.3"))
    assert lab_of(Workspace(job.out)).details == ({} if release == "0.1" else {"laboratory": "Gauge room 3"})
    assert job.change("rejected.png", undo=True).record.verdict == "conforming"
    assert job.batch(pixel_size_um=21)["accepted.png"]["review"] == "lapsed"


@pytest.mark.parametrize("release", RELEASES)
def test_a_report_needs_no_new_run(stored, release, cli):
    job = stored(release)
    code, _, error = cli("report", job.out / "records/corrected.png.json", "--out", job.out / "a.csv")
    assert (code, error) == (0, "")


def test_removals_replacements_certificates_and_a_rejection_that_a_renaming_lost_are_kept(stored):
    job = stored("0.3")
    rows = job.restart()
    assert (rows["removed.png"]["status"], diameter(rows["replaced.png"])) == ("removed", 2.6)
    assert (state(rows["moved.png"]), diameter(rows["moved.png"])) == (
        ("failed", "", "rejected"),
        pytest.approx(1.72, abs=0.011),
    )
    next(job.out.glob("issued/*.json")).unlink()
    assert (
        downloads.issue_certificate(job.desk, downloads.IssueRequest(replaces="00001 N-17 r1.pdf", reason="upgraded"))
        == "00002 N-17 r2.pdf"
    )


@pytest.mark.parametrize("release", RELEASES[1:])
@pytest.mark.parametrize("lose", [Path.unlink, lambda path: path.write_bytes(path.read_bytes()[:30])])
def test_corrections_that_a_release_had_lost_are_found_in_its_trail(stored, release, lose):
    job = stored(release)
    for name in ("corrected", "rejected"):
        lose(job.out / f"corrections/{name}.png.json")
    rows = job.batch()
    assert [rows[f"{name}.png"]["status"] for name in ("corrected", "rejected", "accepted")] == [
        "review",
        "failed",
        "ok",
    ]
