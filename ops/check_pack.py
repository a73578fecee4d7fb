"""Checks an indexledger audit pack, with Python's standard library and nothing else.

    python check_pack.py PACK [EARLIER_HEAD_DIGEST]

It checks the pack's hash chains and that each restatement was approved. It then recalculates every
published level and divisor, a day at a time, and requires each to be equal to the last digit. It is
written to be read: `Calculation` is the statement of the rules.

It does not check:
- that a fact is true, or that the index was sent every fact that the ledger had;
- that a review or a weighting chose the right members and shares: it applies what they recorded;
- the levels of a derived index, or those of calculation version 1 with members on other exchanges.

Prices and amounts are in millionths of a currency unit, and securities are numbers.
"""

import json
import struct
import sys
from base64 import b64decode
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import ROUND_HALF_EVEN, ROUND_HALF_UP, Context, Decimal, localcontext
from fractions import Fraction
from hashlib import sha256
from io import BytesIO
from math import floor
from pathlib import Path
from typing import Any
from uuid import UUID, uuid5

Record = dict[str, Any]
NAMESPACE = UUID("5f0c1d1e-6c0b-4f0a-9d53-1de8c5ed6e12")
DAY, MILLION = timedelta(days=1), 10**6
SERIES = ("capital", "gross", "gwi")
ORDER = (
    *("takeover", "delisting", "merger", "dividend", "dividend-cut", "special-dividend"),
    *("return-of-capital", "instalment", "spin-off", "class-dividend", "new-line-rights"),
    *("capital-repayment", "split", "bonus", "rights", "late-rights", "deferred-rights"),
    *("share-purchase-plan", "halt", "ticker-change"),
)
"""The order in which one day's corporate actions apply. The first three remove a security."""


class Failed(Exception):
    """A check that the pack does not pass."""


class NotCovered(Exception):
    """A sign that this checker cannot recalculate the pack's levels."""


def require(holds: object, fault: str) -> None:
    if not holds:
        raise Failed(fault)


# The pack and its hash chains.


def unpack(data: BytesIO) -> Any:
    """One MessagePack value. It is read from the hashed bytes, never from a line's `event`."""

    def number(size: int, signed: bool = False) -> int:
        return int.from_bytes(data.read(size), "big", signed=signed)

    tag = number(1)
    if tag < 0x80 or tag >= 0xE0:
        return tag if tag < 0x80 else tag - 256
    if tag in (0xC0, 0xC2, 0xC3):
        return {0xC0: None, 0xC2: False, 0xC3: True}[tag]
    if 0xCC <= tag <= 0xD3:
        return number(2 ** (tag % 4), signed=tag >= 0xD0)
    if tag < 0x90 or tag in (0xDE, 0xDF):
        size = tag - 0x80 if tag < 0x90 else number(2 ** (tag - 0xDD))
        return {unpack(data): unpack(data) for _ in range(size)}
    if tag < 0xA0 or tag in (0xDC, 0xDD):
        return [
            unpack(data) for _ in range(tag - 0x90 if tag < 0xA0 else number(2 ** (tag - 0xDB)))
        ]
    if tag < 0xC0 or 0xD9 <= tag <= 0xDB:
        return data.read(tag - 0xA0 if tag < 0xC0 else number(2 ** (tag - 0xD9))).decode()
    if 0xC4 <= tag <= 0xC6:
        return data.read(number(2 ** (tag - 0xC4)))
    require(tag in (0xC7, 0xD6, 0xD7), "An event is not in the stored format.")
    return data.read(1 + (number(1) if tag == 0xC7 else 2 ** (tag - 0xD4)))  # A timestamp.


