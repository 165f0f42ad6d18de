"""Text and embeddings as features, from the file to next week's scores."""

import io
import zipfile
from collections import Counter

import numpy as np
import pandas as pd
import pytest

from red_core import RED, InputError, ReviewSettings, load, read_predictions, run_review, score_files
from red_core.data._description import summary
from red_core.data._features import ngrams, text, word_vectors
from red_core.data.reader import Upload

QUICK = ReviewSettings(folds=2, probes=False)
WORDS = {
    "English": (
        "cat dog horse mouse rabbit tiger",
        "bus train ship plane lorry tram",
        "the a some very old new big",
    ),
    "Russian": (
        "кошка собака лошадь мышь тигр",
        "автобус поезд корабль самолёт",
        "это очень старый новый там",
    ),
    "Chinese": ("小猫 小狗 老虎 兔子 大象", "汽车 火车 飞机 轮船", "这个 非常 那里 今天 我们"),
}


def with_outputs(inputs, truth, rng):
    """The classifier is wrong at random, and does not show it."""
    rows = len(truth)
    chance = np.where(truth != (rng.random(rows) < 0.2), 1, -1) * rng.uniform(0.1, 0.5, rows) + 0.5
    return pd.DataFrame(inputs).assign(label=truth.astype(int), p_1=chance)


def messages(language="English", rows=240, seed=0):
    rng, (*topics, filler) = np.random.default_rng(seed), (words.split() for words in WORDS[language])
    truth, space = rng.random(rows) < 0.5, "" if language == "Chinese" else " "
    bodies = [
        space.join(rng.permutation([*rng.choice(topics[int(t)], 2), *rng.choice(filler, 5)])) for t in truth
    ]
    return with_outputs({"body": bodies}, truth, rng)


def embedded(rows=240, seed=0):
    rng = np.random.default_rng(seed)
    vectors = rng.standard_normal((rows, 12)).astype(np.float32)
    return with_outputs({}, vectors[:, :3].sum(axis=1) > 0, rng).reindex(range(rows)), vectors


@pytest.fixture(scope="module")
def review():
    return run_review(messages(), ReviewSettings(folds=2))


@pytest.mark.parametrize("language", ["Russian", "Chinese"])
def test_text_tells_the_mistakes_in_any_language(language):
    review = run_review(messages(language), QUICK)
    assert (summary(review.predictions)["text_columns"], summary(review.predictions)["feature_columns"]) == (
        ["body"],
        [],
    )
    assert review.verdict().red > 0.85 > 0.5 > review.verdict().mcp


def test_a_word_that_no_fit_row_has_is_known_by_its_meaning(review):
    new = pd.DataFrame({"body": ["the old zebra giraffe", "the old truck locomotive"]})
    assert review.detector.assess(new, np.full((2, 2), 0.5))["favoured"].tolist() == [0, 1]


def test_every_view_takes_text_and_gibberish_is_out_of_distribution(review):
    assert review.explain(3).unusual_features["feature"].tolist() == ["body"]
    assert "body" in review.decide().report(comparison=review.compare())
    assert (review.probes.query("group == 'ood'")["ood_score"] > review.detector.thresholds_.ood).mean() > 0.9


def test_a_saved_detector_needs_no_package_and_scores_a_file_as_it_does_a_frame(
    review, tmp_path, monkeypatch
):
    content, new = review.decide().detector().to_bytes(), messages(seed=1)[:40]
    new.loc[:2, "body"] = [None, "🙂 \ufb01ne", "x" * 50_000]
    expected = review.detector.assess(new, np.column_stack([1 - new["p_1"], new["p_1"]]))["score"]
    monkeypatch.setattr(text, "installed_word_vectors", None)
    new.to_csv(tmp_path / "new.csv", index=False)
    score_files(load(content), tmp_path / "new.csv", tmp_path / "scored.csv")
    np.testing.assert_allclose(pd.read_csv(tmp_path / "scored.csv")["red_score"], expected, atol=1e-6)


def test_a_saved_review_holds_the_word_vectors_once(review):
    saved = io.BytesIO()
    review.decide().save(saved)
    assert sum(member.file_size > 4_000_000 for member in zipfile.ZipFile(saved).infolist()) == 1


def test_tokens_are_those_of_the_vectors_own_tokeniser():
    """Llama 2's vocabulary has 15043 for 'Hello' and 3186 for 'world', and spells an emoji in four bytes."""
    vectors = word_vectors.installed_word_vectors()
    assert [vectors._merged(word) for word in ("Hello", "world")] == [[15043], [3186]]
    assert vectors._merged("🙂")[1:] == [3 + byte for byte in "🙂".encode()]


