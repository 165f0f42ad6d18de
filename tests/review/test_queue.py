import pytest

from red_core.review._views.queue import QueueFilter, review_queue, selected_rows
from tests.handmade import handmade_review, to_check, with_columns

REVIEW = handmade_review()
DECISION = REVIEW.decide().moved(0.8)
ROWS = REVIEW.rows.join(REVIEW.predictions.table).assign(
    label=REVIEW.predictions.label, check=to_check(REVIEW.rows, 0.8)
)


@pytest.mark.parametrize(
    ("only", "query"),
    [
        (QueueFilter(), "check"),
        (QueueFilter(to_check_only=False), "score > 0"),
        (
            QueueFilter(predicted=["dog"], labels=["fox", "cat"]),
            "check and predicted == 1 and label in (0, 2)",
        ),
        (QueueFilter(to_check_only=False, diagnoses=["ood"]), "ood_score > 0.005"),
        (QueueFilter(text=" PLUS"), "check and plan == 'plus'"),
        (QueueFilter(to_check_only=False, text="00007"), "ticket == '00007'"),
        (QueueFilter(to_check_only=False, rows=[0, 5, 30, -1]), "index in (5, 30)"),
        (QueueFilter(text="(.*"), "score < 0"),
    ],
)
def test_the_queue_ranks_the_users_rows_that_pass_the_filter(only, query):
    queue, expected = (
        review_queue(REVIEW, DECISION, only, limit=25),
        ROWS.query(f"score > 0 and {query}").sort_values("score"),
    )
    assert queue.total == len(expected)
    assert queue.rows.index.tolist() == expected.index[:25].tolist()
    assert queue.rows["ticket"].tolist() == expected["ticket"][:25].tolist()


def test_a_users_column_keeps_its_values_beside_ours_of_the_same_name():
    rows = review_queue(handmade_review(plan="Predicted"), DECISION).rows
    assert set(rows["Predicted"]) == {"cat", "dog", "fox"}
    assert set(rows["Predicted_input"]) == {"basic", "plus"}


def test_rows_that_the_file_marks_as_synthetic_stay_out():
    review = with_columns(REVIEW, synthetic=REVIEW.rows["group"] == "ood")
    assert review_queue(review, DECISION, QueueFilter(to_check_only=False, rows=range(20))).total == 9


def test_a_selection_marks_its_probes():
    rows = selected_rows(REVIEW, DECISION, [-1, 3, 12])
    assert rows["Known to be"].to_dict() == {
        -1: "Out of distribution (synthetic)",
        3: "No label",
        12: "Out of distribution",
    }
    assert rows.loc[-1, ["Row", "ticket", "True class", "age"]].isna().all()