def read_pack(path: Path) -> tuple[Record, dict[str, list[Record]]]:
    """Its first line, and each stream's events. Each event must match its digest."""
    header, *lines = map(json.loads, path.read_bytes().splitlines())
    if header["format"] != "indexledger" or header["version"] > 3 or not header["index"]:
        raise NotCovered("It is not an audit pack of stored format 1, 2 or 3.")
    streams = defaultdict(list)
    for line in (each for each in lines if "stream" in each):
        stream, version, payload = line["stream"], line["version"], b64decode(line["payload"])
        place = uuid5(NAMESPACE, stream).bytes + version.to_bytes(8, "big")
        digest = sha256(place + line["topic"].encode() + b"\0" + payload).digest()
        require(digest.hex() == line["digest"], f"Event {version} of {stream} has been changed.")
        event = unpack(BytesIO(payload))
        streams[stream].append(
            event | {"number": version, "topic": line["topic"], "digest": digest}
        )
    return header, streams


def check_chains(header: Record, streams: dict[str, list[Record]], earlier: str | None) -> None:
    """Every event must lead, by the digests of those after it, to the head digest."""
    commits = streams["commits"]
    require(commits[-1]["digest"].hex() == header["head"], "It does not end at its head digest.")
    digests = [commit["digest"].hex() for commit in commits]
    require(earlier is None or earlier in digests, "No commit has the earlier head digest.")
    for stream, events in streams.items():
        heads = [x for each in commits for x in each["body"]["heads"] if x["stream"] == stream]
        vouched = {head["digest"] for head in heads} | {commits[-1]["digest"]}
        for event in reversed(events):
            require(
                event["digest"] in vouched, f"No commit has event {event['number']} of {stream}."
            )
            vouched.add(event["previous"])
        if stream != "restatements":  # A pack has only its own index's cases.
            last = heads[-1]["version"] if heads else len(events)
            is_whole = [event["number"] for event in events] == list(range(1, last + 1))
            require(is_whole, f"The stream {stream} is not whole.")


# What an index's stream says.


def day_of(fact: Record, key: str = "day") -> date:
    return date.fromisoformat(fact[key])


