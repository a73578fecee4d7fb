"""A random family of indices over a simulated market: reviewed, dependent, listed and derived."""

import json
from datetime import date

from tests.simulator.market import ABROAD, DAY, HOME, Row

WEIGHTINGS = (
    "free-float",
    "free-float",
    "modified-free-float",
    "full",
    "equal",
    "price",
    "dividend",
    "field",
    "tilted",
)
_CRITERIA = {
    "universe": "open-end",
    "offering": "listed",
    "product_type": "retail",
    "legal_type": "investment-bond",
    "category": "Cash",
}


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{name} = {toml(each)}" for name, each in value.items()) + "}"
    return str(value) if isinstance(value, date) else json.dumps(value)


class Family:
    def __init__(self, market):
        self.market, self.random, self.definitions = market, market.random, {}
        self._pool = self._some(exchanges=[HOME, ABROAD])
        self._reviewed()
        self._scored()
        self._dependent()
        self._listed()
        self._supplied()
        self._derived()

    @property
    def has_price_weights(self):
        rows = (row for row in self.market.rows if row.file == "definition")
        return any(row.cells.get("weighting") == "price" for row in rows)

    def _define(self, name, **settings):
        self.definitions[name] = settings
        self.market.rows.append(Row("definition", date.min, {"id": name, **settings}))

    def _securities_index(self, name, weighting=None, **settings):
        random = self.random
        weighting = weighting or random.choice(WEIGHTINGS)
        rulebook = "nzx" if "modified" in weighting else random.choice(("nzx", "sp", "morningstar"))
        is_bound = "modified" in weighting
        if weighting in ("field", "tilted"):
            settings["weight_by"] = "size"
        if random.random() < 0.3 or name == "SCORE":
            settings["schedule"] = self._schedule()
            settings.pop("rebalance", None)
            settings.get("review", {}).pop("monthly_update", None)
        may_cap = weighting not in ("equal", "price")
        if may_cap and random.random() < 0.5:
            settings["cap"] = random.choice((0.26, 0.3, 0.4))
        if weighting != "price" and "members" in settings and random.random() < 0.2:
            settings["cap_by"] = {"sector": 0.7}
        if "review" in settings and settings["review"].get("same_shares"):
            rulebook = self.definitions["TOP"]["rulebook"]
        base = {"base_date": self.market.base, "base_level": 1000}
        base |= self._some(base_level={"capital": 1000, "gross": 2500.5, "gwi": 3000})
        if random.random() < 0.15:
            base["rounding"] = {"level": 4, "divisor": 6}
        self._define(name, rulebook=rulebook, weighting=weighting, **base, **settings)
        if random.random() < 0.4:
            changes = [{"cap": 0.35}] * may_cap + [{"name": "Renamed"}]
            if not settings.get("review", {}).get("same_shares") and not is_bound:
                changes += [{"rulebook": "sp"}, {"weighting": "full"}]
            if settings.get("review", {}).get("count") and name == "TOP":
                changes += [{"review": {"count": 5, "add_rank": 4, "delete_rank": 7}}]
            if "schedule" in settings:
                changes += [{"schedule": False}, {"schedule": self._schedule()}]
            day = self.market.some_day()
            amendment = {"id": name, "effective": day, **random.choice(changes)}
            self.market.rows.append(Row("definition", day - 10 * DAY, amendment))

    def _schedule(self):
        random = self.random
        day = random.choice(("last trading day", "first wednesday", "third friday", "last monday"))
        lags = {
            "selection_lag": random.choice((0, 3, 10, 25)),
            "weights_lag": random.choice((0, 0, 2, 5)),
        }
        return {"months": random.choice(([3], [3, 4], [2, 3, 4, 5])), "day": day, **lags}

    def _some(self, **settings):
        return {name: value for name, value in settings.items() if self.random.random() < 0.4}

    def _reviewed(self):
        review = {"count": 4} | self._some(
            monthly_update=True, approval=True, min_days=20, relative_liquidity=True
        )
        if self.random.random() < 0.5:
            review |= {"add_rank": 3, "delete_rank": 6, "fast_add_rank": 2, "fast_delete_rank": 8}
        self._securities_index("TOP", review=review | self._pool, currency="NZD")

    def _scored(self):
        review = {"exchanges": [HOME, ABROAD]} | self._some(where={"score": {"min": 2}})
        if self.random.random() < 0.8:
            review |= {"count": 5} | self._some(
                rank_by="score", rank_order="ascending", count_by={"region": 2}, delete_rank=8
            )
        currency = self.random.choice(("NZD", "USD"))
        self._securities_index("SCORE", review=review, currency=currency)

    def _dependent(self):
        random, top = self.random, self.definitions["TOP"]
        review = {"within": "TOP"} | self._pool | self._some(count=2, monthly_update=True)
        is_counted = top["weighting"] in ("free-float", "full")
        if is_counted and random.random() < 0.5:
            self._securities_index("SUB", top["weighting"], review=review | {"same_shares": True})
        else:
            self._securities_index("SUB", review=review)
        review = {"outside": "TOP"} | self._some(themes=["water"], new_listings_wait=True)
        review |= self._some(exchanges=[HOME, ABROAD], where={"region": {"not_in": ["west"]}})
        review |= random.choice(({}, {}, {"count": 3}, {"sectors": ["A01", "A02"]}))
        if "count" in review:
            review.pop("new_listings_wait", None)
        self._securities_index("REST", review=review)

    def _listed(self):
        tickers = [company.ticker for company in self.market.founders]
        settings = {"members": sorted({*self.random.sample(tickers, 6), "OZA"})}
        settings["rebalance"] = self.random.choice(("monthly", "quarterly"))
        self._securities_index("SET", exchange=HOME, currency="NZD", **settings)

    def _supplied(self):
        settings = {"base_date": self.market.base, "exchange": HOME, "currency": "NZD"}
        settings |= {"base_level": {"gross": 2000, "gwi": 3000}, "base_divisor": 123456.789}
        if self.random.random() < 0.5:
            settings |= {"base_level": 1000}
            del settings["base_divisor"]
        settings |= self._some(rounding={"level": 2, "divisor": 4, "price": 3})
        if self.random.random() < 0.2:
            settings["exchange"] = "KIWI"
            calendar = {"currency": "NZD", "time_zone": "UTC", "holidays_of": HOME}
            self.market.add("exchanges", date.min, exchange="KIWI", **calendar)
            for exchange, day in self.market.closures:
                if exchange == HOME:
                    self.market.add("closures", day, date=day, exchange="KIWI", status="closed")
        rulebook = self.random.choice(("nzx", "sp"))
        self._define("GIVEN", rulebook=rulebook, weighting="supplied", **settings)

    def _lists(self):
        """Of shares, of tiny counts or of weights, and often the same as the one before."""
        market, random, lines = self.market, self.random, []
        actions = [row.cells for row in market.rows if row.file == "actions"]
        # A list on a spin-off's day would have to hold the child.
        spin_offs = [x["ex_date"] for x in actions if x["action"] == "spin-off"]
        days = {market.some_day() for _ in range(5)} | {random.choice(actions)["ex_date"]}
        days = [x for x in days if x > market.base and all(abs(x - y).days > 5 for y in spin_offs)]
        for day in [market.base, *sorted(days)]:
            needs_shares = day == market.base and "base_divisor" in self.definitions["GIVEN"]
            if not lines or random.random() < 0.6:
                members = random.sample(market.founders, 5)
                size = 1 if "rounding" in self.definitions["GIVEN"] else random.choice((1, 10**-7))
                lines = [
                    {"security": x.ticker, "shares": f"{x.shares * size:f}", "float_factor": 0.65}
                    for x in members
                ]
                if not needs_shares and random.random() < 0.3:
                    as_of = self._some(as_of=day - 4 * DAY)
                    lines = [{"security": x.ticker, "weight": 0.2, **as_of} for x in members]
            name = "weights" if "weight" in lines[0] else "lists"
            for line in lines:
                market.add(name, day - 7 * DAY, effective=day, index="GIVEN", **line)

    def _derived(self):
        kind = self.random.choice(
            ("converted", "local-currency", "net", "dividend-points", "decrement", "hedged") * 2
            + ("linked", "target-volatility", "peer-group")
        )
        market, base = self.market, self.random.choice(("TOP", "SUB", "SET", "GIVEN"))
        rate = {"series": "CASH", "lag": 1, "day_count": 365, "calendar": "NZAU"}
        settings = {
            "converted": {"currency": "USD"},
            "dividend-points": {"reset": "monthly"},
            "decrement": {"cost": 0.05},
            "hedged": {"frequency": "daily", "base_index": "SET"},
            "linked": {"predecessor": "OLD", "changeover": market.base, "base_index": "SET"},
            "target-volatility": {"base_index": "OLD", "base_date": market.base, "target": 0.1}
            | {"cash_rate": rate, "borrowing_rate": rate, "carry_days": 31},
        }.get(kind, {})
        if kind == "hedged" and self.random.random() < 0.5:
            settings |= {
                "base_index": "OLD",
                "base_date": market.base,
                "currency": "AUD",
                "series": ["gross"],
            }
        if kind == "peer-group":
            self._funds()
            self._define("MADE", kind=kind, base_date=date(market.base.year, 1, 31), **_CRITERIA)
            return
        if "OLD" in settings.values():
            self._external()
        for country in ("NZ", "AU"):
            market.add("tax", date.min, date=market.start, country=country, withholding="15%")
        self._define("MADE", kind=kind, **{"base_index": base} | settings)

    def _external(self):
        market = self.market
        days = [market.start - n * DAY for n in range(80, 0, -1)] + market.dates()
        days = [day for day in days if market.is_open(day)]
        self._define("OLD", kind="external", base_date=days[0], currency="NZD", series=["gross"])
        for day in days:
            level = round(self.random.uniform(990, 1010), 2)
            market.add("levels", day, date=day, index="OLD", gross=level)
            market.add("interest", day, date=day, series="CASH", rate="2.5%")

    def _funds(self):
        market = self.market
        ends = [day for day in market.dates() if (day + DAY).day == 1][1:]
        for fund in "FG":
            market.add("funds", date.min, date=date(2010, 1, 1), fund=fund, **_CRITERIA)
            for day in ends:
                result = f"{self.random.uniform(-2, 2):.2f}%"
                market.add("returns", day, date=day, fund=fund, net_return=result)
        day = market.some_day()
        market.add("statuses", day, date=day, fund="G", fund_status="finalised")

    def intervene(self):
        """Decisions by hand, and a termination, once the market's own story is known."""
        market, random = self.market, self.random
        self._lists()
        for name in random.sample(
            ("TOP", "SUB", "REST", "SET", "GIVEN", "SCORE"), random.randint(0, 2)
        ):
            market.rows.append(self.decision(name))
        if random.random() < 0.2:
            day = market.some_day()
            market.add("terminations", day, index=random.choice(("REST", "SET")), last_day=day)

    def decision(self, name):
        market, random = self.market, self.random
        company = random.choice([each for each in market.founders if each.exchange == HOME])
        day, shares = market.some_day(), 1 if self.has_price_weights else company.shares // 3
        terms = random.choice(({"indexed_shares": shares}, {"indexed_shares": 0}))
        if not terms["indexed_shares"] and random.random() < 0.3:
            terms["price"] = round(company.price, 3)
        if terms["indexed_shares"] and random.random() < 0.3:
            terms["as_of"] = day
        cells = {"effective": day, "index": name, "security": company.ticker, **terms}
        return Row("decisions", day - 7 * DAY, cells)
