"""The unit symbols of a fluids lab, their SI values, and the ways in which they are spelt."""

import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass

from scipy import constants

from labreduce.quantities import dimensions
from labreduce.quantities.dimensions import Dimension

# Units written as words or local abbreviations: for each language, a symbol and the words that mean it.
#
# Case and accents do not matter, and a plural in -s need not be listed.

ENGLISH = {
    "%": "percent pct",
    "m": "meter metre mtr mts",
    "cm": "centimeter centimetre cms",
    "mm": "millimeter millimetre mms",
    "μm": "micron",
    "in": "inch inches",
    "ft": "foot feet",
    "L": "liter litre lt lts ltr lit",
    "mL": "milliliter millilitre mls ccs",
    "gal": "gallon gals",
    "bbl": "barrel bbls",
    "kg": "kilogram kilogramme kgs",
    "g": "gram gramme gm gms gr",
    "lb": "lbs lbm",
    "s": "second sec",
    "ms": "millisecond msec",
    "min": "minute mins",
    "h": "hour hr hrs",
    "Hz": "hertz",
    "K": "kelvin",
    "rad": "radian rads",
    "deg": "degree degs",
    "rev": "revolution turn revs",
    "cfs": "cusec",
    "N": "newton",
    "dyn": "dyne",
    "Pa": "pascal",
    "kPa": "kilopascal",
    "bar": "bars",
    "mbar": "millibar",
    "P": "poise",
    "cP": "centipoise cps",
    "St": "stoke",
    "cSt": "centistoke",
    "J": "joule",
    "W": "watt",
    "V": "volt",
    "mV": "millivolt",
    "A": "ampere amp",
}

ARABIC = {
    "m": "م متر أمتار",
    "cm": "سم سنتيمتر سنتمتر",
    "mm": "مم ملم ملي مليمتر ملليمتر ميليمتر",
    "in": "إنج إنش بوصة",
    "ft": "قدم",
    "L": "ل لتر ليتر لترات",
    "mL": "مل مليلتر ملليلتر",
    "kg": "كغ كغم كجم كيلوغرام كيلوجرام",
    "g": "غ غم جم غرام جرام",
    "s": "ث ثا ثانية ثواني ثوان",
    "min": "د دقيقة دقائق",
    "h": "سا ساعة ساعات",
    "Hz": "هرتز",
    "K": "كلفن",
    "deg": "درجة درجات",
    "rad": "راديان",
    "rev": "دورة لفة",
    "N": "نيوتن",
    "Pa": "باسكال",
    "kPa": "كيلوباسكال",
    "bar": "بار",
    "P": "بواز",
    "cP": "سنتيبواز",
    "W": "واط وات",
    "kW": "كيلوواط كيلووات",
    "V": "فولت",
    "A": "أمبير",
}

SPANISH = {
    "m": "metro",
    "cm": "centímetro",
    "mm": "milímetro",
    "in": "pulgada pulg plg",
    "ft": "pie",
    "L": "litro",
    "mL": "mililitro",
    "gal": "galón galones",
    "kg": "kilogramo",
    "g": "gramo grs",
    "lb": "libra",
    "s": "segundo seg",
    "min": "minuto",
    "h": "hora",
    "deg": "grado",
    "rad": "radianes",
    "rev": "revolución revoluciones vuelta",
    "dyn": "dina",
    "Pa": "pascales",
    "bar": "bares",
    "W": "vatio",
    "V": "voltio",
    "A": "amperio",
}

FRENCH = {
    "in": "pouce",
    "s": "seconde",
    "min": "mn",
    "h": "heure",
    "deg": "degré",
    "rev": "tour tr trs",
}

GERMAN = {
    "in": "Zoll",
    "mL": "ccm",
    "kg": "Kilogramm",
    "g": "Gramm",
    "s": "Sekunde Sekunden sek",
    "min": "Minuten",
    "h": "Stunde Stunden",
    "deg": "Grad",
    "rev": "Umdrehung Umdrehungen Umdr",
    "rpm": "Upm",
    "kgf": "kp",
    "%": "Prozent",
}

PORTUGUESE = {"in": "polegada pol", "kg": "quilograma quilo", "g": "grama", "deg": "grau graus"}

ITALIAN = {
    "m": "metri",
    "cm": "centimetri",
    "mm": "millimetro millimetri",
    "in": "pollice pollici",
    "L": "litri",
    "mL": "millilitro millilitri",
    "kg": "chilogrammo chilogrammi",
    "g": "grammo grammi",
    "s": "secondo secondi",
    "min": "minuti",
    "h": "ora ore",
    "deg": "gradi",
    "rev": "giri",
}

TURKISH = {
    "cm": "santimetre",
    "mm": "milimetre",
    "s": "saniye sn",
    "min": "dakika dk dak",
    "h": "saat",
    "deg": "derece",
    "rev": "devir dev",
}