def test_the_hashes_count_each_texts_own_ngrams():
    texts = ["banana bandana", "", "nab"]
    for each, row in zip(texts, ngrams._count(texts), strict=True):
        padded = f" {each} "
        counts = Counter(padded[at : at + n] for n in (3, 4, 5) for at in range(len(padded) - n + 1))
        np.testing.assert_allclose(sorted(row.data), sorted(1 + np.log(list(counts.values()))), rtol=1e-6)


def test_names_codes_and_a_models_own_words_are_no_text():
    table = messages().assign(
        customer=[f"Name{n} Surname{n}" for n in range(240)],
        plan=["the basic plan for one person", "the large plan for a family"] * 120,
        raw_response=lambda rows: "I think that " + rows["body"],
    )
    assert read_predictions(table).roles.feature_kinds == {"body": "text", "plan": "category"}


@pytest.mark.parametrize(
    "tell",
    [
        lambda wrong, label: np.where(wrong, "overruled", "agreed"),
        lambda wrong, label: label,
        lambda wrong, label: label.map({"animal": "refund given", "vehicle": "claim denied"}),
        lambda wrong, label: "labelled " + label + " not " + label[::-1].to_numpy(),
    ],
)
def test_a_note_that_was_written_after_the_answer_is_asked_about(tell):
    table = messages().replace({"label": {0: "animal", 1: "vehicle"}}).rename(columns={"p_1": "p_vehicle"})
    wrong = (table["p_vehicle"] > 0.5) != (table["label"] == "vehicle")
    table["note"] = messages(seed=5)["body"] + " " + tell(wrong, table["label"])
    assert read_predictions(table).suspects == ("note",)


def test_embeddings_in_a_cell_and_in_an_array_give_one_review_and_score_new_rows(tmp_path):
    (table, vectors), (new, new_vectors) = embedded(), embedded(30, seed=1)
    in_cells = run_review(table.assign(embedding=list(vectors)), QUICK)
    np.save(tmp_path / "vectors.npy", vectors)
    apart = run_review(read_predictions(table, embeddings=tmp_path / "vectors.npy"), ReviewSettings(folds=2))
    assert apart.verdict().red > 0.7 > 0.4 > apart.verdict().mcp
    np.testing.assert_allclose(apart.rows["score"], in_cells.rows["score"], atol=1e-4)
    assert "embedding" not in apart.decide().scored_rows()

    detector, paths = (
        apart.decide().detector(),
        [tmp_path / name for name in ("new.csv", "out.csv", "new.npy")],
    )
    new.to_csv(paths[0], index=False)
    np.save(paths[2], new_vectors)
    score_files(detector, *paths[:2], embeddings=paths[2])
    expected = detector.assess(
        pd.DataFrame({"embedding": list(new_vectors)}), np.c_[1 - new["p_1"], new["p_1"]]
    )
    np.testing.assert_allclose(pd.read_csv(paths[1])["red_score"], expected["score"], atol=1e-4)
    for wrong, message in (
        (new_vectors[:20], "more rows"),
        (vectors, "fewer rows"),
        (new_vectors[:, :9], "12 numbers"),
    ):
        np.save(paths[2], wrong)
        with pytest.raises(InputError, match=message):
            score_files(detector, *paths[:2], embeddings=paths[2])


@pytest.mark.parametrize("array", [np.zeros(240), np.zeros((240, 4), dtype=object), np.zeros((240, 0))])
def test_an_array_that_holds_no_embeddings_is_refused_and_never_unpickled(array):
    saved = io.BytesIO()
    np.save(saved, array)
    with pytest.raises(InputError, match=r"np\.save"):
        read_predictions(embedded()[0], embeddings=Upload("vectors.npy", saved.getvalue()))


def test_the_detector_alone_takes_text_and_lists_in_a_frame():
    (table, vectors), words = embedded(), messages()[["body"]]
    detector = RED().fit(
        words.assign(hidden=vectors.tolist()), np.c_[1 - table["p_1"], table["p_1"]], table["label"]
    )
    assert detector.preprocessor_.encoder.kinds == {"body": "text", "hidden": "embedding"}


def test_a_text_and_its_respelled_copy_belong_together():
    table = messages()
    groups = read_predictions(pd.concat([table, table.assign(body=table["body"].str.upper() + "!")])).groups
    assert (groups[:240] == groups[240:]).all()


def test_a_list_of_another_length_or_with_a_gap_costs_only_its_own_row():
    table, vectors = embedded()
    vectors[7, -1] = np.nan
    cells = vectors.tolist()
    cells[200] *= 2
    review = run_review(table.assign(shape=cells), QUICK)
    assert review.verdict().finding == "better"
    assert "row 201" in str(next(n for n in review.predictions.notices if n.code == "unreadable_values"))
