"""What one visitor has open. It outlives page switches and refreshes, and knows nothing of widgets."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from dashboard.draft import MAIN, Draft
from dashboard.loading import load_models
from dashboard.open_review import OpenReview
from dashboard.scoring_state import ScoringState
from dashboard.tabs import tabs_of
from red_core._utils.jobs import Job
from red_core._utils.progress import Progress
from red_core.data._files.source import File, name_of
from red_core.data.reader import FileOptions, Upload, read_table
from red_core.errors import InputError
from red_core.review.result import RankBy, ReviewSettings
from sample_data import Sample

if TYPE_CHECKING:
    from red_core._classifiers.models import ClassifierKind

REVIEW_SUFFIX, DETECTOR_SUFFIX = ".redreview", ".red"


@dataclass(eq=False)
class Workspace:
    """The draft is what the Data page shows, and `opened` is the last finished review.

    Attributes:
        job: The last fit of the draft, or training on it.
        refusal: Why the last file could not be opened. Such a file changes nothing else.
        reading: Held while a file is read.
    """

    draft: Draft | None = None
    settings: ReviewSettings = field(default_factory=ReviewSettings)
    opened: OpenReview | None = None
    job: Job | None = None
    refusal: str = ""
    scoring: ScoringState = field(default_factory=ScoringState)
    reading: threading.Lock = field(default_factory=threading.Lock)
    visitor: str = ""

    @property
    def busy(self) -> bool:
        return self.job is not None and self.job.running

    @property
    def fitted(self) -> bool:
        """Whether the open review is of the draft as it stands."""
        return self.opened is not None and self.opened.draft is self.draft

    @property
    def awaiting_fit(self) -> bool:
        """Whether a good draft has taken the open review's place. A bad one never does."""
        failed = self.job is not None and self.job.state == "failed"
        return self.draft is not None and self.draft.predictions is not None and not (self.fitted or failed)

    def show(self, draft: Draft | None) -> None:
        if self.job:
            self.job.cancel()
        self.draft, self.job, self.refusal = draft, None, ""

    def open_file(self, file: File, provenance: str = "") -> None:
        """Start on a new table, or reopen a saved review."""
        with self._refusing():
            if name_of(file).lower().endswith(REVIEW_SUFFIX):
                self._reopen(file)
                return
            if name_of(file).lower().endswith(DETECTOR_SUFFIX):
                raise InputError(
                    f"{name_of(file)} is a detector. Score a new file with it on the Export page."
                )
            waiting = self.draft.tables if self.draft and MAIN not in self.draft.tables else {}
            self.settings = replace(self.settings, rank_by="red")
            self.show(Draft(waiting, file, provenance=provenance).with_table(MAIN, read_table(file)))

    def review_sample(self, sample: Sample) -> None:
        self.show(None)
        self.open_file(sample.path, sample.credit)
        self.settings = ReviewSettings()
        self.fit()

    def add_file(self, slot: str, file: File) -> None:
        with self._refusing():
            self.show((self.draft or Draft()).with_table(slot, read_table(file)))

    def parse_again(self, options: FileOptions) -> None:
        if self.draft and self.draft.file:
            with self._refusing():
                table = read_table(self.draft.file, options)
                self.show(replace(self.draft, options=options).with_table(MAIN, table))

    def confirm_suspects(self) -> None:
        """The answer changes the verdict and no score, so an open review needs no new fit."""
        if self.draft is None:
            return
        opened, draft = self.opened if self.fitted else None, self.draft.with_suspects_known()
        self.show(draft)
        if opened and draft.predictions:
            review = replace(opened.review, predictions=draft.predictions)
            self._open(OpenReview(draft, review, replace(opened.decision, review=review)))

    def rank_by(self, score: RankBy) -> None:
        if (opened := self.opened) is not None:
            review, decision = opened.review.ranked_by(score), opened.decision.ranked_by(score)
            self._open(OpenReview(opened.draft, review, decision, comparison=opened.comparison))
            self.settings = replace(self.settings, rank_by=score)

    def drop_suspects(self) -> None:
        for name in self.draft.suspects if self.draft else ():
            self.show(self.draft and self.draft.with_feature(name, None))

    def back_to_review(self) -> None:
        if self.opened:
            self.show(self.opened.draft)
            self.settings = self.opened.review.settings

    def close(self) -> None:
        self.show(None)
        self._open(None)
        self.scoring.clear()
        self.settings = ReviewSettings()
        for tab in tabs_of(self.visitor):
            tab.withdraw_downloads()

    def fit(self) -> None:
        if self.draft and not self.busy:
            self.job, self.refusal = Job(partial(OpenReview.fit, self.draft, self.settings), self._open), ""

    def train(self, kind: ClassifierKind) -> None:
        if self.draft and not self.busy:
            work = partial(_trained, self.draft, kind, self.settings.random_state)
            self.job, self.refusal = Job(work, partial(setattr, self, "draft")), ""

    def _open(self, opened: OpenReview | None) -> None:
        if self.opened:
            self.opened.stop_comparing()
            if opened:
                opened.inherit_notes(self.opened)
        self.opened = opened

    def _reopen(self, file: File) -> None:
        load_models()
        from red_core.review.storage import load_review

        review, decision = load_review(file.data if isinstance(file, Upload) else Path(file))
        draft = Draft(predictions=review.predictions, provenance=f"Reopened from {name_of(file)}.")
        self._open(OpenReview(draft, review, decision))
        self.back_to_review()

    @contextmanager
    def _refusing(self) -> Iterator[None]:
        try:
            with self.reading:
                yield
        except InputError as error:
            self.refusal = str(error)
        except MemoryError:
            self.refusal = "This machine has too little memory for that file. Use fewer rows or columns."


def _trained(draft: Draft, kind: ClassifierKind, seed: int, progress: Progress) -> Draft:
    load_models()
    from red_core._classifiers.training import train_on_dataset

    assert draft.dataset is not None
    trained = train_on_dataset(draft.dataset, kind, seed, progress)
    table = replace(read_table(trained.table), name=draft.name)
    return Draft(
        {MAIN: table}, overrides=trained.roles, provenance=trained.summary, classifier=trained.classifier
    ).read()
