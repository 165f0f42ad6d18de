"""The commands, as a user runs them."""

import io
import json
import shlex
import signal
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pandas as pd
import pytest

import red_core
from red_core.cli import main
from red_core.cli._parser import build_parser
from red_core.data.roles import Roles
from red_core.scoring import files
from tests.scoring.deployed import OUTPUTS, deployed, new_rows

TABLE = new_rows(400, seed=0, labelled=True)
QUICK = "--folds 2 --no-probes"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder with old.csv and new.csv. Gives its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)
    TABLE.to_csv("old.csv", index=False)
    new_rows().to_csv("new.csv", index=False)

    def run_line(line):
        try:
            code = main(shlex.split(line))
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run_line


def test_inspect(run):
    code, out, _ = run("inspect old.csv --json --ignore 'x[12],plan'")
    found = json.loads(out)
    right = "p_" + TABLE["label"] == TABLE[OUTPUTS].idxmax(axis="columns")
    assert (code, found["rows"], found["classes"]) == (0, 400, ["kind0", "kind1", "kind2"])
    assert found["accuracy"] == pytest.approx(right.mean())
    assert (found["label_column"], found["feature_columns"]) == ("label", ["x0", "x3"])
    assert (found["output_kind"], found["notices"]) == ("probabilities", [])

    Path("roles.json").write_text(out)
    code, out, err = run("inspect new.csv --roles roles.json")
    assert "2 features: 'x0' and 'x3'" in out and "class 'kind1'" in out
    assert code == 0 and "Warning: No row has a true label" in err


def test_every_role_has_an_option():
    options = vars(build_parser().parse_args(["inspect", "file"]))
    assert {field.name for field in fields(Roles)} - options.keys() == {"classes", "other_outputs"}


def test_a_question_names_options_that_answer_it(run):
    TABLE.assign(**{f"other, {name}": TABLE[name][::-1].to_numpy() for name in OUTPUTS}).to_csv("two.csv")
    code, out, err = run("inspect two.csv")
    assert (code, out) == (2, "")
    answers = [run(f"inspect two.csv --json {line}")[1] for line in err.splitlines()[1:]]
    assert [json.loads(answer)["output_columns"][0] for answer in answers] == ["p_kind0", "other, p_kind0"]


def test_each_answer_about_stacked_models_works(run):
    pd.concat([TABLE.assign(model="svm"), TABLE.assign(model="tree")]).to_csv("stacked.csv", index=False)
    answers = run("inspect stacked.csv")[2].splitlines()[1:]
    labelled = [json.loads(run(f"inspect stacked.csv --json {line}")[1])["labelled_rows"] for line in answers]
    assert labelled == [len(TABLE), len(TABLE), 2 * len(TABLE)]


def test_the_lowest_guarantee_and_a_dearer_class_are_goals(run):
    def goal(options):
        return json.loads(run(f"fit old.csv -o goal.red --json --folds 2 {options}")[1])["decision"]["goal"]

    assert goal("--certify-lowest --confidence 80%").startswith("Certified: with 80% confidence")
    assert "50 where 'kind1' is predicted" in goal("--cost 1 2 --miss-cost kind1 50")
    assert "Add --cost" in run("fit old.csv -o goal.red --miss-cost kind1 50")[2]


def test_help_and_inspect_import_nothing_heavy(run):
    script = """if True:
        import sys
        from red_core.cli import main
        assert "pandas" not in sys.modules
        main(["inspect", "old.csv", "--json"])
        sys.exit(str({"torch", "sklearn", "numba", "scipy", "streamlit", "plotly"} & set(sys.modules) or ""))
    """
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr.strip() == ""


def test_the_template_can_be_inspected_and_is_never_overwritten(run):
    assert run("template -o mine.csv")[0] == 0
    assert run("inspect mine.csv")[1].startswith("6 rows, 3 classes")
    assert run("template")[1] == Path("mine.csv").read_text()
    assert run("template -o old.csv")[0] == 2


