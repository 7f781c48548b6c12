import pandas as pd

import swallowlab as sl
from swallowlab.cli import main


def study(*words):
    return main(["study", *map(str, words), "--workers", "1"])


def test_a_study_is_saved_and_replaced_only_when_asked(folder, tmp_path, capsys):
    out = tmp_path / "out"
    assert study(folder, "--out", out, "--analyses", "features") == 0
    assert pd.read_csv(out / "results-features.csv")["AP_mean"].count() > 8
    assert "gender" in set(pd.read_csv(out / "statistics-durations-tests.csv")["by"])
    assert study(folder, "--out", out) == 1
    assert "--overwrite" in capsys.readouterr().err
    (folder / "005_dry.wav").write_bytes(b"")
    assert study(folder, "--out", out, "--overwrite") == 1
    said = capsys.readouterr()
    assert "0 computed in this run, 1 failed" in said.out
    assert "005_dry.wav is empty" in said.err


def test_tuning_saves_settings_that_a_run_takes(folder, tmp_path, capsys):
    assert study(folder, "--out", tmp_path, "--tune", "--method", "lee2008") == 0
    assert "left out" in capsys.readouterr().out
    tuned = tmp_path / "tuned.json"
    assert study(folder, "--out", tmp_path, "--settings", tuned, "--format", "xlsx") == 0
    record = pd.read_excel(tmp_path / "results.xlsx", "provenance").set_index("name")["value"]
    assert str(sl.study.load_settings(tuned)["detector"]["threshold"]) in record["detector"]


def test_the_piezo_folder_runs_from_its_manifest(piezo, tmp_path, recwarn):
    before = sorted(piezo.iterdir())
    assert study(piezo / "manifest.csv", "--out", tmp_path, "--report") == 0
    table = pd.read_csv(tmp_path / "results-recordings.csv")
    assert table["rate"].tolist() == pd.read_csv(piezo / "manifest.csv")["rate"].tolist()
    assert (table["tp"].count(), (table["tp"] + table["fn"]).sum()) == (24, 24)
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count("<figure>") > 33
    assert set(sl.study.Study(piezo, out=tmp_path).files["file"]) == set(table["file"])
    assert sorted(piezo.iterdir()) == before
    assert all("name no participant" in str(warning.message) for warning in recwarn)