class Facts:
    """The facts in force after some events: the last revision of each that is not withdrawn."""

    def __init__(self, events: list[Record]) -> None:
        self.closes: dict[date, dict[int, int]] = defaultdict(dict)
        entries: dict[str, Record] = {}
        for body in (event["body"] for event in events):
            entries |= {entry["id"]: entry for entry in body.get("entries", ())}
            if block := body.get("block"):
                cells = ((day, s) for day in block["days"] for s in block["securities"])
                prices = struct.iter_unpack(
                    "<q", block.get("prices", bytes(8 * len(block["states"])))
                )
                for (day, security), state, (price,) in zip(
                    cells, block["states"], prices, strict=True
                ):
                    if state:
                        self.closes[date.fromisoformat(day)][security] = price
        self.by_id = {key: x["fact"] for key, x in entries.items() if not x.get("withdrawn")}
        self.of: dict[str, list[Record]] = defaultdict(list)
        for fact in sorted(self.by_id.values(), key=lambda x: (x["day"], x.get("step", 0))):
            self.of[fact["fact"]].append(fact)
        self.launch = self.by_id["definition"]
        self.listings = {each["security"]: each for each in self.of["listing"]}

    def definition(self, day: date) -> Record:
        amendments = (each for each in self.of["amendment"] if day_of(each) <= day)
        return {key: value for each in (self.launch, *amendments) for key, value in each.items()}

    def is_open(self, day: date, exchange: str | None = None, as_scheduled: bool = False) -> bool:
        exchange = exchange or self.launch["exchange"]
        year = self.by_id.get(
            f"holidays/{exchange}/{day.year}", {"weekend": (5, 6), "holidays": ()}
        )
        status = self.by_id.get(f"trading-status/{exchange}/{day}")
        if status and not (as_scheduled and year["holidays"]):
            return bool(status["open"])
        return day.weekday() not in year["weekend"] and str(day) not in year["holidays"]

    def shift(self, day: date, days: int, **calendar: Any) -> date:
        """By some trading days, which are the index's own unless an exchange is given."""
        for step in [DAY if days > 0 else -DAY] * abs(days):
            day += step
            while not self.is_open(day, **calendar):
                day += step
        return day

    def roll(self, day: date, **calendar: Any) -> date:
        return self.shift(day - DAY, 1, **calendar)

    def ex_day(self, action: Record) -> date:
        """The trading day of its security's own exchange on which an action takes effect."""
        return self.roll(day_of(action), exchange=self.listings[action["security"]]["exchange"])

    def departure(self, action: Record) -> tuple[date, bool]:
        """The open at which a security leaves, and whether its amount replaces the last close."""
        day, rulebook = day_of(action), self.definition(day_of(action))["rulebook"]
        if action["type"] == "takeover":
            leaves = self.shift(self.roll(day), rulebook["takeover_delay_days"])
            return leaves, rulebook["takeover_at_offer_price"]
        if action["type"] == "merger":
            return self.roll(day), False
        planned = self.roll(day, as_scheduled=True)
        leaves = self.roll(self.shift(planned, -rulebook["delisting_lead_days"], as_scheduled=True))
        if "announced" in action:
            leaves = min(max(leaves, self.shift(day_of(action, "announced"), 1)), self.roll(day))
        return leaves, True

    def declared_rate(self, action: Record, day: date) -> Fraction | None:
        """From an action's currency into its security's: directly, or else through a third."""
        if "currency" not in action:
            return Fraction(1)
        rates = {
            (x["base"], x["quote"]): Fraction(x["rate"])
            for x in self.of["rate"]
            if day_of(x) == day
        }
        rates = {(quote, base): 1 / rate for (base, quote), rate in rates.items()} | rates
        paid, own = action["currency"], self.listings[action["security"]]["currency"]
        thirds = [code for start, code in rates if start == paid and (code, own) in rates]
        if (paid, own) in rates or not thirds:
            return rates.get((paid, own))
        third = min(thirds, key=lambda code: (code != "EUR", code != "USD", code))
        return rates[paid, third] * rates[third, own]

    def at_home(self, amount: int, currency: str, day: date) -> int:
        """In the index's currency, at the rate that the index took for a day."""
        if not amount or currency == self.launch["currency"]:
            return amount
        quotes = {quote[0]: quote[2] for quote in self.by_id[f"inputs/{day}"]["quotes"]}
        return half_up(amount * Fraction(quotes[f"{currency}/{self.launch['currency']} exchange"]))


def half_up(value: Fraction | int, step: int = 1) -> int:
    return floor(Fraction(value, step) + Fraction(1, 2)) * step


def to_places(value: Decimal, places: int | None) -> Decimal:
    rounding = Context(prec=99, rounding=ROUND_HALF_UP)
    return value if places is None else rounding.quantize(value, Decimal(1).scaleb(-places))


def adds_child(action: Record) -> bool:
    return action["type"] == "spin-off" and "amount" not in action


def received(action: Record, shares: int) -> int:
    return half_up(shares * Fraction(action["new"]) / Fraction(action["existing"]))


# The rules.


