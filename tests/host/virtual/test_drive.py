"""The virtual drive stalls as CircuitPython 10.2.1's does on an emulated nRF52840."""

import errno

import pytest

from eupnea.virtual.drive import Drive

PATH = "/backlog/rows"


def drive_with(size):
    drive = Drive({PATH[1:]: bytes(size)})
    drive.flash.skew = 0
    return drive


def erases(drive, action, *args):
    before = drive.flash.erases
    action(*args)
    return drive.flash.erases - before


def append(drive, path, size):
    with drive.open(path, "ab") as file:
        file.write(bytes(size))


@pytest.mark.parametrize(
    ("held", "added", "expected"), [(300, 100, 2), (1340, 640, 2), (700, 640, 4), (1980, 640, 4)]
)
def test_an_append_costs_more_when_it_takes_a_new_cluster(held, added, expected):
    drive = drive_with(held)
    assert erases(drive, append, drive, PATH, added) == expected
    assert drive.flash.clock.now_s == pytest.approx(0.056 * expected, rel=0.01)


def test_changes_to_folders():
    drive = drive_with(10)
    os = drive.os_module()
    assert erases(drive, os.mkdir, "/other") == 4
    assert erases(drive, append, drive, "/other/new", 640) == 5
    assert erases(drive, os.rename, "/other/new", "/other/old") == 1
    assert erases(drive, os.remove, "/other/old") == 2
    assert os.listdir("/other") == []
    with pytest.raises(FileExistsError):
        os.mkdir("/other")


def test_a_save_can_be_spread_over_steps():
    drive = drive_with(10)
    file = drive.open("/backlog/new", "ab")
    assert drive.flash.erases == 0
    assert [erases(drive, file.write, bytes(640)), erases(drive, file.flush)] == [2, 3]
    assert [erases(drive, file.write, bytes(640)), erases(drive, file.flush)] == [1, 3]
    assert erases(drive, file.close) == 0


def test_a_sector_left_in_the_cache_is_written_within_a_second():
    drive = drive_with(0)
    drive.open(PATH, "ab").write(bytes(512))
    assert erases(drive, drive.flash.clock.sleep, 1.1) == 1


def test_with_no_ram_for_the_cache_it_takes_twice_as_long():
    drive = drive_with(700)
    drive.flash.has_ram_cache = False
    assert erases(drive, append, drive, PATH, 640) == 8


def test_only_what_was_flushed_is_on_the_drive():
    drive = Drive({PATH[1:]: b"abcd"})
    file = drive.open(PATH, "r+b")
    file.seek(3)
    file.write(memoryview(b"XY"))
    assert drive.os_module().stat(PATH)[6] == 4
    file.flush()
    into = bytearray(8)
    file.seek(1)
    assert into[: file.readinto(into)] == b"bcXY"
    assert drive.files[PATH[1:]] == b"abcXY"


def test_an_open_file_cannot_be_written_once_the_drive_is_given_back():
    drive = drive_with(10)
    file = drive.open(PATH, "ab")
    drive.writable = False
    with pytest.raises(OSError, match=str(errno.EROFS)):
        file.write(b"a")
