"""Words that say what a column or a row is, in the languages that files commonly come in."""

import re
import unicodedata
from functools import lru_cache


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari styczen январь января",
    "february februar feber fevrier febrero febbraio fevereiro februari luty февраль февраля",
    "march marz maerz mrz mars marzo marco maart mrt marts marzec март марта",
    "april avril abril aprile kwiecien апрель апреля",
    "may mai mayo maggio maio mei maj маи мая",
    "june juni juin junio giugno junho czerwiec июнь июня",
    "july juli juillet julio luglio julho lipiec июль июля",
    "august aout agosto augustus augusti sierpien август августа",
    "september septembre septiembre settembre setembro wrzesien сентябрь сентября",
    "october oktober octobre octubre ottobre outubro pazdziernik октябрь октября",
    "november novembre noviembre novembro listopad ноябрь ноября",
    "december dezember decembre diciembre dicembre dezembro desember grudzien декабрь декабря",
)
MONTHS = {
    spelling: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for spelling in (name, name[:3], name[:4])
    if spelling != "jui"  # juin or juillet
}

_ROLES = {
    "date": "date dates datum fecha data datetime timestamp zeitstempel zeitpunkt dato "
    "дата 日期 日付 날짜 ds yyyymmdd yyyymm",
    "time": "time times t zeit uhrzeit temps heure tiempo hora ora tijd tid время 时间 period "
    "periode periodo timeline step timestep tick elapsed unix utc gmt seconds secs millis ms epoch mjd jd "
    "hhmm hhmmss hrmn datenum xvalue",
    "year": "year years yr yy yyyy jahr annee an ano anno jaar ar rok год 年",
    "quarter": "quarter qtr quartal trimestre kwartaal",
    "month": "month mnth mon mo mm mn monat mois mes mese maand месяц 月",
    "week": "week wk woche kw semaine semana",
    "day": "day dayno daynr dy dd tag jour dia giorno dag день 日",
    "day of year": "doy dayofyear yday jday",
    "weekday": "weekday dow dayofweek wochentag",
    "prompt": "beep beepno beepnr prompt occasion",
    "hour": "hour hr hh stunde",
    "minute": "minute min mi",
    "second": "second sec ss sekunde",
    "row": "index idx row rownames rowid n no nr num id obs record sample frame scan i unnamed",
    "trial": "trial run session subject subj recording participant episode replicate repetition rep sweep "
    "experiment versuch proband",
    "label": "series variable name indicator symbol ticker station site sensor channel code country region "
    "stations stn item key group entity store unit",
    "value": "value obsvalue wert valeur valor",
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()}
TIME_ROLES = frozenset(_ROLES) - {"row", "trial", "label", "value"}
_QUALIFIERS = word_set(
    "id no nr num number index name code of the s sec ms us ns min h local utc gmt cet mez est stamp "
    "start end ending beginning observation obs ref reference trade trading calendar fiscal decimal dec "
    "frac mess settlement delivery"
)
TOTAL = re.compile(
    r"\W*(grand |sub)?(totals?|totale|totaal|sum|summe|gesamt|insgesamt|mean|average|avg|mittel(wert)?|"
    r"moyenne|median|min(imum)?|max(imum)?|std|stdev|count|annual|итого|合计)\b",
    re.IGNORECASE,
)


def folded(text: str) -> str:
    """Lower case, without accents."""
    if text.isascii():
        return text.lower()
    bare = "".join(c for c in unicodedata.normalize("NFKD", text.lower()) if not unicodedata.combining(c))
    return unicodedata.normalize("NFC", bare)  # Korean syllables come apart too


def words_of(name: str) -> list[str]:
    """Those of snake_case and camelCase too, without what stands in brackets."""
    bare = re.sub(r"\(.*?\)|\[.*?\]", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200]))
    return re.findall(r"[^\W_]+", folded(bare))


@lru_cache(maxsize=8192)
def role_of(name: str) -> str:
    """What a column's name says it is, or "". "Time (s)" and "trial_id" count; "reaction time" does not."""
    words = words_of(name)
    if words[:1] == ["unnamed"] or name == "#":
        return "row"
    if "".join(words) in _ROLE_OF and "/" not in name:  # m/s is no ms
        return _ROLE_OF["".join(words)]
    roles = [_ROLE_OF.get(word, "") for word in words if word not in _QUALIFIERS]
    if roles and set(roles) <= TIME_ROLES and len(set(roles)) > 1:
        return "date"  # "Date Time", "year_month"
    return roles[0] if len(set(roles)) == 1 else ""


def mentions_time(name: str) -> bool:
    """A weaker sign than a role, for names such as "open_time"."""
    return bool(re.search(r"(?i)(^|[\W_])(time|date)($|[\W_])|time.?stamp|^created.?(at)?$", name))


def names_time(name: object) -> bool:
    """Whether a column's or an index's name says that it holds times."""
    return name is not None and (role_of(str(name)) in TIME_ROLES or mentions_time(str(name)))


def names_duration(name: str) -> bool:
    return bool(re.search(r"duration|dauer|duree|asleep|time in ", folded(name)))


def names_identifier(name: str) -> bool:
    return words_of(name)[-1:] in (["id"], ["uuid"], ["serial"])
