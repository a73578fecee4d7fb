"""Reads index definitions and their amendments from TOML, as one row for each."""

import tomllib
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from domain.errors import BadValue, Problem, suggestion
from domain.events.bodies import Source
from domain.problem_codes import Code
from indexledger.files.sheets import Place, Row, Sheet
from indexledger.inputs import cells
from indexledger.inputs.derived_settings import ANY_KIND, DERIVED_BY_NAME
from indexledger.inputs.index_settings import DEFINITION_SETTINGS, DERIVED_SETTINGS, REVIEW_SETTINGS
from indexledger.inputs.toml_values import Reader

DEFINITION = "definition"

Values = dict[str, Any]

_TO_LAUNCH = ("id", "rulebook", "weighting", "base_date", "base_level")
_TABLES = ("review", "amendments", "indices")


def read_definition(
    source: Source, text: str, problems: list[Problem], given: Mapping[str, Any] | None = None
) -> Sheet:
    """`given` holds settings that every index in the file takes, such as a family's base date."""
    sheet = Sheet(source, DEFINITION)
    try:
        table = tomllib.loads(text, parse_float=Decimal)
    except (ValueError, RecursionError) as error:
        problems.append(
            Place(source).problem(
                Code.UNREADABLE_FILE, f"It is not valid TOML: {error}.", "Correct that."
            )
        )
        return sheet
    reader, before = _Reader(source, text, problems), len(problems)
    shared = merged(reader.values(table), given or {})
    indices = [merged(shared, reader.values(each)) for each in reader.tables(table, "indices")]
    for values in indices or [shared]:
        if len(problems) == before:
            reader.check_complete(values)
        if len(problems) == before:
            sheet.rows += [Row(Place(source), row) for row in _dated(values)]
        else:
            sheet.refused_names.add(values.get("id", ""))
    return sheet


def merged(earlier: Mapping[str, Any], later: Mapping[str, Any]) -> Values:
    values = {**earlier, **later}
    if "review" in earlier and "review" in later:
        values["review"] = earlier["review"] | later["review"]
    if "amendments" in earlier and "amendments" in later:
        values["amendments"] = earlier["amendments"] + later["amendments"]
    return values


def _dated(values: Values) -> list[Values]:
    """The definition and then its amendments. Those in force by the base date are part of it."""
    first = {key: value for key, value in values.items() if key != "amendments"}
    if "base_date" in first:
        first["base_date"] = max(
            first["base_date"], first.pop("earliest_base_date", first["base_date"])
        )
    later: dict[Any, Values] = {}
    for amendment in sorted(values.get("amendments", ()), key=lambda each: each["effective"]):
        day = amendment["effective"]
        if "effective" not in first and day <= first.get("base_date", date.min):
            first = merged(
                first, {key: new for key, new in amendment.items() if key != "effective"}
            )
        else:
            later[day] = merged(later.get(day, {"id": first["id"]}), amendment)
    return [first, *later.values()]


class _Reader:
    """A reader of one TOML file, which notes each problem against its key."""

    def __init__(self, source: Source, text: str, problems: list[Problem]) -> None:
        self._source, self._problems = source, problems
        keys = [line.partition("=")[0].strip().strip("\"'[]") for line in text.split("\n")]
        names = [key.removeprefix("review.") for key in keys]
        # tomllib gives no positions, so a row is named only for a key that is there once.
        self._rows = {name: row for row, name in enumerate(names, 1) if names.count(name) == 1}

    def values(self, table: Values, nested: tuple[str, ...] = _TABLES) -> Values:
        values = self._settings(
            {k: v for k, v in table.items() if k not in nested}, DEFINITION_SETTINGS
        )
        if "review" in table:
            if isinstance(review := table["review"], dict):
                off = {
                    key: None for key in review if review[key] is False and key in REVIEW_SETTINGS
                }
                rest = {key: value for key, value in review.items() if key not in off}
                values["review"] = self._settings(rest, REVIEW_SETTINGS) | off
            else:
                self._refuse("review", BadValue("It is not a table.", "Head it with [review]."))
        if "amendments" in nested and (amendments := self.tables(table, "amendments")):
            values["amendments"] = [self.values(each, ("review",)) for each in amendments]
            if any("effective" not in each for each in amendments):
                self._refuse("amendments", BadValue("One has no date.", "Add `effective = ...`."))
        return values

    def tables(self, table: Values, key: str) -> list[Values]:
        found = table.get(key, [])
        if isinstance(found, list) and all(isinstance(each, dict) for each in found):
            return found
        self._refuse(key, BadValue("It is not a list of tables.", f"Head each with [[{key}]]."))
        return []

    def check_complete(self, values: Values) -> None:
        kind = DERIVED_BY_NAME.get(values.get("kind", ""))
        needed = ("id",) if "effective" in values else ("id", *kind.needs) if kind else _TO_LAUNCH
        missing = {key: f"Add `{key} = ...`." for key in needed if key not in values}
        if "base_divisor" in values:
            missing.pop("base_level", None)
        if kind:
            taken = [*ANY_KIND, *kind.needs, *kind.allows]
            for key in (key for key in values if key not in (*taken, "amendments")):
                cause = f"A {values['kind']} index has no {key}."
                self._refuse(key, BadValue(cause, f"It takes: {', '.join(taken)}."))
        elif odd := [key for key in values if key in DERIVED_SETTINGS]:
            cause = "Only a derived index has this, and it cannot be amended."
            self._refuse(odd[0], BadValue(cause, f"Give a kind: {', '.join(DERIVED_BY_NAME)}."))
            return
        for key, remedy in missing.items():
            self._problems.append(
                Place(self._source).problem(Code.BAD_VALUE, f"{key} is missing.", remedy)
            )

    def _settings(self, table: Values, readers: dict[str, Reader]) -> Values:
        values = {}
        for key, value in table.items():
            try:
                if key not in readers:
                    known = (
                        [*readers, *_TABLES] if readers is DEFINITION_SETTINGS else list(readers)
                    )
                    remedy = f"{suggestion(key, known)}The settings are: {', '.join(known)}."
                    if key in REVIEW_SETTINGS or key in DEFINITION_SETTINGS:
                        where = "under" if key in REVIEW_SETTINGS else "above"
                        remedy = f"Move it {where} [review]."
                    raise BadValue(f"{cells.shown(key)} is not a setting here.", remedy)
                values[key] = readers[key](value)
            except BadValue as bad:
                self._refuse(key, bad)
        return values

    def _refuse(self, key: str, bad: BadValue) -> None:
        place = Place(self._source, self._rows.get(key))
        self._problems.append(place.refusing(bad, key if key.isprintable() else None))
