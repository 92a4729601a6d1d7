"""Which legacy encoding a few words are in, judged by how odd each reading would be in its languages.

Statistical detectors need sentences, and a table has only its names. So each reading is checked against its
alphabet and its spelling rules, and all that pass about equally well are returned.
"""

import re
import unicodedata
from collections.abc import Callable
from functools import partial

CODE_PAGES = {
    "cp1252": "Western European (Windows)",
    "cp1250": "Central European (Windows)",
    "cp1254": "Turkish",
    "cp1251": "Cyrillic (Windows)",
    "gb18030": "Simplified Chinese",
    "cp932": "Japanese (Shift JIS)",
    "cp949": "Korean",
    "cp950": "Traditional Chinese",
    "cp1253": "Greek",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "cp874": "Thai",
    "mac_roman": "Western European (old Mac)",
    "cp850": "Western European (DOS)",
    "cp866": "Cyrillic (DOS)",
    "iso8859_2": "Central European (ISO)",
    "cp852": "Central European (DOS)",
    "koi8_r": "Cyrillic (KOI8)",
    "euc_jp": "Japanese (EUC)",
}
"""The commonest first."""
FLAW = 3
"""What one impossibility costs. Something that is merely rare costs 1 or 2."""

_WESTERN = ("àâçéèêëîïôùûœ", "äöüßé", "áéíóúñü", "áâãàçéêíóôõú", "àèéìòù", "æøåé", "åäöé", "àçèéíïòóú")
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž")
_FAMILIAR = re.compile(
    r"(?:[a-z]|[äöüßéáíóúåæâô]|[ëïî]|(?<=o)û|(?<=^s)û|(?<=[aeiouáéíóú])ñ(?=[aeiouáéíóú])|ç(?=[aouãõ])|ã(?=[oes])|õ(?=e)|"
    r"(?<=[a-z])è(?=[^aeiouí]+e|s?$)|ê(?=[tnml]|s$)|[àìòù]$|œ(?=[ui])|ø(?![eí]))+"
)
"""Accents where the large Western languages put them. Garbled Polish or Czech has them elsewhere."""
_SIGNS = "°²³€£¥©®±§×·‰“”„«»‘…¿¡½¼¾ºª№™"
_ANYWHERE = "’\xa0（）、。・：％／［］【】「」，\u3000～℃－ー"
_WORD = re.compile(r"[^\W\d_µºª²³¹½¼¾]+")


def plausible_readings(sample: bytes) -> dict[str, str]:
    """The encodings that the sample could well be in, the best first, each with its different text."""
    texts, costs = {}, {}
    for encoding in CODE_PAGES:
        text = sample.decode(encoding, errors="replace")
        texts[encoding], costs[encoding] = text, _sign_cost(text) + _COSTS[encoding](text)
    least = min(costs.values())
    words = [word.lower() for word in _WORD.findall(texts["cp1252"]) if not word.isascii()]
    if costs["cp1252"] <= least and sum(map(_is_familiar, words)) >= 0.75 * len(words):
        return {"cp1252": texts["cp1252"]}
    close = sorted((name for name, cost in costs.items() if cost < least + FLAW), key=costs.__getitem__)
    # Korean's syllables are all common Chinese characters too, but a fifth of Chinese falls outside them.
    if "cp949" in close and len(set(re.findall("[가-힣]", texts["cp949"]))) >= 12 and not costs["cp949"]:
        close = ["cp949"]
    first_with = {texts[name]: name for name in reversed(close)}
    return {name: texts[name] for name in close if first_with[texts[name]] == name}


def _is_familiar(word: str) -> bool:
    is_latin = re.search("[a-z]", word) or word in ("à", "é", "è", "ø", "å")
    return bool(is_latin and _FAMILIAR.fullmatch(word)) and not re.search("[^a-z]{3}", word)


def _sign_cost(text: str) -> int:
    """Odd signs, and signs in odd places."""
    cost = 0
    for before, char, after in zip(" " + text, text, text[1:] + " ", strict=False):
        if char.isascii() or _WORD.match(char) or char in _ANYWHERE or "\u0e31" <= char <= "\u0e4e":
            continue
        follows, precedes = bool(_WORD.match(before)), bool(_WORD.match(after))
        if char in "–—°µ·":
            cost += follows and after.islower()
        else:
            cost += FLAW * (char not in _SIGNS or (follows and (precedes or char in "¿¡«„“±")))
        cost += not before.isascii() and not follows and before not in _ANYWHERE
    return cost


def _case_cost(word: str) -> int:
    """Capitals after small letters, other than where two words are joined."""
    shape = "".join("A" if char.isupper() else "a" for char in word)
    odd = [m.start() + 1 for m in re.finditer("aA", shape) if not word[m.start() + 1].isascii()]
    is_joined = bool(re.fullmatch("(A?a{3,})(Aa{2,})+", shape))
    is_inverted = bool(re.match("AAa", shape)) and not word[:3].isascii()
    return 1 if odd and is_joined else FLAW * (len(odd) + is_inverted)


