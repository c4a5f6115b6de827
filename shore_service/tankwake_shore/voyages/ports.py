"""Telling a UN/LOCODE from a port's name of five letters. The list of codes itself is not held."""

from ..errors import InputError

# ISO 3166-1, and UN/LOCODE's XZ for places in international waters.
_COUNTRIES = """
AD AE AF AG AI AL AM AO AQ AR AS AT AU AW AX AZ BA BB BD BE BF BG BH BI BJ BL BM BN BO BQ BR BS BT BV BW BY BZ
CA CC CD CF CG CH CI CK CL CM CN CO CR CU CV CW CX CY CZ DE DJ DK DM DO DZ EC EE EG EH ER ES ET FI FJ FK FM FO
FR GA GB GD GE GF GG GH GI GL GM GN GP GQ GR GS GT GU GW GY HK HM HN HR HT HU ID IE IL IM IN IO IQ IR IS IT JE
JM JO JP KE KG KH KI KM KN KP KR KW KY KZ LA LB LC LI LK LR LS LT LU LV LY MA MC MD ME MF MG MH MK ML MM MN MO
MP MQ MR MS MT MU MV MW MX MY MZ NA NC NE NF NG NI NL NO NP NR NU NZ OM PA PE PF PG PH PK PL PM PN PR PS PT PW
PY QA RE RO RS RU RW SA SB SC SD SE SG SH SI SJ SK SL SM SN SO SR SS ST SV SX SY SZ TC TD TF TG TH TJ TK TL TM
TN TO TR TT TV TW TZ UA UG UM US UY UZ VA VC VE VG VI VN VU WF WS XZ YE YT ZA ZM ZW
"""
# Ports whose names begin like the code of another country.
_NAMES = """
AQABA ARICA ARUBA ARZEW BAHIA BASRA BATAM BEIRA BELEM BLYTH BRAKE BREST CADIZ CHIBA COLON CORFU DERRY DOVER
GABES GAETA GAVLE GENOA GHENT GIJON IBIZA LAGOS LARNE LIMON LULEA MACAU MALMO MALTA MANTA
MASAN MILOS MOKPO MUUGA NARVA NATAL PAITA PALMA PARNU PEMBA PERTH ROUEN SALEM SINES SKIVE SOCHI SOHAR
SOUDA STADE SYROS TOKYO VAASA VARNA VISBY YEOSU
"""
_KNOWN_COUNTRIES, _KNOWN_NAMES = frozenset(_COUNTRIES.split()), frozenset(_NAMES.split())


def check_locode(code: str) -> None:
    """Raises InputError if five capitals are a port's name, or begin with no country's code."""
    if code in _KNOWN_NAMES or code[:2] not in _KNOWN_COUNTRIES:
        cause = "" if code in _KNOWN_NAMES else f", as no country has the code {code[:2]}"
        raise InputError(f"{code!r} looks like a port's name{cause}; give its UN/LOCODE, like NLRTM")
