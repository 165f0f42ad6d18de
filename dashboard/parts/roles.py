"""Controls that override what was guessed of each column. Each change is read at once."""

from collections.abc import Callable, Mapping
from typing import Any, Literal

import pandas as pd
import streamlit as st

from dashboard.draft import MAIN, Draft
from dashboard.parts.widgets import bound, plain
from dashboard.workspace import Workspace
from red_core._utils.wording import listed
from red_core.data._description import OUTPUT_KIND_WORDS
from red_core.data._features import FEATURE_KINDS
from red_core.data.roles import NO_COLUMN, Roles

_NOT_USED = "not used"
_NO_CLASS = "(no class)"
_MOST_CHOICES = 200
_OTHER_ROLES = {
    "split": ("Split", "Says which rows to fit on and which to evaluate on."),
    "own_score": ("Your own score", "A detection score of yours, to join the comparison."),
    "row_type": ("Row type", "Marks each row as regular, ood or adversarial."),
    "origin": ("Origin of marked rows", "Says where each OOD or adversarial row came from."),
}


def role_editor(work: Workspace, draft: Draft) -> None:
    editor = _Editor(work, draft)
    with st.grid(4):
        editor.column("label", "True class", "What each row really is.")
        editor.column("predicted", "Predicted class", "Without one, it is the most probable class.")
        editor.column("id", "Id", "Names a row. Rows that share an id are fitted and held out together.")
        editor.column(
            "time", "Time", "When each prediction was made. Later rows are scored from earlier ones."
        )
    editor.outputs()
    classes, features = st.columns(2)
    with classes:
        editor.output_classes()
    with features:
        editor.features()
    if draft.tables and not draft.dataset and (editor.roles.label or editor.roles.predicted):
        with st.expander("Other spellings of a class"), st.grid(2):
            editor.aliases()
    with st.expander("Split, your own score and other roles"), st.grid(3):
        editor.other_roles()
    if draft.overrides != Roles() and draft.file:
        st.button(
            "Undo my changes", icon=":material/undo:", on_click=lambda: work.show(draft.with_guesses_only())
        )


