"""The exchanges that are known beforehand. It is copied into events, and never read in a replay."""

from typing import NamedTuple

DEFAULT_EXCHANGE = "XNZE"
SIMULATED_EXCHANGE = "XSIM"
"""The demo's exchange, which keeps New Zealand's holidays."""


class Exchange(NamedTuple):
    """An exchange's currency and time zone."""

    currency: str
    time_zone: str


# Written out, because exchange_calendars has no currencies and takes a second to import.
_TABLE = """
    AIXK KZT Asia/Almaty           ARCX USD America/New_York      ASEX EUR Europe/Athens
    BATS USD America/New_York      BVMF BRL America/Sao_Paulo     DSMD QAR Asia/Qatar
    XAMS EUR Europe/Amsterdam      XASE USD America/New_York      XASX AUD Australia/Sydney
    XBDA BMD Atlantic/Bermuda      XBEL RSD Europe/Belgrade       XBKK THB Asia/Bangkok
    XBOG COP America/Bogota        XBOM INR Asia/Kolkata          XBRA EUR Europe/Bratislava
    XBRU EUR Europe/Brussels       XBSE RON Europe/Bucharest      XBUD HUF Europe/Budapest
    XBUE ARS America/Argentina/Buenos_Aires   XCSE DKK Europe/Copenhagen     XCYS EUR Asia/Nicosia
    XDFM AED Asia/Dubai            XDUB EUR Europe/Dublin         XDUS EUR Europe/Berlin
    XETR EUR Europe/Berlin         XFRA EUR Europe/Berlin         XHAM EUR Europe/Berlin
    XHEL EUR Europe/Helsinki       XHKG HKD Asia/Hong_Kong        XICE ISK Atlantic/Reykjavik
    XIDX IDR Asia/Jakarta          XIST TRY Europe/Istanbul       XJPX JPY Asia/Tokyo
    XJSE ZAR Africa/Johannesburg   XKAR PKR Asia/Karachi          XKLS MYR Asia/Kuala_Lumpur
    XKRX KRW Asia/Seoul            XLIM PEN America/Lima          XLIS EUR Europe/Lisbon
    XLIT EUR Europe/Vilnius        XLJU EUR Europe/Ljubljana      XLON GBP Europe/London
    XLUX EUR Europe/Luxembourg     XMAD EUR Europe/Madrid         XMEX MXN America/Mexico_City
    XMIL EUR Europe/Rome           XMOS RUB Europe/Moscow         XMUS OMR Asia/Muscat
    XNAS USD America/New_York      XNSE INR Asia/Kolkata          XNYS USD America/New_York
    XNZE NZD Pacific/Auckland      XOSL NOK Europe/Oslo           XPAR EUR Europe/Paris
    XPHS PHP Asia/Manila           XPRA CZK Europe/Prague         XRIS EUR Europe/Riga
    XSAU SAR Asia/Riyadh           XSES SGD Asia/Singapore        XSGO CLP America/Santiago
    XSHE CNY Asia/Shanghai         XSHG CNY Asia/Shanghai         XSTC VND Asia/Ho_Chi_Minh
    XSTO SEK Europe/Stockholm      XSTU EUR Europe/Berlin         XSWX CHF Europe/Zurich
    XTAE ILS Asia/Jerusalem        XTAI TWD Asia/Taipei           XTAL EUR Europe/Tallinn
    XTSE CAD America/Toronto       XTSX CAD America/Toronto       XWAR PLN Europe/Warsaw
    XWBO EUR Europe/Vienna         XZAG EUR Europe/Zagreb
"""

_SECOND_CODES = {"XJPX": "XTKS", "XMOS": "MISX", "ASEX": "XATH"}
OTHER_CODE = _SECOND_CODES | {second: first for first, second in _SECOND_CODES.items()}
"""For an exchange that has two. A ledger keeps to the one that it is given first."""

_words = iter(_TABLE.split())
EXCHANGES = {code: Exchange(next(_words), next(_words)) for code in _words}
EXCHANGES |= {second: EXCHANGES[first] for first, second in _SECOND_CODES.items()}
EXCHANGES[SIMULATED_EXCHANGE] = EXCHANGES[DEFAULT_EXCHANGE]

BANKING_CALENDARS = {"USFD": ("US", None), "GBLO": ("GB", "ENG"), "NZAU": ("NZ", "AUK")}
"""For interest rates: the country and the part of it whose public holidays each keeps."""
