import contextlib
import sqlite3

import pytest

from kiosk.appliance import backup
from kiosk.render.printable import Notice
from kiosk.station.control import take_lock
from kiosk.station.printing.journal import Journal, State
from kiosk.station.printing.order import Order
from tests.support import EXAMPLES


def add(data_dir, *titles):
    with Journal(data_dir) as journal:
        for title in titles:
            journal.add(Order(Notice("text"), title=title))


def titles(data_dir):
    with Journal(data_dir) as journal:
        return [job.order.title for job in journal.since()]


def overwrite(path, start):
    with path.open("r+b") as file:
        file.seek(start)
        file.write(b"\xa5" * 4096)


def age(data_dir):
    """Make today's backup one of another day; the date runs backwards, as a clock may."""
    newest = backup.backups(data_dir)[0]
    number = newest.name.split("-")[1]
    newest.rename(newest.with_name(f"station-{number}-{2099 - int(number)}-01-01.db"))


def test_a_backup_is_made_only_when_something_changed(data_dir):
    assert backup.back_up_if_due(data_dir) is None
    with Journal(data_dir) as running:
        first = backup.back_up_if_due(data_dir)
        assert backup.back_up_if_due(data_dir) is None
        running.add(Order(Notice("text"), title="still in the log"))
        assert backup.back_up_if_due(data_dir) == first
    assert list(first.parent.iterdir()) == [first]
    backup.restore(data_dir, first)
    assert titles(data_dir) == ["still in the log"]


def test_the_last_seven_days_are_kept_whatever_the_clock_says(data_dir):
    for day in range(9):
        add(data_dir, str(day))
        backup.back_up(data_dir)
        age(data_dir)
    numbers = [int(path.name.split("-")[1]) for path in backup.backups(data_dir)]
    assert numbers == [9, 8, 7, 6, 5, 4, 3]


def test_damage_never_replaces_a_sound_backup(data_dir, caplog):
    add(data_dir, "a")
    sound = backup.back_up(data_dir)
    overwrite(data_dir / "station.db", 4096)
    assert backup.back_up_if_due(data_dir) is None
    assert "is damaged" in caplog.text
    assert list(sound.parent.iterdir()) == [sound]
    assert backup.damage(sound) == ""


@pytest.mark.parametrize(
    "harm",
    [
        pytest.param(lambda path: overwrite(path, 0), id="header"),
        pytest.param(lambda path: overwrite(path, 8192), id="page"),
        pytest.param(lambda path: path.write_bytes(path.read_bytes()[:6000]), id="cut off"),
        pytest.param(lambda path: path.write_bytes(b""), id="empty"),
        pytest.param(lambda path: path.unlink(), id="lost"),
    ],
)
def test_recovery_takes_the_newest_sound_backup(data_dir, harm):
    for title in "abc":
        add(data_dir, title)
        backup.back_up(data_dir)
        age(data_dir)
    overwrite(backup.backups(data_dir)[0], 4096)
    assert backup.recover_if_damaged(data_dir) == ""
    harm(data_dir / "station.db")
    assert "station-000002" in backup.recover_if_damaged(data_dir)
    assert titles(data_dir) == ["a", "b"]


def test_without_a_backup_the_station_starts_empty_and_keeps_the_damaged_file(data_dir):
    add(data_dir, "a")
    overwrite(data_dir / "station.db", 0)
    damaged = (data_dir / "station.db").read_bytes()
    assert "no sound backup" in backup.recover_if_damaged(data_dir)
    assert titles(data_dir) == []
    assert (data_dir / "backups/replaced-1.db").read_bytes() == damaged


def test_labels_that_waited_in_a_backup_are_held_and_not_printed_again(data_dir, etiket):
    add(data_dir, "a")
    assert etiket("backup").exit_code == 0
    assert etiket("restore").exit_code == 0
    with Journal(data_dir) as journal:
        assert [job.state for job in journal.since()] == [State.HELD]


def test_corrections_move_to_another_station_and_the_restore_can_be_undone(
    data_dir, etiket, tmp_path
):
    etiket("correct", "author", "Van Dam, Arend", "DAM")
    assert etiket("backup", tmp_path / "kopie #1?.db").exit_code == 0
    etiket("correct", "author", "Van Dam, Arend", "LATER")
    assert etiket("restore", tmp_path / "kopie #1?.db").exit_code == 0
    assert "LATER" not in etiket("correct", "list").stdout
    assert etiket("restore", data_dir / "backups/replaced-1.db").exit_code == 0
    assert "LATER" in etiket("correct", "list").stdout


def test_restore_refuses_other_files_and_changes_nothing(data_dir, etiket, tmp_path):
    add(data_dir, "a")
    etiket("import", EXAMPLES)
    etiket("backup", tmp_path / "newer.db")
    with contextlib.closing(sqlite3.connect(tmp_path / "newer.db")) as db, db:
        db.execute("insert into _sqlite_migrations (migration_set, name) values ('journal', 'x')")
    (tmp_path / "empty.db").touch()
    for file, cause in {
        EXAMPLES: "not a database",
        tmp_path / "empty.db": "not a backup",
        data_dir / "catalogue.db": "not a backup",
        tmp_path / "newer.db": "newer.db was written by a newer Etiket",
    }.items():
        result = etiket("restore", file)
        assert result.exit_code == 1
        assert cause in result.stderr
    assert titles(data_dir) == ["a"]


def test_restore_waits_for_the_station_to_stop(data_dir, etiket):
    add(data_dir, "a")
    etiket("backup")
    with take_lock(data_dir):
        assert "Stop it first" in etiket("restore").stderr


def test_backup_names_what_is_wrong_with_its_target(data_dir, etiket, tmp_path):
    assert "nothing to back up" in etiket("backup").stderr
    add(data_dir, "a")
    assert "Check both paths" in etiket("backup", tmp_path / "no/such.db").stderr
    assert "in use" in etiket("backup", data_dir / "station.db").stderr
