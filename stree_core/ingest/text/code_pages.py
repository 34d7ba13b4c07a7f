"""Which legacy encoding some text is in, once it is known not to be UTF-8.

chardet ranks the encodings, but its models come from prose, and an export holds names, places and
currency signs. Alone it takes Spanish names for Polish and Chinese ones for Korean. So it chooses
only among the encodings under which the words are spelled as some language spells them.
"""

import codecs
import re
import unicodedata
from collections.abc import Callable, Sequence
from functools import partial
from itertools import islice, pairwise
from typing import NamedTuple

_EVIDENCE_CELLS = 400
_PLAUSIBLE = 0.75  # of the words must be well spelled for any guess
_TOLERANCE = 0.05  # of the words may be foreign or odd
_ENOUGH_IDEOGRAPHS = 12
_WESTERN = "windows-1252"

# What Windows writes under these names has more characters than the standards do.
_SUPERSETS = {"gbk": "gb18030", "gb2312": "gb18030", "shift_jis": "cp932", "euc_kr": "cp949"}
_SUPERSETS |= {"big5": "cp950", "tis-620": "cp874"}
_KNOWN_TO_CHARDET_AS = {"euc-jp": "euc_jis_2004", "big5": "big5hkscs"}
_CELL = re.compile(rb'[^,;\t"\r\n]{1,200}')
_WORD = re.compile(r"[A-Za-z]*+[^\x00-\x7f][A-Za-z\x80-\U0010ffff]*+")
# Punctuation ends a word. A quotation mark between two letters is more likely a misread letter.
_SEPARATOR = re.compile(
    r"[\u2019\u2013\u2014\u00a0\u00b4·•\u2026]|\B[\u2018\u201c\u201d\u201e«»]|[\u2018\u201c\u201d«»]\B"
)
_SIGNS = "€£¥¢°ºª®©™§±\u00d7µ²³½¼¾¿¡№"
_ALPHABETS = [
    frozenset(letters)
    for letters in (
        *("äöüßé", "àâæçéèêëîïôùûüœ", "áéíóúüñ", "áàâãçéêíóôõú", "àèéìòù", "àçèéíïòóúü"),
        *("åäöéü", "æøåéü", "áéèëïóöü", "áæðéíóöúýþ", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž"),
        *("ąćęłńóśźż", "áéíóöőúüű", "čćđšž", "ăâîşţ", "âçğîöşûü\u0131\u0307", "ąčęėįšųūž"),
        *("āčēģīķļņšūž", "äõöšüž"),
    )
]


class _CodePage(NamedTuple):
    is_word: Callable[[str], bool]
    weight: float = 1  # on chardet's confidence: how usual the encoding is in exports


def codec_of(name: str) -> str:
    """The Python codec that reads what programs write under an encoding's name."""
    codec = codecs.lookup(name).name
    return _SUPERSETS.get(codec, codec)


def guess_code_page(lines: Sequence[bytes], usable: Sequence[str]) -> str | None:
    """The likeliest of the usable encodings, or None if the lines look wrong in all of them.

    >>> guess_code_page(["Jiří Dvořák".encode("cp1250")], CODE_PAGES)
    'windows-1250'
    """
    cells = (cell for line in lines for cell in _CELL.findall(line) if not cell.isascii())
    evidence = b" ".join(islice(dict.fromkeys(cells), _EVIDENCE_CELLS))
    words = {name: _words(evidence.decode(codec_of(name), "replace")) for name in usable}
    shares = {name: _share(words[name], _CODE_PAGES[name].is_word) for name in usable}
    if _WESTERN in usable and all(map(_stands_alone, words[_WESTERN])):
        return _WESTERN  # only prices, degrees and the like, of which chardet knows nothing
    best = max(shares.values(), default=0)
    if best < _PLAUSIBLE:
        return None
    names = [name for name in usable if shares[name] >= best - _TOLERANCE]
    # Most exports are in one language, which then has every accent, or all but a few.
    fits = {name: _one_language_share(words[name]) for name in names if name in _LATIN}
    enough = next((bar for bar in (1, 1 - _TOLERANCE) if max(fits.values(), default=0) >= bar), 0)
    names = [name for name in names if fits.get(name, 1) >= enough]
    # Korean takes the fewest rows of two-byte codes and Chinese the most, so Chinese text soon
    # strays outside the others' rows, while theirs never stray outside those of Chinese.
    nested = [name for name in ("euc-kr", "euc-jp", "gbk") if name in names]
    if nested and len(set("".join(words[nested[0]]))) >= _ENOUGH_IDEOGRAPHS:
        names = [name for name in names if name not in nested[1:]]
    return names[0] if len(names) == 1 else _likeliest(evidence, names)


def _likeliest(evidence: bytes, names: Sequence[str]) -> str:
    """The encoding under which the bytes read most like a language.

    Of the encodings that give the same text, the most usual one speaks for all.
    """
    texts = {name: evidence.decode(codec_of(name), "replace") for name in names}
    confidences = {name: _confidence(text, name) for name, text in texts.items()}

    def likelihood(name: str) -> float:
        confidence = max(confidences[other] for other in names if texts[other] == texts[name])
        return (confidence + 0.01) * _CODE_PAGES[name].weight

    return max(names, key=likelihood)


def _confidence(text: str, name: str) -> float:
    """How much like a language chardet finds the text. It knows little of words in capitals."""
    import chardet

    words = (word.capitalize() if word.isupper() else word for word in text.split())
    codec = _KNOWN_TO_CHARDET_AS.get(name, codec_of(name))
    ranking = chardet.detect_all(
        f" {' '.join(words)} ".encode(codec_of(name), "ignore"),
        ignore_threshold=True,
        include_encodings=[codec],
        no_match_encoding=codec,
        compat_names=False,
    )
    return max((found["confidence"] for found in ranking if found["encoding"] == codec), default=0)


def _words(text: str) -> list[str]:
    """The words that are not plain ASCII."""
    return _WORD.findall(_SEPARATOR.sub(" ", text))


def _share(words: Sequence[str], is_word: Callable[[str], bool]) -> float:
    return sum(map(is_word, words)) / len(words) if words else 1


def _stands_alone(word: str) -> bool:
    """Whether a word is one sign, or a one-letter word of French, Italian or Portuguese."""
    return len(word) == 1 and (word in _SIGNS or word.lower() in "àèé")


def _accents(word: str) -> set[str]:
    return {letter for letter in word.strip(_SIGNS).lower() if not letter.isascii()}


def _one_language_share(words: Sequence[str]) -> float:
    accents = [_accents(word) for word in words]
    fitting = max(sum(letters <= alphabet for letters in accents) for alphabet in _ALPHABETS)
    return fitting / len(words) if words else 1


def _has_usual_case(word: str) -> bool:
    """Whether no capital follows a small letter, unless both are ASCII, as in McDonald."""
    pairs = (pair for pair in pairwise(word) if not "".join(pair).isascii())
    return not any(first.islower() and second.isupper() and first != "ß" for first, second in pairs)


def _is_latin(word: str) -> bool:
    if len(word.strip(_SIGNS)) < len(word) - 1:
        return False
    word = word.strip(_SIGNS)
    has_plain_letters = len(word) < 2 or any(map(str.isascii, word))
    accents = _accents(word)
    return has_plain_letters and _has_usual_case(word) and any(map(accents.issubset, _ALPHABETS))


def _is_in_script(script: str, word: str) -> bool:
    if not (word := word.strip("№€°")):
        return True
    in_script = all(unicodedata.name(letter, "").startswith(script) for letter in word)
    is_spelled = all(unicodedata.category(letter)[0] in "LM" for letter in word)
    return in_script and is_spelled and word[0].isalpha() and _has_usual_case(word)


def _is_everyday(codec: str, signs: bytes, letters: tuple[bytes, bytes], word: str) -> bool:
    """Whether a word is mostly from the rows of signs and of everyday characters."""
    codes = [letter.encode(codec, "ignore") for letter in word if not letter.isascii()]
    # An accent and the letter after it often spell one ideograph by chance.
    if len(word) > len(codes) and not re.search(r"[^\x00-\x7f]{2}", word):
        return False
    first, last = letters
    usual = sum(len(code) == 2 and (code[0] in signs or first <= code <= last) for code in codes)
    return usual >= (len(codes) if codec == "euc_kr" else len(codes) * 2 / 3)


_is_cyrillic = partial(_is_in_script, "CYRILLIC")
_is_japanese = partial(_is_everyday, "euc_jp", b"\xa1\xa3\xa4\xa5", (b"\xb0\xa1", b"\xcf\xd3"))
_CODE_PAGES = {
    _WESTERN: _CodePage(_is_latin, 1.6),
    "windows-1250": _CodePage(_is_latin),
    "windows-1251": _CodePage(_is_cyrillic),
    "windows-1253": _CodePage(partial(_is_in_script, "GREEK")),
    "windows-1254": _CodePage(_is_latin),
    "windows-1255": _CodePage(partial(_is_in_script, "HEBREW")),
    "windows-1256": _CodePage(partial(_is_in_script, "ARABIC")),
    "windows-1257": _CodePage(_is_latin),
    "gbk": _CodePage(partial(_is_everyday, "gb2312", b"\xa1\xa3", (b"\xb0\xa1", b"\xd7\xf9")), 1.6),
    "shift-jis": _CodePage(_is_japanese, 1.6),
    "euc-jp": _CodePage(_is_japanese),
    "euc-kr": _CodePage(
        partial(_is_everyday, "euc_kr", b"\xa1\xa2\xa3", (b"\xb0\xa1", b"\xc8\xfe"))
    ),
    "big5": _CodePage(partial(_is_everyday, "big5", b"\xa1\xa2", (b"\xa4\x40", b"\xc6\x7e"))),
    "tis-620": _CodePage(partial(_is_in_script, "THAI"), 0.7),
    "iso-8859-2": _CodePage(_is_latin, 0.9),
    "koi8-r": _CodePage(_is_cyrillic, 0.7),
    "cp866": _CodePage(_is_cyrillic, 0.7),
    "cp850": _CodePage(_is_latin, 0.7),
    "mac-roman": _CodePage(_is_latin, 0.7),
}
_LATIN = {name for name, page in _CODE_PAGES.items() if page.is_word is _is_latin}
CODE_PAGES = tuple(_CODE_PAGES)
