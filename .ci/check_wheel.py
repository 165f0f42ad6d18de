"""Build the wheel from the checkout and from a git URL, then install and use it outside the checkout."""

import signal
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from tests.browser.driver import Visitor, chromium, serve  # noqa: E402

SETTINGS = tomllib.loads((ROOT / "dashboard" / ".streamlit" / "config.toml").read_text(encoding="utf-8"))


def run(*command: object, folder: Path) -> None:
    subprocess.run([str(part) for part in command], cwd=folder, check=True)


def build_wheel(source: str, folder: Path) -> Path:
    folder.mkdir()
    run(sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", source, folder=folder)
    (wheel,) = folder.glob("*.whl")
    return wheel


def contents(wheel: Path) -> set[str]:
    with zipfile.ZipFile(wheel) as archive:
        return set(archive.namelist())


def install(wheel: Path, folder: Path) -> Path:
    """Only what the wheel declares is installed, so a dependency that it forgets shows up here."""
    run(sys.executable, "-m", "venv", "--without-pip", "env", folder=folder)
    pip = [sys.executable, "-m", "pip", "--python", folder / "env" / "bin" / "python"]
    run(
        *pip,
        "install",
        "--quiet",
        "--no-compile",
        "--constraint",
        ROOT / "requirements.txt",
        wheel,
        folder=folder,
    )
    return folder / "env" / "bin" / "red-review"


def check_report(command: Path, folder: Path) -> None:
    run(command, "report", ROOT / "sample_data" / "credit.csv", "-o", "report.html", folder=folder)
    assert "credit.csv" in (folder / "report.html").read_text(encoding="utf-8")


def check_dashboard(command: Path, folder: Path) -> None:
    with serve(folder, command=[str(command)]) as server, chromium() as browser:
        visitor = Visitor(browser, server.url)
        colour = tuple(bytes.fromhex(SETTINGS["theme"]["light"]["textColor"][1:]))
        heading = visitor.page.get_by_role("heading").first
        assert heading.evaluate("heading => getComputedStyle(heading).color") == f"rgb{colour}"
        visitor.page.get_by_test_id("stBaseButton-primary").click()
        visitor.sees_scatter()
        visitor.go("Threshold")
        visitor.page.locator(".live-mark[data-shape]").first.wait_for(state="attached")
        assert visitor.hosts_asked == {"127.0.0.1"}, visitor.hosts_asked


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        from_git = build_wheel(f"git+{ROOT.as_uri()}", folder / "from_git")
        wheel = build_wheel(str(ROOT), folder / "from_checkout")
        different = contents(wheel) ^ contents(from_git)
        assert not different, f"A git install and the wheel differ. Commit or remove: {sorted(different)}"
        command = install(wheel, folder)
        check_report(command, folder)
        check_dashboard(command, folder)
    print("The wheel writes a report, and serves the default sample with its theme and no outside request.")


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that a stop also ends the server
    main()
