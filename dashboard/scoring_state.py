"""Scoring a new file, with the open review's detector or with an uploaded one."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING
from uuid import uuid4

from dashboard.loading import load_models
from red_core._utils.jobs import Job
from red_core._utils.progress import Progress
from red_core.data._files.source import File, name_of
from red_core.data.reader import Upload
from red_core.errors import InputError

if TYPE_CHECKING:
    from red_core.detectors.red import RED
    from red_core.scoring.summary import ScoreSummary


@dataclass(frozen=True)
class ScoredFile:
    """`basis` names the detector and the thresholds that gave this result."""

    name: str
    csv: bytes
    summary: ScoreSummary
    basis: object


@dataclass(eq=False)
class ScoringState:
    """What the Export page scores with, and what came of it.

    Attributes:
        detector, detector_name: An uploaded detector, which is used in place of the open review's.
        detector_key: Sets it apart from any other, of the same name too.
        rows: The last file to score, kept so that it can be scored again at another threshold.
        embeddings: An array for those rows, if the detector was fitted with one.
    """

    detector: RED | None = None
    detector_name: str = ""
    detector_key: str = ""
    rows: Upload | None = None
    embeddings: Upload | None = None
    job: Job | None = None
    scored: ScoredFile | None = None
    refusal: str = ""

    def use_detector(self, file: File) -> None:
        """The last rows stay, to be scored again.

        Raises:
            InputError: The file is no detector.
        """
        load_models()
        from red_core.detectors.red import load

        self.detector = load(file.data if isinstance(file, Upload) else Path(file))
        self.detector_name, self.detector_key, self.refusal = name_of(file), uuid4().hex, ""

    def load_detector(self, file: Upload) -> None:
        try:
            self.use_detector(file)
        except InputError as error:
            self.refusal = str(error)

    def score(self, rows: Upload, detector: RED, basis: object) -> None:
        self._stop()
        if rows is not self.rows:
            self.embeddings = None
        self.rows = rows
        self.job = Job(
            partial(_score, rows, self.embeddings, detector, basis), partial(setattr, self, "scored")
        )

    def clear(self) -> None:
        self._stop()
        self.detector, self.detector_name, self.rows, self.embeddings = None, "", None, None

    def _stop(self) -> None:
        if self.job:
            self.job.cancel()
        self.job, self.scored, self.refusal = None, None, ""


def _score(
    rows: Upload, embeddings: Upload | None, detector: RED, basis: object, progress: Progress
) -> ScoredFile:
    from red_core.scoring.files import score_to_bytes

    return ScoredFile(
        rows.name, *score_to_bytes(detector, rows, progress=progress, embeddings=embeddings), basis
    )