def test_fit_score_and_report(run):
    code, out, _ = run(f"fit old.csv -o model.red --recall 80% --save-review a.redreview --json {QUICK}")
    fitted = json.loads(out)
    assert code == 0 and 0.8 <= fitted["decision"]["recall"]["value"] < 0.85
    detector = red_core.load("model.red")
    assert detector.thresholds_.error == fitted["decision"]["thresholds"]["error"]

    code, out, _ = run("score model.red new.csv -o scored.csv --json")
    assert Path("scored.csv").read_bytes() == files.score_to_bytes(detector, "new.csv")[0]
    assert json.loads(out)["flagged_rows"] == pd.read_csv("scored.csv")["red_flagged"].sum() > 0
    assert "At review" in run("score model.red new.csv -o scored.csv")[1]

    code, out, _ = run("report a.redreview -o report.html --json --notes 'Agreed <today>'")
    assert code == 0 and json.loads(out) == fitted
    page = Path("report.html").read_text(encoding="utf-8")
    assert "Agreed &lt;today&gt;" in page and "Trust Score" in page

    for goal, words in {
        "--precision 0.7": "At least 70% of the checked rows",
        "--f-beta 2": "(F2)",
        "--budget 0.1": "at most 10% of the rows",
        "--budget-rows 12": "at most 12 rows",
        "--cost 1 9": "1 a check and 9 a miss",
        "--certify 0.4 --confidence 0.8": "Certified: with 80% confidence, at most 40%",
        "--threshold 0.25": "Threshold: 0.25.",
    }.items():
        assert words in run(f"fit a.redreview -o other.red {goal}")[1]
    code, _, err = run("fit a.redreview -o unsafe.red --certify 0.001")
    assert code == 3 and "no detector was saved" in err and not Path("unsafe.red").exists()
    assert run("fit a.redreview -o other.red --seed 1")[0] == 2


def test_report_from_a_data_file(run):
    code, out, _ = run(f"report old.csv -o report.html --json --compare none {QUICK}")
    summary = json.loads(out)
    assert code == 0 and summary["ap_error"]["red"] > summary["ap_error"]["mcp"] > summary["error_rate"] > 0


def test_a_dataset_is_pointed_to_training(run):
    TABLE.drop(columns=OUTPUTS).to_csv("dataset.csv", index=False)
    code, _, err = run("fit dataset.csv -o model.red")
    assert code == 2 and "red-review train" in err
    assert run("train dataset.csv -o trained.csv --classifier logistic")[0] == 0
    found = json.loads(run("inspect trained.csv --json")[1])
    assert found["accuracy"] > 0.6 and sorted(found["feature_columns"]) == ["plan", "x0", "x1", "x2", "x3"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("inspect absent.csv", "No such file"),
        ("inspect old.csv --label nope", "no column 'nope'"),
        ("inspect old.csv --roles old.csv", "is not JSON"),
        ("fit new.csv -o model.red", "label"),
        ("fit old.csv -o ./old.csv", "would overwrite"),
        ("fit old.csv -o a --save-review a", "would overwrite"),
        ("fit old.csv -o absent/model.red", "folder that exists"),
        ("fit old.csv -o model.red --recall 80", "0.05 or 5%"),
        ("fit old.csv -o model.red --confidence 0.9", "Add --certify"),
        ("report old.csv -o report.html --compare magic", "knows no 'magic'"),
        ("score old.csv new.csv -o scored.csv", "RED detector"),
        ("train old.csv -o a.csv --classifier magic", "not a classifier"),
        ("app absent.csv", "no file"),
        ("", "usage"),
    ],
)
def test_bad_input_exits_with_two_and_writes_nothing(run, line, message):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    code, out, err = run(line)
    assert (code, out) == (2, "")
    assert message in err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_terminated_run_leaves_no_output(run, monkeypatch):
    deployed().save("model.red")
    monkeypatch.setattr(files, "drift_notices", lambda *_: signal.raise_signal(signal.SIGTERM))
    assert run("score model.red new.csv -o scored.csv")[0] == 130
    assert not list(Path().glob("*scored*"))


def test_progress_shows_on_a_terminal_only(run, monkeypatch):
    deployed().save("model.red")
    assert run("score model.red new.csv -o scored.csv")[2] == ""
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", terminal)
        run("score model.red new.csv -o scored.csv")
    assert "100% |" in terminal.getvalue()


def test_a_files_escape_codes_do_not_reach_the_terminal(run):
    TABLE.rename(columns={"x0": "\x1b[2Jx0"}).to_csv("odd.csv", index=False)
    out = run("inspect odd.csv")[1]
    assert "[2Jx0" in out and "\x1b" not in out


def test_training_rows_and_the_choice_of_score_reach_the_detector(run):
    new_rows(100, seed=7, labelled=True).drop(columns=OUTPUTS).to_csv("train.csv", index=False)
    fitted = json.loads(
        run(f"fit old.csv --training-file train.csv --rank-by confidence -o model.red --json {QUICK}")[1]
    )
    detector = red_core.load("model.red")
    assert (fitted["rank_by"], detector.ranked_by_) == ("confidence", "confidence")
    assert fitted["training_rows"] == detector.training_rows_ > 0


def test_a_classifier_that_fit_trains_scores_bare_features(run):
    TABLE.drop(columns=OUTPUTS).to_csv("dataset.csv", index=False)
    TABLE.drop(columns=[*OUTPUTS, "label"]).to_csv("bare.csv", index=False)
    assert run(f"fit dataset.csv --classifier logistic -o model.red {QUICK}")[0] == 0
    assert run("score model.red bare.csv -o scored.parquet")[0] == 0
    assert (pd.read_parquet("scored.parquet")["red_predicted"] == TABLE["label"]).mean() > 0.7
