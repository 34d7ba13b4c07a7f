import pytest

from stree_core.errors import InputError
from stree_core.ingest import ChoiceNeeded, formats
from tests.ingest.reading import read, rows


def table(names):
    return "user,name\n" + "".join(f"u{n},{name}\n" for n, name in enumerate(names))


def names_read(content, **options):
    return read(content, **options).table["name"].to_pylist()


@pytest.mark.parametrize("codec", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_a_byte_order_mark_settles_it(codec):
    content = ("\ufeff" + table(["Zoë 北京 😀"])).encode(codec)
    assert rows(read(content)) == [["user", "name"], ["u0", "Zoë 北京 😀"]]


@pytest.mark.parametrize(
    ("codec", "names"),
    [
        ("utf-16-le", ["Zoë", "北京"]),
        ("utf-16-be", ["Zoë", "北京"]),
        ("cp1252", ["José", "Müller", "€5"]),
        ("cp1252", ["Müller"]),
        ("cp1252", ["Conceição", "Größe"]),
        ("cp1252", ["it\u2019s"]),
        ("cp1252", ["Élodie"]),
        ("gbk", ["北京"]),
        ("gbk", ["张伟", "王芳", "李娜", "刘洋", "上海市浦东新区", "iPhone手机"]),
        ("cp932", ["東京"]),
        ("cp932", ["山田太郎", "すずき", "ソニー", "髙橋表"]),
    ],
)
def test_unmarked_encodings_are_recognised(codec, names):
    assert names_read(table(names).encode(codec)) == names


@pytest.mark.parametrize(
    ("name", "names"),
    [
        ("windows-1251", ["Иван", "Москва", "Петрова"]),
        ("windows-1250", ["Łódź", "Wałęsa", "Dąbrowski"]),
        ("euc-kr", ["김민준", "이서연", "서울특별시"]),
    ],
)
def test_other_encodings_are_asked_for(name, names):
    with pytest.raises(ChoiceNeeded, match="--encoding") as caught:
        read(table(names).encode(name))
    assert caught.value.option == "encoding"
    assert name in caught.value.choices
    assert names_read(table(names).encode(name), encoding=name) == names


def test_a_first_accent_past_what_opening_looks_at(monkeypatch):
    monkeypatch.setattr(formats, "_SEARCHED_ON_OPENING", 1)
    log = read(table(["Ann"] * 150_000 + ["José"]).encode("cp1252"))
    assert log.table["name"][-1].as_py() == "José"
    assert "windows-1252" in log.notes[0]


def test_an_unknown_encoding():
    with pytest.raises(InputError, match="no encoding 'klingon'"):
        read(table(["Ann"]), encoding="klingon")
