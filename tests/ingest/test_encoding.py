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
        ("windows-1250", ["Přemysl Šťastný", "Ludmila Křížová", "Ústí nad Labem", "Děčín"]),
        ("windows-1250", ["Szőke Győző", "Fűzfő", "Kovács Ödön", "Hódmezővásárhely"]),
        ("windows-1250", ["Łódź", "Wałęsa", "Dąbrowski"]),
        ("iso-8859-2", ["Łódź", "Śląsk", "Dąbrowski", "Wiśniewska"]),
        ("windows-1254", ["Ayşe Y\u0131lmaz", "İsmail Doğan", "Çağla Öztürk", "Eskişehir"]),
        ("windows-1257", ["Žydrūnas Kazlauskas", "Eglė Petraitytė", "Šiauliai", "Kęstutis"]),
        ("windows-1252", ["Íñigo Muñoz", "Logroño", "Begoña Ibáñez", "Cádiz"]),
        ("windows-1252", ["Søren Kjær", "Århus", "François Lefèvre", "João Simões"]),
        ("windows-1251", ["Иван", "Москва", "Петрова"]),
        ("windows-1251", ["ИВАНОВ СЕРГЕЙ", "НОВОСИБИРСК", "ПЕТРОВА ЮЛИЯ"]),
        ("koi8-r", ["Иванов Сергей", "Новосибирск", "Петрова Юлия"]),
        ("windows-1253", ["Γιώργος Παπαδόπουλος", "Θεσσαλονίκη", "Ελένη"]),
        ("euc-jp", ["佐藤 花子", "すずき たろう", "東京都渋谷区", "カタログ"]),
        ("euc-kr", ["김민준", "이서연", "서울특별시"]),
        ("big5", ["陳怡君", "林志豪", "台北市中山區", "高雄市"]),
    ],
)
def test_a_legacy_encoding_is_guessed_and_named(name, names):
    log = read(table(names).encode(name))
    assert log.table["name"].to_pylist() == names
    assert f"read as {name}." in log.notes[0]


def test_an_encoding_that_spells_no_words_is_asked_for():
    names = ["a╬╬b▒▒", "╔══╗x", "q░▓░r"]
    with pytest.raises(ChoiceNeeded, match="--encoding") as caught:
        read(table(names).encode("cp850"))
    assert (caught.value.option, "cp850" in caught.value.choices) == ("encoding", True)
    assert names_read(table(names).encode("cp850"), encoding="cp850") == names


def test_a_first_accent_past_what_opening_looks_at(monkeypatch):
    monkeypatch.setattr(formats, "_SEARCHED_ON_OPENING", 1)
    log = read(table(["Ann"] * 150_000 + ["José"]).encode("cp1252"))
    assert log.table["name"][-1].as_py() == "José"
    assert "windows-1252" in log.notes[0]


def test_an_unknown_encoding():
    with pytest.raises(InputError, match="no encoding 'klingon'"):
        read(table(["Ann"]), encoding="klingon")
