"""`RED`: the detector that users fit, apply and save."""

import io
import warnings
from numbers import Integral
from typing import Any, Literal, NamedTuple, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from red_core._utils.archive import Destination, Origin, State, read_archive, write_archive
from red_core._utils.arrays import Bools, Floats, Ints
from red_core._utils.progress import Progress, silent
from red_core.data.predictions import Predictions
from red_core.detectors import _arguments as arguments
from red_core.detectors._assessment import DECIMALS, assess_in_blocks
from red_core.detectors._calibration import CalibratedConfidence
from red_core.detectors._classifier import TrainedClassifier
from red_core.detectors._encoding import FeatureEncoder
from red_core.detectors._preprocessor import CheckedRows, Preprocessor, ScoreScale, check_rows
from red_core.detectors._protocol import PUBLISHED_ONLY, Cases, Method, TrainingCases, Truth
from red_core.detectors._published import PublishedDetector
from red_core.detectors._sampling import MIN_FIT_ROWS, FitSample, fit_row_limit, sample_fit_rows
from red_core.detectors._stacked.detector import UNUSUAL_VARIANCE, StackedDetector
from red_core.detectors._storage import DETECTOR_FORMAT, LIVE_METHODS, Deployment, SavedDetector
from red_core.detectors._training import TrainingRows, check_training
from red_core.detectors.diagnosis import Thresholds, best_f1_threshold, diagnose, false_alarm_cutoff
from red_core.errors import InputError


class _Circumstances(NamedTuple):
    """What else is known of the rows to fit on."""

    groups: Ints | None
    kinds: dict[str, str] | None
    training: TrainingRows | None
    in_sample: bool