class Calculation:
    """An index's prices, indexed shares and levels, moved on one trading day at a time."""

    def __init__(self, facts: Facts) -> None:
        self.facts, self.base = facts, day_of(facts.launch)
        self.version = facts.by_id["adoption"]["calculation"]
        homes = {(each["exchange"], each["currency"]) for each in facts.listings.values()}
        is_mixed = homes - {(facts.launch["exchange"], facts.launch["currency"])}
        if "derivation" in facts.launch or self.version > 2 or (self.version == 1 and is_mixed):
            raise NotCovered("This checker does not recalculate this kind of index.")
        self.prices: dict[int, int] = defaultdict(int)
        self.shares: dict[int, int] = defaultdict(int)
        self.ratios: dict[int, list[tuple[date, Fraction]]] = defaultdict(list)
        """What each action has multiplied a security's shares by, and on which day."""
        self.chain: list[Decimal] = []
        self.divisor: Decimal | None = None
        self.closing = self.scale = 0

        # Each fact takes effect at an open. An exit price replaces the close before one.
        self.due: dict[tuple[date, str], list[Record]] = defaultdict(list)
        self.left: dict[int, date] = {}
        for action in sorted(
            facts.of["action"],
            key=lambda x: (ORDER.index(x["type"]), x["day"], x.get("reference", ""), x["security"]),
        ):
            if action["type"] not in ORDER[:3]:
                self.due[facts.roll(facts.ex_day(action)), "action"].append(action)
                continue
            leaves, is_priced = facts.departure(action)
            self.left[action["security"]] = min(leaves, self.left.get(action["security"], leaves))
            self.due[leaves, "departure"].append(action)
            if is_priced and "amount" in action:
                price = half_up(Fraction(action["amount"]) * MILLION)
                self.due[facts.shift(leaves, -1), "exit"].append(action | {"price": price})
        for kind in ("holdings", "rebalance", "decision", "divisor-adjustment"):
            for fact in facts.of[kind]:
                self.due[opens := facts.roll(day_of(fact)), kind].append(fact)
                if "price" in fact:
                    self.due[facts.shift(opens, -1), "exit"].append(fact)

    def levels(self, last: date) -> Iterator[tuple[date, list[Decimal | None]]]:
        """Each day's three levels and its divisor. Days before the base date only set prices."""
        facts = self.facts
        ex_dates = (
            day_of(x) for x in facts.of["action"] if x["type"] not in (*ORDER[:3], ORDER[-1])
        )
        self.day = facts.roll(min([self.base, *facts.closes, *ex_dates]))
        while self.day <= min([last, *map(day_of, facts.of["termination"])]):
            self.eve, self.rules = facts.shift(self.day, -1), facts.definition(self.day)
            self.rulebook, self.one_each = (
                self.rules["rulebook"],
                self.rules["weighting"] == "price",
            )
            self.opening, self.cash, self.credits = self.closing, 0, 0
            self.last_closes = self.prices.copy()
            self.counted: dict[int, int] = {}
            """New shares that already allow for today's actions."""
            if self.day > self.base:
                self.set_shares()
                self.remove_leavers()
            self.apply_actions()
            if self.day == self.base:
                self.set_shares()
            if figures := self.close():
                yield self.day, figures
            self.day = facts.shift(self.day, 1)

    def today(self, kind: str) -> list[Record]:
        return self.due[self.day, kind]

    def hold(self, security: int, price: int, shares: int, moves_divisor: bool = True) -> None:
        """A change of value goes into the opening capitalisation, at yesterday's rate."""
        change = price * shares - self.prices[security] * self.shares[security]
        if change and moves_divisor and self.day > self.base:
            currency = self.facts.listings[security]["currency"]
            self.opening += self.facts.at_home(change, currency, self.eve)
        self.prices[security], self.shares[security] = price, shares

    # 1. New indexed shares and departures, valued at yesterday's closes.

    def set_shares(self) -> None:
        """Holdings come first, then a review's rebalances, and then decisions made by hand."""
        changes: list[tuple[int, int]] = []
        for holdings in self.today("holdings")[-1:]:
            # A member that leaves today does so at its old shares.
            leaving = {x["security"] for x in self.today("departure") if "method" in holdings}
            counts = {s: 0 for s, held in self.shares.items() if held and s not in leaving}
            given = {x["security"]: x["indexed_shares"] for x in holdings["weights"]}
            counts |= {security: shares for security, shares in given.items() if shares}
            if holdings["basis"]["weighting"] == "supplied":
                self.scale, self.counted = (
                    holdings.get("scale", 0),
                    dict.fromkeys(self.receivers(), 0) | given,
                )
                counts = {s: self.before_actions(s, shares) for s, shares in counts.items()}
            changes += counts.items()
        changes += [(s, self.carried(s, *count)) for s, count in self.rebalanced().items()]
        for security, decision in {x["security"]: x for x in self.today("decision")}.items():
            as_of = day_of(decision, "as_of") if "as_of" in decision else self.day
            shares = self.carried(security, decision["indexed_shares"], as_of)
            self.counted.pop(security, None)
            if shares and decision.get("as_of") == decision["day"]:
                self.counted[security] = decision["indexed_shares"]
                shares = self.before_actions(security, shares)
            elif "as_of" in decision and not self.one_each:
                # It already allows for any action on the index's day off, which is yet to apply.
                for action in self.actions(security, min(as_of, self.day - DAY)):
                    shares = half_up(shares / self.adjusted(action, self.prices[security])[1])
            changes.append((security, shares))
        for security, shares in changes:
            has_gone = self.left.get(security, date.max) < max(self.day, self.base + DAY)
            if not (shares and has_gone) or (self.shares[security] and self.prices[security]):
                self.hold(security, self.prices[security], shares)

    def rebalanced(self) -> dict[int, tuple[int, date]]:
        """The shares that today's rebalances set, each as it was counted at its cut-off.

        A full review by method 2 or later sets every member's. Any other sets those it changes.
        """
        counts = {}
        for step in self.today("rebalance"):
            sets_all = step["method"] > 1 and step["occasion"] in (
                "launch",
                "quarterly",
                "scheduled",
            )
            for before, after in zip(step["evidence"], step["outcomes"], strict=True):
                if sets_all or before.get("held", 0) != after["shares"]:
                    counts[before["security"]] = after["shares"], day_of(step, "cutoff")
        return counts

    def carried(self, security: int, shares: int, counted: date) -> int:
        """A count is scaled by each action that has changed the security's shares since."""
        for day, ratio in self.ratios[security]:
            shares = half_up(shares * ratio) if day > counted and not self.one_each else shares
        return min(shares, 1) if self.one_each else shares

    def before_actions(self, security: int, shares: int) -> int:
        """The count that today's actions will turn into this one, as nearly as any can."""
        if self.day == self.base or self.one_each:
            return shares
        price, scaled, whole = self.prices[security], self.shares[security], Fraction(1)
        for action in self.actions(security, self.day):
            exact, ratio = self.adjusted(action, price)
            price, scaled, whole = half_up(exact), half_up(scaled * ratio), whole * ratio
        if scaled == shares or security in self.receivers():
            return self.shares[security]
        return max(half_up(shares / whole), min(shares, 1))

    def receivers(self) -> set[int]:
        paying = (x for x in self.today("action") if adds_child(x) or x["type"] == "class-dividend")
        return {action["other_security"] for action in paying if "other_security" in action}

    def remove_leavers(self) -> None:
        """Under some rulebooks, an acquirer gains the shares that it issues for its target."""
        is_counted = self.rules["weighting"] in (
            "free-float",
            "full",
            "modified-free-float",
            "supplied",
        )
        decided = {*self.rebalanced(), *(x["security"] for x in self.today("decision"))}
        for action in self.today("departure"):
            target, buyer = action["security"], action.get("other_security", 0)
            basis = self.facts.by_id.get(f"merger-basis/{target}/{action['day']}", {})
            issued_for = self.shares[target] or basis.get("shares", 0)
            self.hold(target, self.prices[target], 0)
            is_set = buyer in decided or any("method" in x for x in self.today("holdings")[-1:])
            gains = self.rulebook["merger_adds_shares"] and is_counted and self.shares[buyer]
            if gains and not (is_set or basis.get("is_counted")):
                self.hold(
                    buyer, self.prices[buyer], self.shares[buyer] + received(action, issued_for)
                )

    # 2 and 3. Cash, and then prices and shares. A member abroad may have had days of its own.

    def actions(self, security: int, through: date) -> list[Record]:
        own = (x for x in self.today("action") if x["security"] == security)
        return sorted((x for x in own if self.facts.ex_day(x) <= through), key=self.facts.ex_day)

    def apply_actions(self) -> None:
        self.stand_ins: dict[int, int] = {}
        """Closes on the index's days off, which serve if there is none today."""
        for day in (self.eve + n * DAY for n in range(1, (self.day - self.eve).days + 1)):
            actions = [x for x in self.today("action") if self.facts.ex_day(x) == day]
            for action in filter(self.is_cash, actions):
                self.pay(action)
            self.last_closes, entitled = self.prices.copy(), self.shares.copy()
            for action in actions:
                self.adjust(action, entitled[action["security"]])
            for security, price in self.closes(day).items() if day < self.day else ():
                if len(self.actions(security, self.day)) > len(self.actions(security, day)):
                    self.prices[security] = price  # What its later action adjusts.
                else:
                    self.stand_ins[security] = price
        # What rounding or a distribution has left over is valued at the adjusted open.
        for security, shares in self.counted.items():
            if self.left.get(security, date.max) > self.day:
                self.hold(security, self.prices[security], shares)

    def is_cash(self, action: Record) -> bool:
        first, last = self.rulebook["repayment_as_dividend_between"] or ("", "")
        return {
            "dividend": True,
            "dividend-cut": True,
            "special-dividend": not self.rulebook["special_dividend_adjusts_price"],
            "capital-repayment": first <= str(self.day) <= last,
        }.get(action["type"], False)

    def terms(self, action: Record) -> tuple[Fraction, Fraction, Fraction, Fraction]:
        """N new shares for E existing, the amount A and the imputation credit K."""
        rate = (self.facts.declared_rate(action, self.facts.ex_day(action)) or 0) * MILLION
        new, existing = Fraction(action.get("new", 1)), Fraction(action.get("existing", 1))
        return (
            new,
            existing,
            Fraction(action.get("amount", 0)) * rate,
            Fraction(action.get("imputation", 0)) * rate,
        )

    def pay(self, action: Record) -> None:
        """Cash is rounded alone for the gross series, and with its credit for GWI."""
        n, e, a, k = self.terms(action)
        part = (e - n) / e if action["type"] == "capital-repayment" else 1
        a, step = a if self.is_cash(action) else Fraction(0), self.rulebook["rounding"]
        cash, imputed = half_up(a * part, step), half_up((a + k) * part, step)
        if str(self.day) < (self.rulebook["credits_in_gross_before"] or ""):
            cash = imputed
        shares = self.shares[action["security"]] * (-1 if action["type"] == "dividend-cut" else 1)
        currency = self.facts.listings[action["security"]]["currency"]
        self.cash += self.facts.at_home(cash * shares, currency, self.day)
        self.credits += self.facts.at_home((imputed - cash) * shares, currency, self.day)

    def adjusted(self, action: Record, p: int) -> tuple[Fraction | int, Fraction]:
        """The price P after an action, before rounding, and what each share becomes."""
        (n, e, a, _), one, kind = self.terms(action), Fraction(1), action["type"]
        v = self.last_closes[action["other_security"]] if "other_security" in action else 0
        if kind == "split" or (kind == "capital-repayment" and self.is_cash(action)):
            return e * p / n, n / e
        if self.is_cash(action) or adds_child(action):
            return p, one
        if kind == "bonus":
            return e * p / (n + e), (n + e) / e
        if kind == "capital-repayment":
            return (e * p - (e - n) * a) / n, n / e
        if kind == "new-line-rights" and v:
            return p - n * max(v - a, 0 * a) / e, one
        if kind.endswith("rights") and not 0 < p <= a:
            is_issued = kind in ("rights", "late-rights")
            return (n * a + e * p) / (n + e), (n + e) / e if is_issued else one
        paid_out: dict[str, Fraction | int] = {
            "special-dividend": half_up(a),
            "return-of-capital": a,
            "instalment": -a,
            "spin-off": a,
            "class-dividend": a or n * v / e,
        }
        return p - paid_out.get(kind, 0), one

    def adjust(self, action: Record, entitled: int) -> None:
        security, other = action["security"], action.get("other_security", 0)
        price, shares = self.prices[security], self.shares[security]
        if adds_child(action):  # The child joins at no cost, and its value is the parent's return.
            if entitled := entitled if self.version > 1 else shares:
                price = self.prices[other] if self.version > 1 or self.shares[other] else 0
                self.hold(other, price, self.shares[other] + received(action, entitled), False)
            return
        exact, ratio = self.adjusted(action, price)
        self.ratios[security].append((self.day, ratio))
        if exact == price and ratio == 1:
            return
        if (
            "imputation" in action
            and self.rulebook["bonus_credits_in_gwi"]
            and not self.is_cash(action)
        ):
            self.pay(action)
        places = self.rules.get("rounding", {}).get("price")
        step = self.rulebook["rounding"] if places is None else 10 ** (6 - places)
        price = max(half_up(exact, step), 0) if price else 0
        keeps_value = action["type"] in ("split", "bonus") or self.is_cash(action)
        moves_divisor = self.one_each or self.rulebook["split_moves_divisor"] or not keeps_value
        self.hold(
            security, price, shares if self.one_each else half_up(shares * ratio), moves_divisor
        )
        if (
            action["type"] == "class-dividend"
            and shares
            and self.shares[other]
            and not self.one_each
        ):
            self.hold(other, self.prices[other], self.shares[other] + received(action, shares))

    # 4. Closes, and the levels.

    def closes(self, day: date) -> dict[int, int]:
        """A close counts only on a trading day of its own exchange."""
        facts, closes = self.facts, self.facts.closes.get(day, {}).items()
        return {s: x for s, x in closes if x and facts.is_open(day, facts.listings[s]["exchange"])}

    def close(self) -> list[Decimal | None] | None:
        """A member with no close keeps its adjusted open. An index with no member has no level."""
        facts, last_closing = self.facts, self.closing
        self.prices |= self.stand_ins | self.closes(self.day)
        for leaver in (x for x in self.today("exit") if self.shares[x["security"]]):
            rate = facts.declared_rate(leaver, self.day) or 0
            self.prices[leaver["security"]] = half_up(leaver["price"] * rate)
        values: dict[str, int] = defaultdict(int)
        for security in (security for security, shares in self.shares.items() if shares):
            values[facts.listings[security]["currency"]] += (
                self.prices[security] * self.shares[security]
            )
        self.closing = sum(facts.at_home(value, code, self.day) for code, value in values.items())
        if not values:
            return None
        with localcontext(Context(prec=34, rounding=ROUND_HALF_EVEN)):
            self.move_levels(last_closing)
            divisor = self.divisor or Decimal(self.closing).scaleb(-6) / self.chain[0]
        levels = (
            x if name in self.rules["series"] else None
            for name, x in zip(SERIES, self.chain, strict=True)
        )
        return [None if x is None else to_places(x, 10) for x in (*levels, divisor)]

    def move_levels(self, last_closing: int) -> None:
        """In 34 digits, from the opening and closing capitalisations, the cash and the credits."""
        rounding, value = self.rules.get("rounding", {}), Decimal(self.closing).scaleb(-6)
        carries_divisor = "level" in rounding or "divisor" in rounding
        places = rounding["divisor"] - self.scale if "divisor" in rounding else None
        paid = 0, self.cash, self.cash + self.credits
        for adjustment in self.today("divisor-adjustment"):  # After a declined restatement.
            factors = list(map(Decimal, adjustment["factors"]))
            self.chain = [level * x for level, x in zip(self.chain, factors, strict=True)]
            if self.divisor and factors[0] != 1:
                self.divisor = to_places(self.divisor / factors[0], places)
        if not self.chain:
            bases: Record = dict.fromkeys(SERIES, self.rules["base_level"])
            bases.update(self.rules.get("base_levels", ()))
            self.chain = [Decimal(bases[x]) or Decimal(1) for x in SERIES]
            divisor = to_places(value / self.chain[0], places)
            if "base_divisor" in self.rules:
                divisor = Decimal(self.rules["base_divisor"]).scaleb(self.scale)
                self.chain[0] = to_places(value / divisor, rounding.get("level"))
        elif not carries_divisor:
            pairs = zip(self.chain, paid, strict=True)
            self.chain = [level * (self.closing + x) / self.opening for level, x in pairs]
        else:  # As a provider rounds.
            divisor = self.divisor or Decimal(last_closing).scaleb(-6) / self.chain[0]
            if not last_closing:
                divisor = to_places(Decimal(self.opening).scaleb(-6) / self.chain[0], places)
            elif self.opening != last_closing:
                divisor = to_places(divisor * self.opening / last_closing, places)
            capital = to_places(value / divisor, rounding.get("level"))
            gross, gwi = (
                to_places(
                    level * (capital + Decimal(x).scaleb(-6) / divisor) / self.chain[0],
                    rounding.get("level"),
                )
                for level, x in zip(self.chain[1:], paid[1:], strict=True)
            )
            self.chain = [capital, gross, gwi]
        self.divisor = divisor if carries_divisor else None


