"""The files that a visitor has brought, and how far they could be understood."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self
from uuid import uuid4

from red_core.data._checks.leaks import confirmed
from red_core.data._description import class_of_values
from red_core.data._files.source import File
from red_core.data.dataset import Dataset, read_dataset
from red_core.data.predictions import Predictions
from red_core.data.reader import AmbiguousInput, FileOptions, NoOutputs, Roles, Table, read_predictions
from red_core.errors import InputError

MAIN = "source"
"""The slot of the main table. The other slots are named as `read_predictions` names them."""

_ALIASES = {"label": "class_aliases", "predicted": "predicted_aliases"}


@dataclass(frozen=True, eq=False)
class Draft:
    """After `read`, it holds predictions, or a dataset to train on, or a question, or a problem.

    Attributes:
        tables: The parsed file in each slot. A reopened review has none.
        file, options: The main file as it came, so that it can be opened in another way.
        overrides: Only the roles that the user has set.
        guessed: The roles of the last reading that worked.
        provenance: A sample's credit, or how the classifier was trained.
        classifier: The one that gave the outputs, if it was trained here.
        key: Sets this draft's widgets apart from those of any other.
    """

    tables: dict[str, Table] = field(default_factory=dict)
    file: File | None = None
    options: FileOptions = field(default_factory=FileOptions)
    overrides: Roles = field(default_factory=Roles)
    guessed: Roles = field(default_factory=Roles)
    provenance: str = ""
    predictions: Predictions | None = None
    dataset: Dataset | None = None
    question: AmbiguousInput | None = None
    problem: str = ""
    classifier: Any = None
    key: str = field(default_factory=lambda: uuid4().hex, init=False)

    @property
    def name(self) -> str:
        return self.predictions.name if self.predictions else ", ".join(t.name for t in self.tables.values())

    @property
    def roles(self) -> Roles:
        """The roles to show: as read, or as last read and then changed where the change does not read."""
        if self.predictions or self.dataset:
            return self.guessed
        return Roles.from_json(self.guessed.to_json() | self.overrides.to_json())

    @property
    def columns(self) -> list[str]:
        if self.predictions:
            return list(self.predictions.table.columns)
        tables = (self.tables[slot] for slot in (MAIN, "labels", "outputs") if slot in self.tables)
        return list(dict.fromkeys(name for table in tables for name in table.names))

    @property
    def suspects(self) -> tuple[str, ...]:
        return self.predictions.suspects if self.predictions else ()

    def values_of(self, column: str) -> list[str]:
        holder = next((table for table in self.tables.values() if column in table.names), None)
        return [] if holder is None else list(holder[column].levels.present)

    def read(self) -> Self:
        blank = replace(self, predictions=None, dataset=None, question=None, problem="")
        if MAIN not in self.tables:
            return replace(blank, problem="Now add the main file, with the rows to review.")
        try:
            return blank._understood()
        except AmbiguousInput as asked:
            return replace(blank, question=AmbiguousInput(asked.field, asked.question, asked.choices))
        except InputError as error:
            return replace(blank, problem=str(error))

    def _understood(self) -> Self:
        others = {slot: table for slot, table in self.tables.items() if slot != MAIN}
        try:
            predictions = read_predictions(self.tables[MAIN], roles=self.overrides, **others)
        except NoOutputs as lack:
            if others:
                raise
            return self._as_dataset(str(lack))
        return replace(
            self, predictions=replace(predictions, classifier=self.classifier), guessed=predictions.roles
        )

    def _as_dataset(self, lack: str) -> Self:
        try:
            dataset = read_dataset(self.tables[MAIN], roles=self.overrides)
        except AmbiguousInput:
            raise
        except InputError as error:
            raise InputError(f"{lack} As it is, it cannot be trained on: {error}") from None
        return replace(self, dataset=dataset, guessed=dataset.roles)

    def with_table(self, slot: str, table: Table | None) -> Self:
        tables = {name: kept for name, kept in (self.tables | {slot: table}).items() if kept is not None}
        return replace(self, tables=tables).read()

    def with_roles(self, **changes: Any) -> Self:
        return replace(self, overrides=replace(self.overrides, **changes)).read()

    def with_guesses_only(self) -> Self:
        return replace(self, overrides=Roles(), guessed=Roles()).read()

    def with_feature(self, column: str, kind: str | None) -> Self:
        """Use a column as a feature of that kind, or with None leave it out."""
        given, present = self.overrides, self.roles.features or ()
        ignore = tuple(name for name in given.ignore or () if name != column)
        kinds = {name: known for name, known in (given.feature_kinds or {}).items() if name != column}
        if kind is None and column in (given.evidence or ()):
            return self.with_roles(evidence=tuple(name for name in given.evidence or () if name != column))
        if kind is None:
            features = given.features and tuple(name for name in given.features if name != column)
            return self.with_roles(ignore=(*ignore, column), features=features, feature_kinds=kinds)
        features = given.features if column in present else (*present, column)
        # Listing the features must not vouch for those that the user did not pick.
        known = (*(given.known or ()), *[column] * (column not in present))
        return self.with_roles(
            ignore=ignore, features=features, feature_kinds=kinds | {column: kind}, known=known
        )

    def with_evidence(self) -> Self:
        """Use the other model's outputs that the reader offered."""
        return self.with_roles(evidence=(*(self.roles.evidence or ()), *(self.roles.other_outputs or ())))

    def with_suspects_known(self) -> Self:
        assert self.predictions is not None
        predictions = confirmed(self.predictions)
        overrides = replace(self.overrides, known=predictions.roles.known)
        return replace(self, predictions=predictions, guessed=predictions.roles, overrides=overrides)

    def spellings(self, role: Literal["label", "predicted"]) -> dict[str, str]:
        """Each value of the label or the prediction column, with its class."""
        name = getattr(self.roles, role)
        if not name or name not in self.columns:
            return {}
        if self.predictions:
            return class_of_values(self.predictions, role)
        given = getattr(self.overrides, _ALIASES[role]) or {}
        return {value: given.get(value, value) for value in self.values_of(name)}

    def with_alias(self, role: Literal["label", "predicted"], value: str, name: str) -> Self:
        """Read a value of that column as another class, or with "" as none."""
        # Giving one alias ends the guessing of the others, so those that were guessed are kept.
        aliases = (getattr(self.roles, _ALIASES[role]) or {}) | {value: name}
        return self.with_roles(**{role: getattr(self.roles, role), _ALIASES[role]: aliases})

    def with_output_class(self, output: str, name: str) -> Self:
        """Give an output another class. The output that had this class takes the other's in exchange."""
        classes = self.roles.output_classes or {}
        swapped = {key: classes[output] if known == name else known for key, known in classes.items()}
        return self.with_roles(outputs=self.roles.outputs, output_classes=swapped | {output: name})
