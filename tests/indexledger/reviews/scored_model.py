"""A simulated market on three exchanges in two currencies, and a second model of a scored index.

The model shares no code with the product. It holds units of value in floats, and has no divisor.
"""

from datetime import date, timedelta
from random import Random

import holidays

from tests.support import table

BASE, END = date(2023, 2, 1), date(2023, 6, 9)
EXCHANGES = {"XNYS": "USD", "XNAS": "USD", "XLON": "GBP"}
SELECTION_LAG, WEIGHTS_LAG, COUNT, MOST, CAP = 6, 2, 6, 3, 0.25
DEFINITION = f"""
    id = "X"
    rulebook = "sp"
    weighting = "{{}}"
    weight_by = "score"
    base_date = {BASE}
    base_level = 1000
    currency = "USD"
    cap = {CAP}
    schedule.months = [3, 5]
    schedule.day = "last trading day"
    schedule.selection_lag = {SELECTION_LAG}
    schedule.weights_lag = {WEIGHTS_LAG}
    [review]
    exchanges = ["XNYS", "XNAS", "XLON"]
    where.esg.min = 30
    rank_by = "score"
    count = {COUNT}
    count_by.sector = {MOST}
"""


class Market:
    def __init__(self, seed):
        random = self.random = Random(seed)
        days = [BASE + timedelta(n) for n in range((END - BASE).days + 1)]
        self.weekdays = [day for day in days if day.weekday() < 5]
        off = {code: holidays.financial_holidays(code, years=2023) for code in EXCHANGES}
        self.days = [day for day in self.weekdays if day not in off["XNYS"]]
        self.exchange = {f"S{n:02}": random.choice(list(EXCHANGES)) for n in range(16)}
        self.sector = {name: random.choice("ABC") for name in self.exchange}
        self.shares = {name: random.randint(1, 90) * 10**7 for name in self.exchange}
        self.euros = {
            day: {
                "USD": round(random.uniform(1.05, 1.1), 4),
                "GBP": round(random.uniform(0.86, 0.9), 4),
            }
            for day in self.weekdays
        }
        self.closes, self.splits, self.fields = {}, {}, {}
        for name, code in self.exchange.items():
            own, price = (
                [day for day in self.weekdays if day not in off[code]],
                random.uniform(9, 90),
            )
            self.splits[name] = random.choice(own[1:])
            for day in own:
                price *= random.uniform(0.98, 1.02) / (2 if day == self.splits[name] else 1)
                self.closes[day, name] = round(price, 3)
            for field in ("score", "esg"):
                for day in [BASE] * (random.random() < 0.9) + random.sample(days[1:], 6):
                    self.fields[day, name, field] = round(random.uniform(1, 100), 6)

    def files(self, weighting):
        listings = (
            f"{x},{BASE},{self.shares[x]},{code},{self.sector[x]}"
            for x, code in self.exchange.items()
        )
        rates = (
            f"{day},EUR,{code},{x}" for day, own in self.euros.items() for code, x in own.items()
        )
        return {
            "securities": table("security,listed,shares_on_issue,exchange,sector", *listings),
            "closes": table(
                "date,security,close", *(f"{d},{s},{x}" for (d, s), x in self.closes.items())
            ),
            "rates": table("date,base,quote,rate", *rates),
            "actions": table(
                "ex_date,security,action,new,existing",
                *(f"{day},{x},split,2,1" for x, day in self.splits.items()),
            ),
            "fields": table(
                "date,security,field,value",
                *(f"{d},{s},{f},{x}" for (d, s, f), x in self.fields.items()),
            ),
            "index": DEFINITION.format(weighting),
        }

    def value(self, name, day):
        """In dollars, of what was one share on the base date."""
        traded = max(each for each in self.weekdays if each <= day and (each, name) in self.closes)
        rate = self.euros[day]["USD"] / self.euros[day][EXCHANGES[self.exchange[name]]]
        return self.closes[traded, name] * rate * (2 if self.splits[name] <= traded else 1)

    def field(self, name, field, cutoff):
        known = [key for key in self.fields if key[1:] == (name, field) and key[0] <= cutoff]
        return self.fields[max(known)] if known else None

    def reviews(self):
        """By the last day with the old holdings: the cut-off, and the day of the weights."""
        ends = [max(day for day in self.days if day.month == month) for month in (3, 5)]
        back = {
            x: [self.days[self.days.index(x) - n] for n in (SELECTION_LAG, WEIGHTS_LAG)]
            for x in ends
        }
        return {BASE: [BASE, BASE]} | back

    def members(self, cutoff):
        scores = {name: self.field(name, "score", cutoff) for name in self.exchange}
        eligible = [x for x in scores if scores[x] and (self.field(x, "esg", cutoff) or 0) >= 30]
        chosen = []
        for name in sorted(eligible, key=scores.get, reverse=True):
            alike = [each for each in chosen if self.sector[each] == self.sector[name]]
            if len(chosen) < COUNT and len(alike) < MOST:
                chosen.append(name)
        return {name: scores[name] for name in chosen}

    def levels(self, weighting):
        level, units, levels, reviews = 1000, {}, {}, self.reviews()
        for day in self.days:
            level = sum(n * self.value(name, day) for name, n in units.items()) or level
            levels[day] = level
            if day in reviews:
                cutoff, priced = reviews[day]
                scores = self.members(cutoff)
                if weighting == "tilted":
                    scores = {
                        x: n * self.shares[x] * self.value(x, priced) for x, n in scores.items()
                    }
                units = {x: weight / self.value(x, priced) for x, weight in capped(scores).items()}
                scale = level / sum(n * self.value(name, day) for name, n in units.items())
                units = {name: n * scale for name, n in units.items()}
        return levels


def capped(scores):
    at_cap = set()
    while True:
        free = sum(score for name, score in scores.items() if name not in at_cap)
        weights = {
            x: CAP if x in at_cap else n / free * (1 - CAP * len(at_cap)) for x, n in scores.items()
        }
        if not (over := {name for name, weight in weights.items() if weight > CAP + 1e-12}):
            return weights
        at_cap |= over
