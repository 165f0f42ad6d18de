"""What one tab has open. It outlives page switches and refreshes, and knows nothing of widgets."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal
from uuid import uuid4

from dashboard.draft import MAIN, Draft
from dashboard.loading import load_models
from dashboard.open_review import OpenReview
from dashboard.scoring_state import ScoringState
from red_core._utils.jobs import Job
from red_core._utils.progress import Progress
from red_core.data._files.source import File, name_of
from red_core.data.reader import FileOptions, Upload, read_table
from red_core.errors import InputError
from red_core.evaluation.goals import Goal
from red_core.review.result import RankBy, ReviewSettings
from sample_data import Sample

if TYPE_CHECKING:
    from dashboard.desk import Desk
    from red_core._classifiers.models import ClassifierKind

REVIEW_SUFFIX, DETECTOR_SUFFIX = ".redreview", ".red"
FileKind = Literal["table", "review", "detector"]
_NO_ROOM = "The server keeps no more of your reviews. Drop one first."


@dataclass(eq=False)
class Workspace:
    """The draft is what the Data page shows, and `opened` is the review that the other pages show.

    Attributes:
        job: The last fit of the draft, or training on it.
        refusal: Why the last file could not be opened. Such a file changes nothing else.
        reading: Held while a file is read.
        views: What was picked in each control that only changes what is shown, by the control's key.
        scale: How much larger than at 1280 by 720 the page is drawn.
        review_was_dropped: Since this tab last ran, so that it can say where its review went.
    """

    desk: Desk
    draft: Draft | None = None
    settings: ReviewSettings = field(default_factory=ReviewSettings)
    opened: OpenReview | None = None
    job: Job | None = None
    refusal: str = ""
    scoring: ScoringState = field(default_factory=ScoringState)
    reading: threading.Lock = field(default_factory=threading.Lock)
    views: dict[str, Any] = field(default_factory=dict)
    scale: float = 1.0
    review_was_dropped: bool = False
    key: str = field(default_factory=lambda: uuid4().hex)

    def for_another_tab(self) -> Workspace:
        """It shows the same at first, and from then on goes its own way."""
        return Workspace(
            self.desk, self.draft, self.settings, self.opened, views=dict(self.views), scale=self.scale
        )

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

    def open_file(self, file: File, provenance: str = "") -> FileKind | None:
        """Start on a new table, or open a saved review or a detector. Says which, or None if refused."""
        with self._refusing():
            if name_of(file).lower().endswith(REVIEW_SUFFIX):
                self._reopen(file)
                return "review"
            if name_of(file).lower().endswith(DETECTOR_SUFFIX):
                self.scoring.use_detector(file)
                self.refusal = ""
                return "detector"
            waiting = self.draft.tables if self.draft and MAIN not in self.draft.tables else {}
            self.settings = replace(self.settings, rank_by="red")
            self.show(Draft(waiting, file, provenance=provenance).with_table(MAIN, read_table(file)))
            return "table"
        return None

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
            self.desk.revise(opened, opened.revised(draft, review, replace(opened.decision, review=review)))

    def rank_by(self, score: RankBy) -> None:
        if (opened := self.opened) is not None:
            review, decision = opened.review.ranked_by(score), opened.decision.ranked_by(score)
            revised = opened.revised(opened.draft, review, decision)
            revised.comparison = opened.comparison
            self.desk.revise(opened, revised)

    def follow_revision(self, revised: OpenReview) -> None:
        if self.fitted:
            self.draft = revised.draft
        self.opened, self.settings = revised, replace(self.settings, rank_by=revised.review.settings.rank_by)

    def drop_suspects(self) -> None:
        for name in self.draft.suspects if self.draft else ():
            self.show(self.draft and self.draft.with_feature(name, None))

    def switch_to(self, opened: OpenReview) -> None:
        self.show(opened.draft)
        self.opened, self.settings = opened, opened.review.settings

    def back_to_review(self) -> None:
        if self.opened:
            self.switch_to(self.opened)

    def let_go_of_review(self) -> None:
        """Newer files, and a fit that is under way, stay."""
        if self.fitted and not self.busy:
            self.show(None)
        self.opened, self.review_was_dropped = None, True

    def clear(self) -> None:
        self.show(None)
        if self.opened:
            self.let_go_of_review()
        self.scoring.clear()
        self.views.clear()
        self.settings = ReviewSettings()

    def fit(self, goal: Goal | None = None) -> None:
        """With `goal`, the new review starts at it."""
        if self.desk.reviews.too_many:
            self.refusal = _NO_ROOM
        elif self.draft and not self.busy:
            work = partial(OpenReview.fit, self.draft, self.settings)
            self.job, self.refusal = Job(work, partial(self._open, goal=goal)), ""

    def train(self, kind: ClassifierKind) -> None:
        if self.draft and not self.busy:
            work = partial(_trained, self.draft, kind, self.settings.random_state)
            self.job, self.refusal = Job(work, partial(setattr, self, "draft")), ""

    def _open(self, opened: OpenReview, goal: Goal | None = None) -> None:
        if self.opened:
            opened.inherit_notes(self.opened)  # before those of any other review of these rows
        self.desk.reviews.add(opened)
        if goal:  # only now, when it knows what earlier guarantees have spent
            opened.pursue(goal, "error", None)
        self.opened = opened

    def _reopen(self, file: File) -> None:
        if self.desk.reviews.too_many:
            raise InputError(_NO_ROOM)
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
