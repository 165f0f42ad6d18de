"""What happens to the file that a command writes."""

import csv
import gzip
import os
import signal
import stat
import subprocess
import sys
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from red_core._utils.files import atomic_output
from red_core.cli import main
from tests.scoring.deployed import OUTPUTS, deployed, new_rows

NOTES = ["a,b", "a\tb", 'say "a,b"', "two\nlines, too"]
SCORE = ["score", "model.red", "new.csv", "-o"]
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs modes, links and signals")

# Stops once the rows are written, until its standard input closes.
PAUSED = """
import sys
from red_core.cli import main
from red_core.scoring import files
def pause(*_):
    print("written", flush=True)
    sys.stdin.read()
    return []
files.drift_notices = pause
sys.exit(main())
"""


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    deployed().save("model.red")
    new_rows(20).assign(note=NOTES * 5).to_csv("new.csv", index=False)


def read(name, delimiter):
    if delimiter is None:
        return pq.read_table(name).to_pylist()
    with (gzip.open if name.endswith(".gz") else open)(name, "rt", newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter=delimiter))


@pytest.mark.parametrize(
    ("name", "delimiter"), [("x.tsv", "\t"), ("X.TSV.gz", "\t"), ("tmp.X4kd9", ","), ("x.parquet", None)]
)
def test_the_name_decides_the_format(name, delimiter):
    assert main(["template", "-o", name]) == 0
    assert read(name, delimiter)[0]["monthly_spend"] == "19.90"
    assert main([*SCORE, name]) == 0
    assert [row["note"] for row in read(name, delimiter)] == NOTES * 5


@pytest.mark.parametrize(("name", "delimiter"), [("x.tsv.gz", "\t"), ("x.parquet", None)])
def test_train_writes_the_format_of_the_name(name, delimiter):
    rows = new_rows(90, labelled=True).drop(columns=OUTPUTS)
    rows.to_csv("labelled.csv", index=False)
    assert main(["train", "labelled.csv", "--classifier", "logistic", "-o", name]) == 0
    assert [row["label"] for row in read(name, delimiter)[:90]] == list(rows["label"])
    assert main(["inspect", name]) == 0


@pytest.mark.parametrize("name", ["x.jsonl", "x.csv.zst", "x.parquet.gz", "x.xlsx"])
def test_the_name_of_another_format_is_refused(name, capsys):
    assert main([*SCORE, name]) == 2
    assert "End the name in .csv" in capsys.readouterr().err
    assert not Path(name).exists()


@posix_only
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_replaced_output_keeps_its_mode_and_its_link(mode):
    target = Path("kept/scores.csv")
    target.parent.mkdir()
    target.write_text("old")
    target.chmod(mode)
    Path("latest.csv").symlink_to(target)
    assert main([*SCORE, "latest.csv"]) == 0
    assert Path("latest.csv").readlink() == target
    assert stat.S_IMODE(target.stat().st_mode) == mode
    assert len(read(str(target), ",")) == 20


@posix_only
def test_a_private_output_is_private_while_it_is_written():
    Path("scores.csv").touch(0o600)
    with atomic_output("scores.csv") as partial:
        assert stat.S_IMODE(partial.stat().st_mode) == 0o600


@posix_only
def test_a_new_output_has_the_usual_mode():
    assert main([*SCORE, "scores.csv"]) == 0
    assert Path("scores.csv").stat().st_mode == Path("new.csv").stat().st_mode


@posix_only
def test_a_replaced_output_keeps_its_owner():
    if os.geteuid():
        pytest.skip("only root can give a file away")
    Path("scores.csv").touch()
    os.chown("scores.csv", 1234, 5678)
    assert main([*SCORE, "scores.csv"]) == 0
    assert (Path("scores.csv").stat().st_uid, Path("scores.csv").stat().st_gid) == (1234, 5678)


@posix_only
def test_a_link_to_the_input_is_refused(capsys):
    Path("scores.csv").symlink_to("new.csv")
    assert main([*SCORE, "scores.csv"]) == 2
    assert "would overwrite" in capsys.readouterr().err


@posix_only
@pytest.mark.parametrize(("handling", "code"), [("SIG_DFL", 130), ("SIG_IGN", 0)], ids=["plain", "nohup"])
def test_a_hangup_leaves_no_partial_file(handling, code):
    Path("scores.csv").write_text("old")
    before = set(Path().iterdir())
    script = f"import signal; signal.signal(signal.SIGHUP, signal.{handling})\n{PAUSED}"
    command = [sys.executable, "-c", script, *SCORE, "scores.csv"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline() == "written\n"
        assert len(list(Path().glob(".*.partial"))) == 1
        process.send_signal(signal.SIGHUP)
        process.communicate()
    assert process.returncode == code
    assert set(Path().iterdir()) == before
    assert (Path("scores.csv").read_text() == "old") == bool(code)
