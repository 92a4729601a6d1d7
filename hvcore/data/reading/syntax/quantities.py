"""What a column's name says of its numbers: whether they add up, and whether they belong to a log."""

import re
from enum import Enum
from functools import lru_cache

from hvcore.data.reading.syntax.vocabulary import folded, word_set, words_of


class Quantity(Enum):
    UNKNOWN = "unknown"
    CODE = "code"
    """It names something, as a postcode does."""
    AMOUNT = "amount"
    """It adds up, and comes from events: sales, clicks, steps."""
    FLOW = "flow"
    """It adds up, and is measured: rain, energy."""
    RATE = "rate"
    """A ratio or a price, which is averaged."""
    LEVEL = "level"
    """A measured state, which is averaged."""


_CODES = word_set(
    "id ids uuid no nr num number code zip postcode zipcode plz phone telephone mobile fax sku ean upc isbn "
    "barcode ref reference key serial status source hash"
)
_RATIOS = word_set(
    "rate ratio avg average mean median per pro par por percent percentage pct share ctr cpc cpm cpa cpl cpv "
    "cvr roas roi romi acos aov frequency score rating rank position index margin quote taux tasa taxa "
    "durchschnitt moyen promedio balance saldo cumulative max min"
)
_TOTALS = word_set("total totals subtotal sum summe gesamt totale totaal extended ext")
_PRICES = word_set("price prices msrp preis prix precio prezzo preco prijs bid")
_AMOUNTS = word_set(
    "amount amt sales sale sold revenue turnover cost costs spend spent spending expense expenses quantity "
    "qty pieces units items orders clicks impressions impr views pageviews visits sessions conversions "
    "visitors signups bookings transactions dollars "
    "purchases leads installs profit tax taxes vat fee fees shipping freight tip tips fare refund refunded "
    "commission payment paid debit credit donation money steps step calories betrag "
    "umsatz kosten menge anzahl klicks schritte montant quantite ventes importe monto cantidad ventas "
    "quantidade vendas importo bedrag aantal omzet сумма количество 金額 金额 数量 売上"
)
_FLOWS = word_set(
    "rain rainfall precipitation precip prcp snowfall niederschlag pluie lluvia kwh mwh count distance"
)
_LEVELS = word_set(
    "temperature temp temperatur humidity pressure level stage speed velocity concentration conc ph glucose "
    "pulse bpm heart voltage weight height age latitude longitude lat lon lng altitude elevation "
    "depth radiation cover nitrogen phosphorus solids ozone discharge"
)
_STOCKS = word_set("running stock inventory subscribers followers mw")
"""They are states, even as a "total" or as "items"."""
_WHO = word_set("store shop branch customer client product account")
"""Alone, such a name is that of a code."""
_ENERGY = re.compile(r"(?<![A-Za-z])[kMG]Wh")
_NO_RATIO = re.compile(r"profit ?/ ?loss|debit ?/ ?credit|credit ?/ ?debit|\bw/o?")
_ORDERS = word_set(
    "order invoice transaction receipt booking purchase ticket bill bestellung bestell auftrag auftrags "
    "rechnung rechnungs beleg commande facture pedido factura ordine"
)
_ADVERTS = word_set("campaign ad ads advert adset adgroup keyword creative kampagne anzeige campagne campana")
_STEMS = sorted(
    (word for word in _TOTALS | _PRICES | _AMOUNTS | _ORDERS | {"number", "nummer"} if len(word) > 4),
    key=lambda word: (-len(word), word),
)
"""Words that are long enough to be known inside others, as in UNITPRICE and Gesamtbetrag."""


def _words(name: str) -> list[str]:
    """With a compound split at a stem that begins or ends it."""
    parts: list[str] = []
    for word in words_of(name):
        stem = next((stem for stem in _STEMS if word.startswith(stem) or word.endswith(stem)), "")
        is_compound = stem and len(word) > len(stem) + 1
        parts += filter(None, word.partition(stem)) if is_compound else [word]
    return ["number" if part == "nummer" else part for part in parts]


@lru_cache(maxsize=8192)
def quantity_of(name: str) -> Quantity:
    """The first rule that fits decides: a total price adds up, and a cost per click does not."""
    words = _words(name)
    found = set(words)
    if words and (
        words[-1] in _CODES or words[0] == "id" or (words[-1] in _ORDERS and found <= _ORDERS | {"row"})
    ):
        return Quantity.CODE
    if len(words) == 1 and found <= _WHO:
        return Quantity.CODE
    is_divided = re.search(r"(?<!\d)%|\w ?/ ?\w", _NO_RATIO.sub(" ", folded(name)))  # "Tax 5%" is a sum
    if found & _RATIOS or is_divided or ("unit" in found and found & _AMOUNTS and "sales" not in found):
        return Quantity.RATE
    if found & _LEVELS and not found & (_AMOUNTS | _PRICES | _FLOWS):  # even a total pressure
        return Quantity.LEVEL
    is_change = found & {"new", "gained", "lost", "sold", "sales", "cost", "costs"}
    if (found & _STOCKS or "(MW)" in name) and not is_change and not found & _PRICES:
        return Quantity.LEVEL
    is_energy = _ENERGY.search(name) and not found & _PRICES
    if (found & _FLOWS or is_energy) and not found & _AMOUNTS:
        return Quantity.FLOW
    if found & _TOTALS:
        return Quantity.AMOUNT
    if found & _PRICES:
        return Quantity.RATE
    return Quantity.AMOUNT if found & _AMOUNTS else Quantity.UNKNOWN


def names_order(name: str) -> bool:
    """Such as "Order", "InvoiceNo" and "Transaction ID"."""
    words = set(_words(name))
    return bool(words & _ORDERS) and words <= _ORDERS | _CODES | {"name"}


def names_advertising(name: str) -> bool:
    return not _ADVERTS.isdisjoint(words_of(name))