class _Editor:
    def __init__(self, work: Workspace, draft: Draft) -> None:
        self.work, self.draft, self.roles = work, draft, draft.roles

    def change(self, **changes: Any) -> None:
        self.work.show(self.draft.with_roles(**changes))

    def select(self, role: str, label: str, words: Mapping[Any, str], **options: Any) -> None:
        value = getattr(self.roles, role)
        bound(
            st.selectbox,
            label,
            value if value in words else None,
            lambda picked: self.change(**{role: picked}),
            f"role_{role}",
            options=list(words),
            format_func=words.__getitem__,
            placeholder="Detect",
            **options,
        )

    def column(self, role: str, label: str, explanation: str, none: str = "(no column)") -> None:
        self.select(
            role, label, {NO_COLUMN: none} | {name: name for name in self.draft.columns}, help=explanation
        )

    def outputs(self) -> None:
        def store_columns(columns: list[str]) -> None:
            self.change(outputs=tuple(columns) or None, output_classes=None)

        columns, kind = st.columns([2, 1])
        with columns:
            shown = [name for name in self.roles.outputs or () if name in self.draft.columns]
            options = {"options": self.draft.columns, "placeholder": "Detect", "wrap": False}
            bound(st.multiselect, "The classifier's outputs", shown, store_columns, "role_outputs", **options)
        with kind:
            self.select("output_kind", "They hold", OUTPUT_KIND_WORDS)

    def output_classes(self) -> None:
        known = self.draft.predictions.classes if self.draft.predictions else self.roles.classes or ()
        if self.roles.positive_class:
            self.select("positive_class", "The output speaks for the class", {name: name for name in known})
        elif given := self.roles.output_classes:
            choices = list(dict.fromkeys([*known, *given.values()]))
            self.pairs(given, ("Output", "Class"), choices, Draft.with_output_class)

    def aliases(self) -> None:
        labels, predictions = self.draft.spellings("label"), self.draft.spellings("predicted")
        classes = [*(self.roles.classes or ()), *labels.values(), *labels]
        choices = list(filter(None, dict.fromkeys(classes)))
        self.spellings("label", "Label in the file", labels, choices)
        self.spellings("predicted", "Prediction in the file", predictions, choices)

    def spellings(
        self, role: Literal["label", "predicted"], header: str, class_of: dict[str, str], classes: list[str]
    ) -> None:
        if len(class_of) > _MOST_CHOICES:
            st.caption(f"{header}: there are too many values to list. Use --class-alias on the command line.")
        elif class_of:
            shown = {value: name or _NO_CLASS for value, name in class_of.items()}
            self.pairs(
                shown,
                (header, "Counts as"),
                list(dict.fromkeys([*classes, *shown.values(), _NO_CLASS])),
                lambda draft, value, name: draft.with_alias(role, value, "" if name == _NO_CLASS else name),
            )

    def only_rows(self) -> None:
        """One column is enough here. The library and the command line take several."""
        column, value = next(iter((self.roles.only_rows or {}).items()), (NO_COLUMN, ""))

        def store_column(name: str) -> None:
            values = self.draft.values_of(name)
            self.change(only_rows={name: values[0]} if values else {})

        bound(
            st.selectbox,
            "Choose rows by",
            column,
            store_column,
            "role_only_rows",
            options=[NO_COLUMN, *self.draft.columns],
            format_func=lambda name: name or "(all rows)",
            help="Such as the model's name, where the rows of several models are stacked in one file.",
        )
        if values := self.draft.values_of(column)[:_MOST_CHOICES]:
            bound(
                st.selectbox,
                "Review the rows marked",
                value if value in values else None,
                lambda picked: self.change(only_rows={column: picked}),
                "role_only_value",
                options=values,
            )

    def features(self) -> None:
        kinds = self.roles.feature_kinds or {}
        taken = self.roles.assigned - set(self.roles.ignore or ())
        uses = {name: kinds.get(name, _NOT_USED) for name in self.draft.columns if name not in taken}
        if uses:
            self.pairs(
                uses,
                ("Other column", "As a feature"),
                [*FEATURE_KINDS, _NOT_USED],
                lambda draft, name, use: draft.with_feature(name, None if use == _NOT_USED else use),
            )

    def pairs(
        self,
        values: Mapping[str, str],
        headers: tuple[str, str],
        choices: list[str],
        edit: Callable[[Draft, str, Any], Draft],
    ) -> None:
        """A table of names, each with a value to pick."""
        key, names = f"{headers[0]}_{self.draft.key}", list(values)

        def store() -> None:
            draft = self.draft
            for row, cells in st.session_state[key]["edited_rows"].items():
                draft = edit(draft, names[int(row)], cells[headers[1]])
            self.work.show(draft)

        picker = st.column_config.SelectboxColumn(
            options=choices, required=True, help="Double-click to change."
        )
        st.data_editor(
            pd.DataFrame(list(values.items()), columns=list(headers)),
            column_config={headers[1]: picker},
            disabled=headers[:1],
            hide_index=True,
            height="auto" if len(values) < 7 else round(233 * self.work.scale),
            key=key,
            on_change=store,
            alt=f"{headers[1]}, for each {headers[0].lower()}",
        )

    def other_roles(self) -> None:
        for role, (label, explanation) in _OTHER_ROLES.items():
            self.column(role, label, explanation)
        bound(
            st.multiselect,
            "Repeated entities",
            [name for name in self.roles.group_by or () if name in self.draft.columns],
            lambda picked: self.change(group_by=tuple(picked)),
            "role_group_by",
            options=self.draft.columns,
            placeholder="(no column)",
            help="Such as a patient or a file. Rows that share one are fitted and held out together.",
        )
        if (split := self.roles.split) and (values := self.draft.values_of(split)):
            shown = [value for value in self.roles.evaluate_values or () if value in values]
            bound(
                st.multiselect,
                "Evaluate on the rows marked",
                shown,
                lambda picked: self.change(split=split, evaluate_values=tuple(picked) or None),
                "role_evaluate_values",
                options=values[:_MOST_CHOICES],
            )
            bound(
                st.multiselect,
                "The classifier was trained on the rows marked",
                [value for value in self.roles.training_values or () if value in values],
                lambda picked: self.change(split=split, training_values=tuple(picked)),
                "role_training_values",
                options=values[:_MOST_CHOICES],
                placeholder="(none)",
                help="Their features and labels teach RED. Their outputs are too good, and are not used.",
            )
        if not self.draft.dataset:
            self.only_rows()
        if self.roles.own_score:
            self.select(
                "own_score_high_means", "A high score of yours means", {"right": "Right", "wrong": "Wrong"}
            )
        if "outputs" in self.draft.tables and MAIN in self.draft.tables:
            self.column("join_on", "Join the two files on", "The column that both have.", "(position)")
        if self.roles.output_kind in ("positive_probability", "top_confidence"):
            self.select("percent", "The output runs from", {False: "0 to 1", True: "0 to 100"})
        self.select("decimal", "Decimal mark", {".": "Point: 1,234.5", ",": "Comma: 1.234,5"})
        self.select("day_first", "01/02/2024 is in", {True: "February", False: "January"})


def ask_about_suspects(work: Workspace) -> None:
    if not (work.draft and work.draft.suspects) or work.busy:
        return
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        question = f"Will {listed(work.draft.suspects)} be known when a prediction is made?"
        st.markdown(f":primary[:material/help:] **{plain(question)}**", width="content")
        st.button("Yes", key="suspects_known", on_click=work.confirm_suspects)
        if work.draft.tables:
            st.button("No, leave out", key="suspects_out", on_click=work.drop_suspects)
