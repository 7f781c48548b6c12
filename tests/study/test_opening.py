import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import swallowlab as sl
from swallowlab.errors import FormatError, MissingFileError, ParameterError
from swallowlab.io.tables import write_table
from swallowlab.study import Study
from tests.study.small import HERE


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(b"RIFF")
    return folder


def sheet(folder, text, encoding="utf-8"):
    touch(folder, "007_dry.wav")
    (folder / "participants.csv").write_bytes(text.encode(encoding))
    return Study(folder).participants.set_index("participant")


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_ids_stay_text_and_both_kinds_of_stranger_are_listed(tmp_path, suffix):
    touch(tmp_path, "007_dry.wav", "007_wet-2.wav", "1e3_dry.wav", "NA_dry.wav", "x9_dry.wav")
    people = {"Subject ID": ["007", "7", "1e3", "NA"], "Sex": list("MFfm"), "site": list("abab")}
    write_table(pd.DataFrame(people), tmp_path / f"who{suffix}")
    study = Study(tmp_path, participants=tmp_path / f"who{suffix}")
    assert study.files["participant"].tolist() == ["007", "007", "1e3", "NA", "x9"]
    assert study.files["task"].tolist() == ["dry", "wet", "dry", "dry", "dry"]
    assert study.participants["gender"].tolist() == ["male", "female", "female", "male"]
    assert (study.unmatched_files, study.unmatched_participants) == (["x9_dry.wav"], ["7"])
    assert "x9_dry.wav" in repr(study)


def test_an_id_that_lost_its_zeros_is_pointed_out_and_not_joined(tmp_path):
    with pytest.warns(sl.SwallowlabWarning, match="'007' and the sheet has '7'"):
        sheet(tmp_path, "id,age\n7,40\n")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("id,age,height,weight\n007,40,180,81\n", "utf-8"),
        ("Visit 1\n\nParticipant;Age (years);Height (m);Weight [kg]\n007;40;1,80;81,0\n", "utf-16"),
        ("participant_id\tage\theight\tweight\r\n007\t40 y\t1.8\t81 kg\r\n", "utf-8-sig"),
        ("ID,Age in months,Height (in),Weight (lb)\n007,480,70.866,178.574\n", "cp1252"),
    ],
)
def test_sheets_in_any_spelling_give_years_centimetres_and_kilograms(tmp_path, text, encoding):
    row = sheet(tmp_path, text, encoding).loc["007", ["age", "height", "weight", "bmi"]]
    np.testing.assert_allclose(row.astype(float), [40, 180, 81, 25], rtol=1e-4)


def test_classes_start_where_the_paper_starts_them(tmp_path):
    rows = "007,30.9,18.49\nb,31,18.5\nc,60,25\nd,61,30\ne,n/a,\n"
    people = sheet(tmp_path, f"id,age,BMI\n{rows}").fillna({"bmi_class": "", "age_group": ""})
    assert people["bmi_class"].tolist() == ["underweight", "normal", "overweight", "obese", ""]
    assert people["age_group"].tolist() == ["30 or under", "31-45", "46-60", "61 or over", ""]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,age\nx,4\n", "no column 'participant'"),
        ("id,age\n007,4\n007,5\n", "'007' twice"),
        ("id,age\n007,forty\n", "'age' of '007' is 'forty'"),
        ("id,age\n007,999\n", "not a possible age"),
        ("id,height,weight\n007,70,170\n", "typical BMI"),
    ],
)
def test_a_bad_sheet_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(FormatError, match=cause):
        sheet(tmp_path, text)


@pytest.mark.parametrize(
    ("name", "pattern", "task"),
    [
        ("P-1/chin-tuck.wav", None, "chin-tuck"),
        ("P-1-chin-tuck_2.wav", None, "chin-tuck"),
        ("wet/P-1.wav", None, "wet"),
        ("2025/wet by P-1 (new).wav", "{task} by {participant} (*)", "wet"),
    ],
)
def test_participant_and_task_come_from_the_name(tmp_path, name, pattern, task):
    people = pd.DataFrame({"id": ["P", "P-1"]})
    files = Study(touch(tmp_path, name), participants=people, pattern=pattern).files
    assert files.values.tolist() == [[name, "P-1", task]]