def _latin(alphabets: tuple[str, ...], text: str, mixes: bool = False) -> int:
    """Each word may have its own language. Unless such text often `mixes` them, that costs a little."""
    words = [word for word in _WORD.findall(text) if not word.isascii()]

    def foreign(part: str) -> int:
        small = part.replace("İ", "ı").lower()
        return min(sum(not char.isascii() and char not in own for char in small) for own in alphabets)

    strange = sum(map(foreign, words))
    mixing = 0 if mixes else min(2, foreign("".join(words)) - strange)
    runs = sum(len(re.findall(r"[^a-zA-Z]{4}|^[^a-zA-Z]{2,}$", word)) for word in words)
    return FLAW * (strange + runs) + mixing + sum(map(_case_cost, words))


def _alphabetic(letters: str, misspelt: str, text: str) -> int:
    """`misspelt` matches what the script's words never have."""
    cost = 0
    for word in re.findall(r"(?:[^\W\d_µ]|[\u0e31-\u0e4e])+", text):
        if not word.isascii():
            small = word.lower()
            cost += FLAW * (len(re.findall(f"[^{letters}]", small)) + len(re.findall(misspelt, small)))
            cost += _case_cost(word)
    return cost


def _greek(text: str) -> int:
    """A small-letter word of several syllables has one accent."""
    cost = _alphabetic("α-ωάέήίόύώϊϋΐΰ", r"ς\B|[^αεηιουωάέήίόύώϊϋΐΰ]{4}", text)
    for word in re.findall(r"[Α-ΩΆ-Ώ]?[α-ωά-ώΐ]{4,}", text):
        accents = unicodedata.normalize("NFD", word).count("\u0301")
        cost += 2 * (accents == 0) + FLAW * (accents > 1 or word.endswith("σ"))
    return cost


def _ideographic(encoding: str, common: tuple[tuple[int, int], ...], text: str) -> int:
    """`common` holds the ranges of codes that the standard gives to everyday characters."""
    cost = 2 * len(re.findall(r"[a-z]{3}(?=[^\W\x00-\x7f])|(?<=[^\W\x00-\x7f])[a-z]{3}", text))
    cost += 2 * len(re.findall(r"[A-Za-z][^\W\x00-\x7f]+[a-z]", text))
    for char in text:
        if not char.isascii() and _WORD.match(char):
            code = int.from_bytes(char.encode(encoding, errors="replace"))
            is_extension = encoding in ("gb18030", "cp949") and code % 256 < 0xA1
            cost += 2 * (is_extension or not any(low <= code <= high for low, high in common))
    return cost


_VOWELS = "аеёиоуыэюяіїє"
_cyrillic = partial(
    _alphabetic, "а-яёіїєґ", f"^[ъыь]|[^{_VOWELS}ъь]{{5}}|[{_VOWELS}][ыь]|^[^{_VOWELS}ъ]{{4}}$"
)
_western = partial(_latin, (*_WESTERN, "áðéíóúýþæö"), mixes=True)
_COSTS: dict[str, Callable[[str], int]] = {
    **dict.fromkeys(("cp1252", "mac_roman", "cp850"), _western),
    **dict.fromkeys(("cp1250", "iso8859_2", "cp852"), partial(_latin, _CENTRAL)),
    **dict.fromkeys(("cp1251", "cp866", "koi8_r"), _cyrillic),
    "cp1254": partial(_latin, ("çğıöşüâîû",)),
    "cp1257": partial(_latin, ("ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž")),
    "cp1253": _greek,
    "cp1255": partial(_alphabetic, "א-ת", r"[ךםןףץ]\B|\B[כמנצ]$"),
    "cp1256": partial(_alphabetic, "ء-يپچژگک", r"ة\B|^[ةىئؤء]"),
    "cp874": partial(_alphabetic, "กขค-ฮะ-ฺเ-์", r"^[ะ-ฺ็-์]|[เ-ไ][^ก-ฮ]|[เ-ไ]$|[ก-ฮ]{7}"),
    "gb18030": partial(_ideographic, "gb18030", ((0xB0A1, 0xD7F9),)),
    "cp932": partial(_ideographic, "cp932", ((0x8140, 0x8396), (0x889F, 0x9872))),
    "euc_jp": partial(_ideographic, "euc_jp", ((0xA1A1, 0xA5F6), (0xB0A1, 0xCFD3))),
    "cp949": partial(_ideographic, "cp949", ((0xB0A1, 0xC8FE),)),
    "cp950": partial(_ideographic, "cp950", ((0xA440, 0xC67E),)),
}