# The publications.


def check_rulings(events: list[Record], cases: list[Record]) -> None:
    approved = {(x["body"]["case"], x["commit"]) for x in cases if x["body"].get("approved")}
    for event in (x for x in events if x["topic"] == "levels.published" and "case" in x["body"]):
        case = event["body"]["case"]
        require((case, event["commit"]) in approved, f"Case {case} restates with no approval.")


def check_levels(events: list[Record]) -> int:
    """Only a correction can move a published day, so all between two of them share their facts."""
    corrections = sorted({x["commit"] for x in events if x["topic"] == "levels.moved"})
    publications = [event for event in events if event["topic"] == "levels.published"]
    count, closed = 0, date.min
    for start, end in zip([0, *corrections], [*corrections, sys.maxsize], strict=True):
        bodies = [x["body"] for x in publications if start <= x["commit"] < end]
        stated = [
            dict.fromkeys(map(date.fromisoformat, body.get("withdrawn", ())))
            | {
                date.fromisoformat(day): [x and Decimal(x) for x in rest]
                for day, *rest in body["levels"]
            }
            for body in bodies
        ]
        if not stated:
            continue
        calculation = Calculation(Facts([event for event in events if event["commit"] < end]))
        levels = dict(calculation.levels(max(map(max, stated))))
        for body, figures in zip(bodies, stated, strict=True):
            days = set(figures)
            if "case" not in body:  # A close may leave no day out, and publish none again.
                require(min(days) > closed, f"{min(days)} is published twice, with no case.")
                days, closed = days | {x for x in levels if closed < x <= max(days)}, max(days)
            for day in sorted(days):
                theirs, ours = figures.get(day), levels.get(day)
                require(theirs == ours, f"{day} is published as {theirs}, and works out as {ours}.")
            count += len(body["levels"])
    return count


def check_pack(path: Path, earlier_head: str | None = None) -> str:
    header, streams = read_pack(path)
    events = streams[f"index/{header['index']}"]
    check_chains(header, streams, earlier_head)
    if header["version"] > 2:  # Earlier packs hold no cases.
        check_rulings(events, streams["restatements"])
    try:
        return f"{check_levels(events):,} levels of {header['index']} agree. Head: {header['head']}"
    except NotCovered as why:
        raise NotCovered(f"Its hash chains hold, but no level was checked. {why}") from None


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    try:
        print(check_pack(Path(sys.argv[1]), *sys.argv[2:]))
    except NotCovered as why:
        print(why, file=sys.stderr)
        sys.exit(2)
    except Failed as fault:
        sys.exit(f"Failed. {fault}")
    except (OSError, ValueError, LookupError, TypeError, ArithmeticError) as fault:
        sys.exit(f"Failed. The pack cannot be read or calculated: {fault!r}")