class RED(BaseEstimator):
    """Scores how likely each of a classifier's predictions is to be right, and how sure that score is.

    Args:
        method: "stacked" builds on a second opinion from the features. "published" is the paper's.
        false_alarm_rate: The share of ordinary rows that may be called OOD, and the share called adversarial.
        max_fit_rows: Beyond this many rows, fit on a weighted sample that keeps mistakes and rare classes.
            None is 20,000 for "stacked" and 10,000 for "published", and fewer beyond 600 classes.
        n_inducing: "published" only: the GP's inducing points. None is the paper's 50.
        n_starts: "published" only: the random starts to average. The paper has 20.
        max_iter: "published" only: the most L-BFGS-B iterations. The paper has 1,000.
        exact: "published" only: the exact GP, for up to 3,000 rows.
        soft_targets: Learn the probability that the classifier gave the true class, in place of 0 or 1.
            The score then no longer reads as the probability of being right.
        random_state: The same seed and rows give the same detector.

    Attributes:
        classes_: The classes, in the order of the columns of `proba`.
        feature_names_: The features that `assess` needs.
        thresholds_: What `diagnosis` goes by. `fit` sets them from the fit rows.
        training_rows_: How many of the classifier's training rows it learnt from, and holds.
        ranked_by_: "red", or "confidence" if it comes from a review that was set to rank by that.
        deployment_: What a detector taken from a review remembers of it, or None.

    Other attributes are the package's own, and may change between releases.

    Example:
        >>> table = pd.read_csv("predictions.csv")
        >>> X, proba = table[["x0", "x1", "x2", "x3"]], table.filter(like="p_").to_numpy()
        >>> y = table["label"].map({"kind0": 0, "kind1": 1, "kind2": 2})
        >>> detector = RED().fit(X[:300], proba[:300], y[:300])
        >>> detector.assess(X[300:], proba[300:]).shape
        (100, 8)
    """

    def __init__(
        self,
        method: Literal["stacked", "published"] = "stacked",
        *,
        false_alarm_rate: float = 0.01,
        max_fit_rows: int | None = None,
        n_inducing: int | None = None,
        n_starts: int = 4,
        max_iter: int = 100,
        exact: bool = False,
        soft_targets: bool = False,
        random_state: int | None = 0,
    ) -> None:
        self.method = method
        self.false_alarm_rate = false_alarm_rate
        self.max_fit_rows = max_fit_rows
        self.n_inducing = n_inducing
        self.n_starts = n_starts
        self.max_iter = max_iter
        self.exact = exact
        self.soft_targets = soft_targets
        self.random_state = random_state

    def fit(
        self,
        X: Any,
        proba: Any,
        y: Any,
        *,
        predicted: Any = None,
        groups: Any = None,
        base_score: Any = None,
        progress: Progress = silent,
        training: tuple[Any, Any] | None = None,
        in_sample: bool = False,
    ) -> Self:
        """Learn from labelled rows, best ones that the classifier was not trained on.

        Args:
            X: (n, d) array or DataFrame of numbers, categories, text and gaps, or None.
            proba: (n, K) array or DataFrame of class probabilities.
            y: (n,) column positions for an array, column names for a DataFrame. Rows with a gap are skipped.
            predicted: (n,) what the classifier decided, given as `y` is, if not the likeliest class.
            groups: (n,) equal for rows that are copies or close kin, so that none vouches for another.
            base_score: (n,) a score of your own, high where a row is likely right, to build on.
            progress: Called with the share done and the current step.
            training: The features and labels that the classifier was trained on, given as `X` and `y` are.
                They teach the second opinion and what is familiar. Copies of fit rows are left out.
            in_sample: Whether the classifier was trained on the fit rows themselves, as in the paper. They
                then cannot show what the second opinion adds, so it is given a fixed weight.

        Example:
            >>> proba = pd.DataFrame({"cat": [0.9, 0.6, 0.2, 0.4] * 5, "dog": [0.1, 0.4, 0.8, 0.6] * 5})
            >>> RED().fit(None, proba, ["cat", "dog", "dog", "dog"] * 5).classes_
            ('cat', 'dog')
        """
        self._check_settings()
        if "exact" in self._ignored_settings:
            warnings.warn("exact=True is ignored. Only method='published' has an exact GP.", stacklevel=2)
        rows = check_rows(X, proba, predicted, base_score, None)
        classes = arguments.class_names(proba, rows.proba.shape[1])
        by_name = isinstance(proba, pd.DataFrame)
        labels = arguments.as_class_indices(y, classes, "y", by_name)
        arguments.require_rows("y", labels, len(rows.proba))
        codes = None if groups is None else arguments.as_groups(groups, len(labels))
        taught = None if training is None else check_training(training, rows.features, classes, by_name)
        return self._fit_rows(rows, classes, labels, _Circumstances(codes, None, taught, in_sample), progress)

    def _fit_predictions(
        self,
        predictions: Predictions,
        rows: Ints,
        groups: Ints | None,
        on_own_score: bool,
        training: TrainingRows | None = None,
        progress: Progress = silent,
    ) -> Self:
        """`fit` for the labelled rows at the positions `rows` of a file that was read."""
        self._check_settings()
        labels = np.full(len(predictions), -1)
        labels[rows] = predictions.label[rows]
        own_score = predictions.own_score if on_own_score else None
        everything = CheckedRows(predictions.features, predictions.proba, predictions.predicted, own_score)
        given = _Circumstances(groups, predictions.roles.feature_kinds, training, in_sample=False)
        self._fit_rows(everything, predictions.classes, labels, given, progress)
        self.classifier_: TrainedClassifier | None = predictions.classifier
        return self

    def _fit_rows(
        self,
        rows: CheckedRows,
        classes: tuple[Any, ...],
        labels: Ints,
        given: _Circumstances,
        progress: Progress,
    ) -> Self:
        known = np.flatnonzero(labels >= 0)
        wrong = labels != rows.predicted
        require_mistakes(wrong[known])
        seed = int(
            np.random.default_rng().integers(2**31) if self.random_state is None else self.random_state
        )
        limit = fit_row_limit(self.method, self.max_fit_rows, len(classes))
        sample, weights = sample_fit_rows(labels[known], wrong[known], limit, seed)
        chosen = known[sample]
        rows, wrong = rows.take(chosen), wrong[chosen]

        encoder, training = self._encoded(rows, len(classes), given, seed)
        truth = Truth(
            labels[chosen], weights, None if given.groups is None else given.groups[chosen], training
        )
        scale = None
        if rows.base_score is not None:
            scale = ScoreScale.fit(arguments.as_base_score(rows.base_score, len(wrong)), ~wrong, weights)
        preprocessor = Preprocessor(classes, encoder, scale)
        cases = preprocessor.cases(rows)
        method = self._new_method(seed, encoder, given.in_sample).fit(cases, truth, progress)
        scores, ood, adversarial = self._scores_and_cutoffs(method, cases, weights)
        self.method_: Method = method
        self.preprocessor_, self.sample_ = preprocessor, FitSample(chosen, weights)
        self.left_out_scores_ = scores.round(DECIMALS)
        self.thresholds_ = Thresholds(
            best_f1_threshold(self.left_out_scores_, wrong, weights), ood, adversarial
        )
        self.training_rows_ = 0 if training is None else len(training.labels)
        self.confidence_: CalibratedConfidence | None = None
        self.deployment_: Deployment | None = None
        self.classifier_ = None
        return self

    def _encoded(
        self, rows: CheckedRows, n_classes: int, given: _Circumstances, seed: int
    ) -> tuple[FeatureEncoder, TrainingCases | None]:
        """The encoder, and the training rows if the method can use them."""
        if self.method != "stacked":
            return FeatureEncoder.fit(rows.features, given.kinds), None
        is_redundant = arguments.repeats_outputs(rows.features, rows.proba)
        features = rows.features.iloc[:, :0] if is_redundant else rows.features
        if not features.shape[1] or given.training is None or not len(given.training.labels):
            return FeatureEncoder.fit(features, given.kinds), None
        training, weights = given.training.sampled(n_classes, seed)
        encoder = FeatureEncoder.fit(pd.concat([features, training.features]), given.kinds)
        return encoder, TrainingCases(encoder.transform(training.features), training.labels, weights)

    def _scores_and_cutoffs(
        self, method: Method, cases: Cases, weights: Floats | None
    ) -> tuple[Floats, float, float]:
        """The fit rows' scores, left out where the method can, and the OOD and adversarial cut-offs."""
        if isinstance(method, StackedDetector):
            return method.left_out_["score"], UNUSUAL_VARIANCE, UNUSUAL_VARIANCE
        own = method.assess(cases)
        ood, adversarial = (
            false_alarm_cutoff(own[name].round(DECIMALS), self.false_alarm_rate, weights)
            for name in ("ood_score", "adversarial_score")
        )
        return own["score"], ood, adversarial

    def assess(self, X: Any, proba: Any, *, predicted: Any = None, base_score: Any = None) -> pd.DataFrame:
        """One row for each input row, under its index. DataFrames' columns are matched by name.

        Returns:
            score: Low means likely wrong. With "stacked", the probability that the prediction is right.
            variance: The GP's variance, without the noise. With "stacked", the larger of the next two.
            input_variance, output_variance: That of each kernel's part.
            ood_score: High where the features are unlike the fit rows'.
            adversarial_score: High where the outputs contradict the features.
            favoured: The position in `classes_` of the class that the features point to, or -1.
            diagnosis: "trusted", "likely_error", "ood" or "adversarial".

        Example:
            >>> table = pd.read_csv("predictions.csv")
            >>> X, proba = table[["x0", "x1", "x2", "x3"]], table.filter(like="p_").to_numpy()
            >>> decision.detector().assess(X.head(2) + 100, proba[:2])["diagnosis"].tolist()
            ['ood', 'ood']
        """
        check_is_fitted(self)
        assessed = self._assess_rows(check_rows(X, proba, predicted, base_score, self.preprocessor_))
        assessed.index = next(
            (given.index for given in (X, proba) if isinstance(given, pd.DataFrame)), assessed.index
        )
        return assessed.assign(diagnosis=diagnose(assessed, self.thresholds_))

    def assess_predictions(self, predictions: Predictions, rows: Bools | None = None) -> pd.DataFrame:
        """`assess` for a file that was read, or for its chosen `rows`. A row without outputs gets gaps.

        >>> len(decision.detector().assess_predictions(read_predictions("predictions.csv")))
        400
        """
        check_is_fitted(self)
        wanted = np.ones(len(predictions), dtype=bool) if rows is None else rows
        assessed = self._assess_at(predictions, np.flatnonzero(wanted))
        favoured = assessed["favoured"].fillna(-1).astype(int)
        return assessed.assign(favoured=favoured, diagnosis=diagnose(assessed, self.thresholds_))

    def save(self, destination: Destination) -> None:
        """Write a `.red` file. It holds rows of the data that the detector was fitted on.

        >>> decision.detector().save("model.red")
        """
        write_archive(destination, DETECTOR_FORMAT, self._to_state())

    def to_bytes(self) -> bytes:
        """The content of the file that `save` writes.

        >>> load(decision.detector().to_bytes()).thresholds_ == decision.thresholds
        True
        """
        buffer = io.BytesIO()
        self.save(buffer)
        return buffer.getvalue()

    @property
    def classes_(self) -> tuple[Any, ...]:
        return self.preprocessor_.classes

    @property
    def feature_names_(self) -> tuple[str, ...]:
        return self.preprocessor_.encoder.names

    @property
    def ranked_by_(self) -> Literal["red", "confidence"]:
        return "confidence" if self.confidence_ else "red"

    @property
    def _ignored_settings(self) -> list[str]:
        """The settings that were changed although the method has no use for them."""
        defaults = RED().get_params()
        unused = PUBLISHED_ONLY if self.method == "stacked" else ()
        return [name for name in unused if getattr(self, name) != defaults[name]]

    def _check_settings(self) -> None:
        if self.method not in LIVE_METHODS:
            raise InputError(f"method is {self.method!r}. Use 'stacked' or 'published'.")
        if not 0 < self.false_alarm_rate < 1:
            raise InputError(
                f"false_alarm_rate is {self.false_alarm_rate}. Use a share between 0 and 1, such as 0.01."
            )
        for name, least in {"max_fit_rows": MIN_FIT_ROWS, "n_inducing": 1, "random_state": 0}.items():
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Integral) and int(value) >= least):
                raise InputError(f"{name} is {value!r}. Use a whole number of at least {least}, or None.")

    def _new_method(
        self, seed: int, encoder: FeatureEncoder, in_sample: bool
    ) -> StackedDetector | PublishedDetector:
        if self.method == "stacked":
            return StackedDetector(
                self.false_alarm_rate,
                self.soft_targets,
                in_sample,
                seed,
                encoder.layout,
            )
        given = {name: value for name in PUBLISHED_ONLY if (value := getattr(self, name)) is not None}
        return PublishedDetector(soft_targets=self.soft_targets, random_state=seed, **given)

    def _assess_at(self, predictions: Predictions, positions: Ints) -> pd.DataFrame:
        """Indexed by `positions`, with gaps for the rows that have no outputs."""
        usable = positions[predictions.has_outputs[positions]]
        assessed = self._assess_rows(self.preprocessor_.rows_of(predictions, usable))
        return assessed.set_axis(usable).reindex(positions)

    def _assess_rows(self, rows: CheckedRows) -> pd.DataFrame:
        width = len(self.preprocessor_.encoder.sources) + len(self.classes_)
        return assess_in_blocks(
            self._assess_cases,
            lambda part: self.preprocessor_.cases(rows.take(part)),
            len(rows.proba),
            width,
        )

    def _assess_cases(self, cases: Cases) -> dict[str, Floats]:
        assessed = self.method_.assess(cases)
        return assessed | {"score": self.confidence_(cases)} if self.confidence_ else assessed

    def _to_state(self) -> State:
        check_is_fitted(self)
        parts = (self.preprocessor_, self.method_, self.thresholds_, self.deployment_)
        return SavedDetector(
            self.get_params(), *parts, self.training_rows_, self.confidence_, self.classifier_
        ).to_state()

    @classmethod
    def _from_state(cls, state: State) -> Self:
        saved = SavedDetector.from_state(state)
        detector = cls(**saved.settings)
        detector._check_settings()
        detector.preprocessor_, detector.method_ = saved.preprocessor, saved.method
        detector.thresholds_, detector.deployment_ = saved.thresholds, saved.deployment
        detector.training_rows_, detector.confidence_ = saved.training_rows, saved.confidence
        detector.classifier_ = saved.classifier
        return detector


def load(origin: Origin) -> RED:
    """The detector in a `.red` file: a path, an open binary file or bytes. No code in it is ever run.

    >>> decision.detector().save("model.red")
    >>> load("model.red").feature_names_
    ('x0', 'x1', 'x2', 'x3')
    """
    return read_archive(origin, DETECTOR_FORMAT, RED._from_state)


def require_mistakes(wrong: Bools) -> None:
    """Raise unless the labelled fit rows give RED something to learn."""
    if len(wrong) and not wrong.any():
        raise InputError(
            f"The classifier makes no mistakes on the {len(wrong):,} fit rows, and RED learns from mistakes. "
            "If these are the rows that it was trained on, use its predictions on held-out or "
            "cross-validated rows. Otherwise add more labelled rows."
        )
    if len(wrong) < MIN_FIT_ROWS:
        raise InputError(
            f"There are {len(wrong)} labelled rows to fit on, and RED needs at least {MIN_FIT_ROWS}. "
            "Add rows that have both the classifier's outputs and the true label."
        )
    if wrong.all():
        raise InputError(
            f"The classifier is wrong on all {len(wrong):,} fit rows, so RED has nothing to compare. "
            "Check that the labels and the output columns name the classes in the same way."
        )