CHINESE = {
    "m": "米",
    "cm": "厘米",
    "mm": "毫米",
    "L": "升",
    "mL": "毫升",
    "kg": "千克 公斤",
    "g": "克",
    "s": "秒",
    "min": "分 分钟",
    "h": "时 小时",
    "Pa": "帕",
    "kPa": "千帕",
    "MPa": "兆帕",
    "N": "牛",
    "W": "瓦",
    "kW": "千瓦",
    "deg": "度",
    "degC": "摄氏度",
    "rev": "转",
}

RUSSIAN = {
    "m": "м",
    "dm": "дм",
    "cm": "см",
    "mm": "мм",
    "L": "л",
    "mL": "мл",
    "kg": "кг",
    "g": "г",
    "s": "с сек",
    "min": "мин",
    "h": "ч час",
    "Pa": "Па",
    "kPa": "кПа",
    "bar": "бар",
    "atm": "атм",
    "N": "Н",
    "W": "Вт",
    "kW": "кВт",
    "rev": "об",
}

LANGUAGES = (ENGLISH, ARABIC, SPANISH, FRENCH, GERMAN, PORTUGUESE, ITALIAN, TURKISH, CHINESE, RUSSIAN)


# The unit symbols of a fluids lab and their SI values.
#
# Symbols are listed, not made from every prefix and every unit, so that `ML` is never a megalitre and `mPas` never the
# plural of `mPa`. The words for them are in unit_words.py.


@dataclass(frozen=True)
class LiquidColumn:
    """What a pressure unit such as mmHg stands for: a height of a liquid."""

    metres: float  # the height of one unit
    density: float  # the liquid's conventional density, in kg/m³


@dataclass(frozen=True)
class UnitMeaning:
    """What a symbol means: SI value = number × factor + offset."""

    factor: float
    dims: Dimension
    offset: float = 0.0
    liquid_column: LiquidColumn | None = None


_TURN = 2 * math.pi
_FAHRENHEIT = 5 / 9
COLUMN_HEIGHTS = {"mm": 1e-3, "cm": 1e-2, "m": 1.0, "in": constants.inch, "ft": constants.foot}
_COLUMN_DENSITIES = {"Water": 1000.0, "Hg": 13595.1}

_FACTORS: dict[Dimension, dict[str, float]] = {
    dimensions.NONE: {"%": 0.01, "‰": 0.001},
    dimensions.LENGTH: {**COLUMN_HEIGHTS, "km": 1e3, "dm": 0.1, "μm": 1e-6, "nm": 1e-9, '"': constants.inch},
    dimensions.VOLUME: {
        "L": 1e-3,
        "dL": 1e-4,
        "cL": 1e-5,
        "mL": 1e-6,
        "cc": 1e-6,
        "μL": 1e-9,
        "gal": constants.gallon,
        "USgal": constants.gallon,
        "UKgal": constants.gallon_imp,
        "impgal": constants.gallon_imp,
        "bbl": constants.barrel,
    },
    dimensions.MASS: {
        "Mg": 1e3,
        "kg": 1,
        "g": 1e-3,
        "mg": 1e-6,
        "lb": constants.pound,
        "oz": constants.ounce,
        "slug": constants.slug,
    },
    dimensions.TIME: {"s": 1, "ms": 1e-3, "min": 60, "h": 3600},
    dimensions.FREQUENCY: {"Hz": 1},
    dimensions.TEMPERATURE: {"K": 1},
    dimensions.ANGLE: {
        "rad": 1,
        "mrad": 1e-3,
        "deg": constants.degree,
        "°": constants.degree,
        "rev": _TURN,
        "r": _TURN,
        "U": _TURN,
    },
    dimensions.ROTATION: {"rpm": _TURN / 60, "rps": _TURN},
    dimensions.VELOCITY: {
        "mps": 1,
        "kph": constants.kmh,
        "kmh": constants.kmh,
        "mph": constants.mph,
        "fps": constants.foot,
        "fpm": constants.foot / 60,
        "knot": constants.knot,
    },
    dimensions.FLOW: {
        "cumec": 1,
        "cmh": 1 / 3600,
        "lps": 1e-3,
        "lpm": 1e-3 / 60,
        "lph": 1e-3 / 3600,
        "gpm": constants.gallon / 60,
        "gph": constants.gallon / 3600,
        "cfs": constants.foot**3,
        "cfm": constants.foot**3 / 60,
    },
    dimensions.DENSITY: {"ppg": constants.pound / constants.gallon, "pcf": constants.pound / constants.foot**3},
    dimensions.FORCE: {
        "kN": 1e3,
        "daN": 10,
        "N": 1,
        "cN": 0.01,
        "mN": 1e-3,
        "μN": 1e-6,
        "nN": 1e-9,
        "kgf": constants.g,
        "gf": constants.g / 1000,
        "lbf": constants.lbf,
        "ozf": constants.lbf / 16,
        "dyn": constants.dyne,
    },
    dimensions.PRESSURE: {
        "GPa": 1e9,
        "MPa": 1e6,
        "kPa": 1e3,
        "hPa": 100,
        "Pa": 1,
        "dPa": 0.1,
        "mPa": 1e-3,
        "μPa": 1e-6,
        "bar": constants.bar,
        "mbar": 100,
        "atm": constants.atm,
        "torr": constants.torr,
        "psi": constants.psi,
        "psid": constants.psi,
        "psf": constants.psi / 144,
    },
    dimensions.VISCOSITY: {"P": 0.1, "cP": 1e-3},
    dimensions.KINEMATIC_VISCOSITY: {"St": 1e-4, "cSt": 1e-6},
    dimensions.TORQUE: {"J": 1, "kJ": 1e3, "eV": constants.eV, "keV": 1e3 * constants.eV},
    dimensions.POWER: {"MW": 1e6, "kW": 1e3, "W": 1, "mW": 1e-3, "hp": constants.hp},
    dimensions.VOLTAGE: {"V": 1, "mV": 1e-3, "μV": 1e-6},
    dimensions.CURRENT: {"A": 1, "mA": 1e-3},
    dimensions.RESISTANCE: {"Ω": 1, "kΩ": 1e3, "MΩ": 1e6, "mΩ": 1e-3, "ohm": 1, "kohm": 1e3},
    dimensions.CAPACITANCE: {"μF": 1e-6, "nF": 1e-9, "pF": 1e-12},
    dimensions.AMOUNT: {"mol": 1, "mmol": 1e-3, "μmol": 1e-6, "nmol": 1e-9},
    dimensions.CONCENTRATION: {"mM": 1, "μM": 1e-3, "nM": 1e-6},
}


