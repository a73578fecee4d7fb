"""Times `load` on each form of file, and at ten times the size: python -m benchmarks.reading"""

import json
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import openpyxl

from benchmarks.market import trading_days
from benchmarks.timing import run_command

DAYS = 2000
HEADER = ("date", "security", "close")


def closes(names):
    for line, day in enumerate(trading_days(DAYS)):
        for place, name in enumerate(names):
            yield day, name, 20 + (line * 7 + place * 13) % 1000 / 1000


def plain(path, names):
    with path.open("w") as file:
        file.write(",".join(HEADER) + "\n")
        file.writelines(f"{day},{name},{price:.3f}\n" for day, name, price in closes(names))


def european(path, names):
    with path.open("w", encoding="utf-16") as file:
        file.write("Date;Code;Last\n")
        rows = (f"{day:%d/%m/%Y};{name};${price:.4f}\n" for day, name, price in closes(names))
        file.writelines(row.replace(".", ",") for row in rows)


def json_lines(path, names):
    with path.open("w") as file:
        rows = (dict(zip(HEADER, row, strict=True)) for row in closes(names))
        file.writelines(json.dumps(row, default=str) + "\n" for row in rows)


def wide_workbook(path, names):
    book, rows = openpyxl.Workbook(write_only=True), closes(names)
    sheet = book.create_sheet()
    sheet.append(["Date", *names])
    for day in trading_days(DAYS):
        sheet.append([day, *(next(rows)[2] for _ in names)])
    book.save(path)


def measure(write, securities, keeping="on"):
    names = [f"S{number:04}" for number in range(securities)]
    with TemporaryDirectory() as scratch:
        listings, file = Path(scratch, "securities.csv"), Path(scratch, "closes")
        rows = "".join(f"{name},2005-10-03,1000\n" for name in names)
        listings.write_text(f"security,listed,shares_on_issue\n{rows}")
        write(file, names)
        run_command("keep-sources", keeping, "--db", db := Path(scratch, "bench.db"))
        return run_command("load", listings, file, "--db", db)


def described(write, securities):
    seconds, memory = measure(write, securities)
    return f"{securities * DAYS:,} closes in {seconds:.1f} s and {memory:.0f} MB"


def main():
    for label, write, usual in (
        ("plain CSV", plain, 500),
        ("UTF-16, day first, with dollar signs and decimal commas", european, 50),
        ("JSON Lines", json_lines, 50),
        ("xlsx with a column for each security", wide_workbook, 50),
    ):
        print(f"{label}: {described(write, usual)}; {described(write, 10 * usual)}")
    pairs = [[measure(plain, 500, keeping)[0] for keeping in ("on", "off")] for _ in range(7)]
    print(
        f"Keeping the plain file adds {median(on / off for on, off in pairs) - 1:.0%} to its load"
    )


if __name__ == "__main__":
    main()
