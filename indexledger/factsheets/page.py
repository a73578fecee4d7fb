"""A factsheet as HTML: a section for the console, or a whole page that needs no other file."""

from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from domain.numbers import CHAIN
from indexledger.factsheets.chart import Chart
from indexledger.factsheets.factsheet import Factsheet, series_of
from indexledger.text import numbers

STYLES = files("indexledger.factsheets") / "static"

_templates = Environment(
    loader=PackageLoader("indexledger.factsheets"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.filters |= {
    "level": numbers.places(2),
    "percent": numbers.percent(2),
    "change": numbers.percent(2, "+"),
    "some_of": numbers.some_of,
}


def section(sheet: Factsheet) -> Markup:
    drawn = [{x.date: y for x in sheet.levels if (y := getattr(x, sheet.series)) is not None}]
    if tracking := getattr(sheet, "tracking", None):
        theirs = series_of(tracking.levels, tracking.series)
        scale = CHAIN.divide(drawn[0][min(theirs)], theirs[min(theirs)])
        drawn.append({day: CHAIN.multiply(level, scale) for day, level in theirs.items()})
    context = {"sheet": sheet, "chart": Chart(drawn), "tracking": tracking}
    return Markup(_templates.get_template("section.html").render(context))


def whole_page(sheet: Factsheet) -> str:
    styles = Markup((STYLES / "factsheet.css").read_text())
    return _templates.get_template("page.html").render(
        sheet=sheet, styles=styles, section=section(sheet)
    )
