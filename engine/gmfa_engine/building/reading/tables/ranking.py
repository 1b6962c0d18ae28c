"""How surely a header promises attributes, by its words, in the languages of the larger marketplaces."""

import re
from enum import IntEnum
from functools import lru_cache

from gmfa_core.text import name_key
from gmfa_engine.building.reading.limits import MAX_COLUMNS


class Rank(IntEnum):
    OTHER = -1
    UNKNOWN = 0
    TAGS = 1
    EXTRAS = 2
    FEATURES = 3
    AMENITIES = 4


def _words(whole: str, stems: str = "") -> re.Pattern[str]:
    """A stem matches inside a word too, for the sake of compounds and of scripts without spaces."""
    return re.compile("|".join([rf"\b(?:{'|'.join(whole.split())})\b", *stems.split()]))


# The first that matches decides.
_RANKS = (
    (
        Rank.OTHER,
        _words(
            "nearby near missing unavailable excluded absent not count num n number total score ratings? "
            "urls? links? images? imgs? photos? pictures? icons? reviews? hours prices? fees? costs?",
            "verification",
        ),
    ),
    (Rank.AMENITIES, _words("amenidades", "am{1,2}[ei]nit")),
    (
        Rank.FEATURES,
        _words(
            "attributes? filters? query queries baskets comodidades dotazioni dotări dotari utrustning udstyr "
            "varusteet παροχές olanaklar fasilitas",
            "feature(?!d) facilit [eé]quip[ae]?m(?:ent|iento) caracter[ií]stic caractéristique caratteristic "
            "characteristic commodit[eé]s ausstattung merkmal voorziening kenmerk uitrusting wyposa[żz]eni "
            "udogodnieni vybaven felszerelt özellik donanım удобства оснащение комплектация зручності "
            "設備 设施 設施 配套 装備 편의시설 مرافق",
        ),
    ),
    (
        Rank.EXTRAS,
        _words(
            "properties extras options optionals? opties opciones opcionais opzioni services servicios serviços "
            "servizi instalaciones prestations comforts? convenience entertainment safety security appliances "
            "furnishings accessories highlights perks опции услуги 옵션"
        ),
    ),
    (Rank.TAGS, _words("tags? items? labels keywords categories")),
    (
        Rank.OTHER,
        _words(
            "name title summary text notes? comments? about overview rules location locality city street region "
            "district state country area place coordinates geo date time host agent seller phones? languages? "
            "interests? schools?",
            "descri beschreib add?ress adres direcci[oó]n endereço indirizzo lokaliz localiz ubicaci[oó]n "
            "neighbo landmark breadcrumb адрес описание 住所 所在地 地址",
        ),
    ),
)


@lru_cache(maxsize=2 * MAX_COLUMNS)
def header_words(header: str) -> str:
    """`TopFacilities` and `top_facilities` give `top facilities`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z0-9])|(?<=[A-Z])(?=[A-Z][a-z]{2})|[\W_]+", " ", header)
    return name_key(spaced)


@lru_cache(maxsize=2 * MAX_COLUMNS)
def rank_of(header: str) -> Rank:
    words = header_words(header)
    return next((rank for rank, pattern in _RANKS if pattern.search(words)), Rank.UNKNOWN)
