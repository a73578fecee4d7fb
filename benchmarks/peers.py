"""The price index by other means. Each takes the matrices, and gives back what is to be timed."""

import logging
from itertools import pairwise

import numpy as np


def bare_numpy(market):
    def calculate():
        levels, lines = np.full(len(market.days), 1000.0), [*market.shares, len(market.days) - 1]
        for first, last in pairwise(lines):
            values = market.prices[first : last + 1] @ market.shares[first]
            levels[first : last + 1] = levels[first] * values / values[0]
        return levels

    return calculate


def pandas_script(market):
    prices, shares = _frames(market)

    def calculate():
        levels = prices.iloc[:, 0] * 0 + 1000
        for first, last in pairwise([*shares.index, prices.index[-1]]):
            values = prices.loc[first:last] @ shares.loc[first]
            levels.loc[first:last] = levels.loc[first] * values.to_numpy() / values.iloc[0]
        return levels

    return calculate


def py_beacon_kit(market):
    return beacon_calculation(*_frames(market))


def beacon_calculation(prices, shares):
    import pandas as pd
    from beacon.data import DataFetcher, MarketData, ReferenceData
    from beacon.index import IndexCalculator, IndexDefinition, MarketCapWeighted

    logging.getLogger("beacon").setLevel(logging.ERROR)
    names, first, last = list(prices.columns), *(str(x.date()) for x in prices.index[[0, -1]])
    columns = {"CLOSE": prices, "SHARES_OUTSTANDING": shares.reindex(prices.index).ffill()}
    rows = pd.DataFrame({name: frame.stack() for name, frame in columns.items()})
    listings = {"IDENTIFIER": names, "NAME": names, "DATE_FROM": "2000-01-01"}
    data = DataFetcher(
        MarketData.from_dataframe(rows.rename_axis(["DATE", "IDENTIFIER"]).reset_index()),
        ReferenceData.from_dataframe(
            pd.DataFrame(listings | {"CURRENCY": "NZD", "EXCHANGE": "XNZE"})
        ),
    )
    definition = IndexDefinition(
        *("BENCH", "Bench", first, 1000.0, "NZD", [], MarketCapWeighted()),
        *("QUARTERLY", "XNZE"),
        universe_identifiers=names,
    )
    return lambda: IndexCalculator(definition, data).run(end_date=last).index_levels


def bt(market):
    import bt

    prices, weights = _targets(market)

    def calculate():
        strategy = bt.Strategy("index", [bt.algos.WeighTarget(weights), bt.algos.Rebalance()])
        test = bt.Backtest(strategy, prices, integer_positions=False, progress_bar=False)
        test.run()
        return 10 * test.strategy.prices.iloc[1:]

    return calculate


def vectorbt(market):
    import vectorbt

    prices, weights = _targets(market)
    options = {"size_type": "targetpercent", "cash_sharing": True, "call_seq": "auto"}
    sizes = weights.reindex(prices.index)
    return lambda: (
        vectorbt.Portfolio.from_orders(prices, sizes, init_cash=1e9, **options).value() / 1e6
    )


PEERS = {
    "py-beacon-kit": py_beacon_kit,
    "bt": bt,
    "vectorbt": vectorbt,
    "a pandas script": pandas_script,
    "bare numpy": bare_numpy,
}


def _frames(market):
    import pandas as pd

    days = pd.DatetimeIndex(market.days)
    shares = pd.DataFrame(list(market.shares.values()), days[list(market.shares)], market.names)
    return pd.DataFrame(market.prices, days, market.names), shares


def _targets(market):
    prices, shares = _frames(market)
    values = prices.loc[shares.index] * shares
    return prices, values.div(values.sum(axis=1), axis=0)
