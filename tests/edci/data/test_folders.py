"""Folders, patterns and archives of files."""

import io
import zipfile

import pytest

from edci.data import limits, read
from edci.errors import InputError
from tests.edci.data.forms import assert_column, days, lines
from tests.edci.data.helpers import NEW_YORK, notes


def daily_files(home):
    """Only the last day tells day from month, and each register's last interval ends in the next file."""
    rows = lines(home, "{t:%d/%m/%Y %R},{imp_total},{exp_total}")
    header = "Time,Import (kWh),Export (kWh)"
    return {f"day{n}.csv": "\n".join([header, *rows[24 * n : 24 * n + 24]]) for n in range(len(rows) // 24)}


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


@pytest.mark.parametrize("source", ["days", "days/day*.csv", "days.zip", "nested.zip"])
def test_daily_files_are_read_as_one(tmp_path, source):
    home = days(NEW_YORK, 60, "2024-06-11", 3)
    files = daily_files(home) | {"read me.txt": "Thank you.", ".DS_Store": "\0\0\1"}
    (tmp_path / "days").mkdir()
    for name, text in files.items():
        (tmp_path / "days" / name).write_text(text)
    (tmp_path / "days.zip").write_bytes(zipped(files))
    (tmp_path / "nested.zip").write_bytes(
        zipped({f"{n}.zip": zipped({n: text}) for n, text in files.items()})
    )
    table = read(tmp_path / source, timezone=NEW_YORK)
    assert_column(table, home[:-1], "load")
    assert ("read me.txt" in notes(table)) == ("*" not in source)


def test_a_fault_in_an_archive_is_cited_in_its_own_file(tmp_path):
    files = daily_files(days("UTC", 60))
    files["day1.csv"] = files["day1.csv"].replace("02:00,", "02:00,x")
    (tmp_path / "days.zip").write_bytes(zipped(files))
    with pytest.raises(InputError, match=r"days\.zip, line 4 of day1\.csv, column 'Import"):
        read(tmp_path / "days.zip", timezone="UTC")


def test_a_folders_files_have_options_of_their_own(tmp_path, write):
    home = days(NEW_YORK, 60)
    write("Time,Site", *lines(home, "{t:%F %R},{net}"), name="meter.csv")
    write("Time,Temp (C)", *lines(home, "{u:%F %R},{temperature}"), name="weather.csv")
    options = {"load_column": "Site", "load_unit": "kW", "per_file": {"weather.csv": {"timezone": "UTC"}}}
    table = read(tmp_path, timezone=NEW_YORK, **options)
    assert_column(table, home, "load")
    assert_column(table, home, "temperature")


def test_the_date_may_stand_in_the_title_or_the_name(tmp_path, write):
    home = days("UTC", 60)
    for number, (title, name) in enumerate(
        [("Report for June 13, 2024", "a.csv"), ("Report", "b_20240614.csv")]
    ):
        write(
            title,
            "Printed 2024-07-01",
            "Time,kWh",
            *lines(home[24 * number :][:24], "{t:%R},{net}"),
            name=name,
        )
    assert_column(read(tmp_path, timezone="UTC"), home, "load")


def test_archives_have_limits(tmp_path, monkeypatch):
    path, content = tmp_path / "a.zip", b"time,load"
    for _ in range(limits.MAX_ARCHIVE_DEPTH + 1):
        content = zipped({"inner": content})
    monkeypatch.setattr(limits, "MAX_BYTES", 10_000)
    monkeypatch.setattr(limits, "MAX_FILES", 5)
    for archive, message in [
        (content, "deeper than the limit of 3"),
        (zipped({name: zipped({"a": "0" * 4000}) for name in "abc"}), "more than the limit of"),
        (zipped(dict.fromkeys("abcdef", "")), "limit of 5 files"),
        (zipped({}), "empty archive"),
    ]:
        path.write_bytes(archive)
        with pytest.raises(InputError, match=message):
            read(path)
    with pytest.raises(InputError, match="no file in"):
        read(tmp_path / "*.csv")
