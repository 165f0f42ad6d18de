from tests.synthetic import make_table


def test_the_queue_holds_the_flagged_rows_and_filters_them(reviewer):
    flagged = int(reviewer.go("threshold").metrics["Rows to check"])
    queue = reviewer.go("errors").app.dataframe[0].value
    assert len(queue) == flagged
    assert queue["RED score"].is_monotonic_increasing
    assert f"Row {queue['Row'].iloc[0]} " in reviewer.text
    narrowed = reviewer.set("multiselect", "Predicted class", ["kind1"]).app.dataframe[0].value
    assert list(narrowed["id"]) == list(queue.loc[queue["Predicted"] == "kind1", "id"])
    wanted = narrowed["id"].iloc[-1]
    reviewer.set("text_input", "Search", wanted).go("data").go("errors")
    assert wanted in list(reviewer.app.dataframe[0].value["id"])
    assert len(reviewer.app.dataframe[0].value) < len(narrowed)


def test_a_row_is_explained_in_every_way(reviewer):
    reviewer.go("errors")
    assert "RED score" in reviewer.view("Reason", "Score").charts[0].proto.spec
    assert "Second opinion" in reviewer.view("Reason", "Classes").charts[0].proto.spec
    nearest = reviewer.view("Reason", "Similar rows").app.dataframe[1].value
    assert list(nearest["True class"]) == list(make_table().set_index("id").loc[nearest["Id"], "label"])
    assert set(reviewer.view("Reason", "Unusual").app.dataframe[1].value["Feature"]) <= {
        "x0",
        "x1",
        "x2",
        "x3",
    }


def test_a_selected_probe_is_marked_as_synthetic(reviewer):
    reviewer.work.opened.selection = (-1,)
    assert "Synthetic probe" in reviewer.go("diagnose").text
    assert "How to read this" in reviewer.click("Clear").text
    assert "does not prove an attack" in reviewer.view("View", "Unusual rows").text
    assert "Adversarial score" in reviewer.charts[0].proto.spec


def test_confusions_add_up_to_the_mistakes(reviewer):
    caught = int(reviewer.go("threshold").metrics["Mistakes caught"])
    pairs = reviewer.go("errors").view("View", "Confused classes").app.dataframe[0].value
    assert pairs["Caught"].sum() == caught
    assert "Where mistakes gather" in reviewer.view("View", "Slices").text


def test_cheap_baselines_run_at_once_and_slow_ones_on_request(reviewer):
    def detectors():
        return set(reviewer.wait().app.dataframe[0].value["Detector"])

    reviewer.go("compare")
    assert {"RED", "Classifier's confidence", "Trust Score"} <= detectors()
    assert "Direct SVGP" not in detectors()
    reviewer.click("Direct SVGP")
    assert "Direct SVGP" in detectors()
    assert reviewer.set("selectbox", "Metric", "aurc").app.dataframe[0].value.columns[1] == "AURC"