def _all_symbols() -> dict[str, UnitMeaning]:
    symbols = {
        symbol: UnitMeaning(factor, dims) for dims, factors in _FACTORS.items() for symbol, factor in factors.items()
    }
    symbols |= {symbol.replace("μ", "u"): meaning for symbol, meaning in symbols.items()}
    symbols["l"] = symbols["L"]
    symbols["degC"] = UnitMeaning(1, dimensions.TEMPERATURE, offset=constants.zero_Celsius)
    symbols["degF"] = UnitMeaning(_FAHRENHEIT, dimensions.TEMPERATURE, offset=constants.zero_Celsius - 32 * _FAHRENHEIT)
    for length, metres in COLUMN_HEIGHTS.items():
        for liquid, density in _COLUMN_DENSITIES.items():
            pascals = density * constants.g * metres
            column = LiquidColumn(metres, density)
            symbols[length + liquid] = UnitMeaning(pascals, dimensions.PRESSURE, liquid_column=column)
    return symbols


SYMBOLS = _all_symbols()

# As written these are mega-units that no bench uses, and if mistyped they are milli-units. Neither is guessed.
MEGA_OR_MILLI = frozenset({"Mm", "Ms", "Msec", "MN", "MV", "MA", "Mbar", "Mrad"})
# `MG` is read as mg; `nm` may be a typo for Nm; and `MM` is no millimolar.
_CASE_MATTERS = frozenset({"MPa", "mPa", "MW", "mW", "Mg", "mN", "nm", "mM", "μM", "uM", "nM", "eV"})


def _fold(word: str) -> str:
    """A word without its case and accents. Arabic writes its last letter in two ways."""
    letters = unicodedata.normalize("NFKD", word).casefold().replace("ة", "ه")
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


_WORDS = {_fold(word): symbol for words in LANGUAGES for symbol, text in words.items() for word in text.split()}
_IN_ANY_CASE = {_fold(symbol): symbol for symbol in SYMBOLS if len(symbol) > 1 and symbol not in _CASE_MATTERS}
_SHORTEST_PLURAL = 4  # letters; in `gs` or `trs` the s may be a second


def symbol_for(name: str) -> str | None:
    """The key of `SYMBOLS` that a name means: itself, a word for it, or a symbol whose case cannot matter."""
    if name in SYMBOLS:
        return name
    if name in MEGA_OR_MILLI or name == "Mn":  # `mn` is the French minute, but `Mn` may be a typo for mN
        return None
    folded = _fold(name)
    symbol = _WORDS.get(folded) or _IN_ANY_CASE.get(folded)
    if symbol is None and len(folded) >= _SHORTEST_PLURAL:
        symbol = _WORDS.get(folded.removesuffix("s"))
    if symbol is None and len(folded) > _SHORTEST_PLURAL:  # `slugs`, but not `mPas`
        symbol = _IN_ANY_CASE.get(folded.removesuffix("s"))
    return symbol


