import errno

import pytest

from stree_core import InputError
from stree_core.export.files import check_writable, file_name, replacing


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ('..\\a/"b"\r\n$(c)', "a-b-c.csv"),
        ("注文.xlsx", "注文.csv"),
        ("***", "stree.csv"),
        ("NUL", "stree-NUL.csv"),
        ("é" * 500, "é" * 60 + ".csv"),
    ],
)
def test_file_names_are_safe(text, name):
    assert file_name(text, extension="csv") == name


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (path := tmp_path / "out.csv").write_text("old")
    with pytest.raises(InputError, match="No space left"), replacing(path) as stream:
        stream.write(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_a_replaced_file_keeps_its_mode_and_its_links(tmp_path):
    (path := tmp_path / "out.csv").touch(0o600)
    (link := tmp_path / "latest.csv").symlink_to(path)
    with replacing(link) as stream:
        stream.write(b"new")
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", 0o600)
    assert link.is_symlink()


def test_an_input_is_known_under_another_name(tmp_path):
    (path := tmp_path / "log.csv").touch()
    (link := tmp_path / "other.csv").symlink_to(path)
    with pytest.raises(InputError, match="also an input"):
        check_writable(link, [path])