def test_only_recordings_are_taken_for_recordings(folder):
    results = Study(folder).run(**HERE)
    for suffix in ("csv", "xlsx", "nc"):
        results.save(folder / f"export.{suffix}")
    Study(folder, out=folder / "other").run(**HERE).save(folder / "other" / "x.csv")
    write_table(sl.study.sejdic2009(results).tests, folder / "tests.csv")
    (folder / "participants.csv").rename(folder / "people.csv")
    for name in ("001_dry.events.csv", "001_dry.reviewed-2.csv", "marks.txt", "marks.xlsx"):
        sl.write_events([(1, 2)], folder / name)
    touch(folder, "README.txt", "._001_dry.wav", ".ipynb_checkpoints/a.wav", "photo.jpg")
    (folder / "005_dry.csv").write_text("Subject,5,Age,40\ntime,AP\n0,1\n1,2\n", encoding="utf-8")
    assert Study(folder).files["file"].tolist() == [*results.recordings["file"], "005_dry.csv"]


def test_a_table_of_files_gives_paths_rates_and_columns_of_its_own(tmp_path):
    (tmp_path / "raw").mkdir()
    np.save(tmp_path / "raw" / "a.npy", sl.demo("wet", rate=500)[0].values)
    table = "File name,Subject,Condition,Sample rate (kHz),swallows\nraw\\a.npy,007,wet,0.5,9\n"
    (tmp_path / "files.csv").write_text(table + "gone.wav,008,wet,,1\n", encoding="utf-8")
    with pytest.warns(sl.SwallowlabWarning, match="1 of 2 files failed"):
        results = Study(tmp_path / "files.csv").run(**HERE)
    row = results.recordings.iloc[0]
    assert row[["file", "participant", "rate"]].tolist() == ["raw/a.npy", "007", 500]
    assert (row["swallows_listed"], results.failed) == (9, ["gone.wav"])


def test_what_is_no_study_is_refused(tmp_path):
    with pytest.raises(MissingFileError):
        Study(tmp_path / "nowhere")
    with pytest.raises(FormatError, match="holds no recording"):
        Study(tmp_path)
    with pytest.raises(ParameterError, match="fits no file"):
        Study(touch(tmp_path, "a.wav"), pattern="{participant}_{task}")


def test_a_read_only_folder_is_never_written_to(folder, tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "home", lambda: tmp_path / "home")
    if os.name == "nt":  # Windows ignores the mode of a folder.
        monkeypatch.setattr(os, "access", lambda path, mode: False)
    before = sorted(folder.iterdir())
    folder.chmod(0o555)
    try:
        study = Study(folder)
        path = study.reviewed_path("001_dry.wav")
        review = sl.review.Review(study.read("001_dry.wav"), [(1, 2), (4, 5)], path=path)
        review.delete(0)
        events = study.run(**HERE).events
    finally:
        folder.chmod(0o755)
    assert events.query("source == 'reviewed'")["onset"].tolist() == [4]
    assert sorted(folder.iterdir()) == before
    assert study.out.is_relative_to(tmp_path / "home")


def test_spellings_of_one_task_or_gender_are_one_group(tmp_path):
    files = {
        "file": list("abcd"),
        "task": ["dry", "Dry", "dry.", "ｄｒｙ"],
        "sex": ["M.", "Male"] * 2,
    }
    table = Study(pd.DataFrame(files), out=tmp_path).files
    assert (set(table["task"]), set(table["gender"])) == ({"dry"}, {"male"})


def test_labels_may_name_a_file_by_its_stem_and_strangers_are_pointed_out(tmp_path):
    touch(tmp_path, "raw/007_dry.wav")
    text = "File name,start,end\n007_dry,1,2\n008_dry,1,2\n"
    (tmp_path / "labels.csv").write_text(text, encoding="utf-8")
    with pytest.warns(sl.SwallowlabWarning, match="such as '008_dry'"):
        assert Study(tmp_path).labels["file"].tolist() == ["raw/007_dry.wav"]
    (tmp_path / "labels.csv").write_text("start,end\n1,2\n", encoding="utf-8")
    with pytest.warns(sl.SwallowlabWarning, match="is not used"):
        assert Study(tmp_path).labels.empty
    with pytest.raises(FormatError, match="no column 'file'"):
        Study(tmp_path, labels=tmp_path / "labels.csv").run(**HERE)