# Units as benches write them, respelt as plain symbols: `mm c.a.` as `mmWater`, `cu ft per min` as `ft^3/min`.

_WORD = r"[^\W\d_]+"
_DEGREES = r"(?:°|deg(?:ree|r[eé])?s?\.?|grad(?:os?)?|درج[ةه])"
_CELSIUS = r"(?:c|(?<=°)с|celsius|cent[ií]grad(?:es?|os?)|مئوي[ةه]?|سيليزي[ةه]?)"
_WATER = (
    r"h_?2[o0]|water|w\.?[gcs]|c\.?\ ?(?:d\.?)?[ae]|aq|agua|eau|wasser(?:s[aä]e?ule)?|água|acqua|su|ss|水柱"
    r"|вод\.?\ ?ст|ماء"
)
_MERCURY = r"hg|mercur(?:y|io|e)|quecksilber(?:s[aä]e?ule)?|q\.?s|mercúrio|c[iı]va|汞柱|рт\.?\ ?ст|زئبق"
_LIQUID_COLUMN = rf"""(?x)
    (?<![^\W\d_]) (?P<height>{_WORD}?|") [. _-]*
    (?: (?:of|de|d'|col(?:umna?|onne)?|عمود) [. _]* )*
    (?: (?P<water>{_WATER}) | {_MERCURY} )
    (?: [ _](?:column|col|head) )? \.? (?![^\W_])
"""


def _liquid_column(match: re.Match[str]) -> str:
    height = "in" if match["height"] == '"' else symbol_for(match["height"].lower())
    if height not in COLUMN_HEIGHTS:
        return match[0]
    return f"{height}Water" if match["water"] else f"{height}Hg"


_RESPELLINGS: list[tuple[str, str | Callable[[re.Match[str]], str]]] = [
    # temperatures
    (rf"^(?:(?:{_DEGREES}|o)[ _]?)?{_CELSIUS}\.?$|^° ?م$|^(?:م|c) ?°$", "degC"),
    (rf"^(?:(?:{_DEGREES}|o)[ _]?)?(?:f|fahrenheit)\.?$", "degF"),
    (rf"^{_DEGREES}[ _]?(?:k|kelvin)$", "K"),
    # words for a slash, a prefix or a power
    (r"[ _](?:per|por|par|pro|لكل|في)[ _](?:ال)?|^per | ?/ ?ال| بال", "/"),
    (r"^بال", ""),
    (r"كيلو ", "كيلو"),
    (rf"\b(?:(?:cubic|cu)[. ]+|kubik)({_WORD})", r"\1^3"),
    (rf"(?<![^\W\d_])(?:(?:square|sq)[. ]*|quadrat)({_WORD})", r"\1^2"),
    (r" (?:cubes?|cubed|c[uú]bicos?|مكعب)\b", "^3"),
    (r" (?:carr[eé]s?|squared|cuadrad[oa]s?|مربع)\b", "^2"),
    (r"(?<=м)(\^?3) ?/ ?c$", r"\1/s"),  # a Latin c, typed for the Russian one
    (r"\*\*", "^"),
    (r"\^[({](-?\d)[)}]", r"^\1"),
    # the benches' own habits
    (_LIQUID_COLUMN, _liquid_column),
    (r"^i\.?w\.?[cg]\.?$", "inWater"),
    (r"^(?:h+:)?(?:m+|min):(?:s+|se[cgk])(?:\.[s0]+)?$", "s"),
    (r"\b(us|uk|imp)[. ]+gal(?:lon)?s?", r"\1gal"),
    (r"\b([rl])\.p\.([msh])\b\.?", r"\1p\2"),
    (r"\bc\.c\b\.?", "cc"),
    (r"^t ?/ ?(?:min|mn)$", "rpm"),
    (r"^u(?= ?/ ?(?:min|s)$)", "U"),
    (r"\blbs?(?= ?/ ?\(?100)", "lbf"),
    (r"^(?-i:M)\^?-1[ .·]?(?=cm\^?-1$)", "L mol^-1 "),  # a molar absorptivity
    # mega, where milli would be absurd
    (r"^(?-i:t|MG)(?= ?/ ?m\^?3$)", "Mg"),
    (r"^(?-i:MN) ?/ ?m\^?2$", "MPa"),
]
_COMPILED = [(re.compile(pattern, re.IGNORECASE), spelling) for pattern, spelling in _RESPELLINGS]


def respell(text: str) -> str:
    """Tidied unit text, with every phrase for a unit replaced by its symbol."""
    for pattern, spelling in _COMPILED:
        text = pattern.sub(spelling, text)
    return text
