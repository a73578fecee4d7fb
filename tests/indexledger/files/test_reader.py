"""Files as people save them."""

from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from domain.events.market_facts import ActionType
from indexledger import LedgerError
from indexledger.files.parsed_input import ParsedInput
from indexledger.files.read_options import ReadOptions
from indexledger.files.reader import Upload, read_uploads
from tests.support import ACTIONS, MON, SECURITIES, TUE, Books, closes, definition, table, text

CLEAN = closes({MON: "10 5", TUE: "10.25 5"})


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.replace(",", ";").encode(),
        CLEAN.replace(",", " , ").lower().encode(),
        CLEAN.upper().replace("\n", ",\n,,,\n").encode(),
        CLEAN.replace("10.25", '"1025c"').encode(),
        CLEAN.replace("10.25", "1.025E+01").encode(),
        CLEAN.replace("10.25", "10.2499999999").encode(),
    ],
)
def test_ordinary_spellings_give_the_same_level(books, content):
    books.load(securities=SECURITIES, index=definition(), closes=content)
    assert books.ledger.close().published["X"][1].capital == Decimal("1012.5")


@pytest.mark.parametrize(
    ("content", "says"),
    [
        (b"", "empty"),
        (b"PK\x03\x04\x00\x00", "like a workbook, but is damaged"),
        ("date,security,close\nx,Газпром,1".encode("cp1251"), "Row 2 is not UTF-8"),
        (b"date,security,bid\n", "has no column close"),
        (b"2012-07-02,AAA,5\n", "not the header of any kind"),
        (b"date,security,close,close\n", "two columns named close"),
        (b'date,security,close\n"2012-07-02,AAA,5\n', "Row 2 is not valid CSV"),
        (b"ex_date,security,action,amount,imputaton\n", "Rename it imputation"),
        (b"ex_date,security,action,amount,imputation paid\n", "Rename it imputation"),
    ],
)
def test_a_file_that_cannot_be_understood_is_refused(books, content, says):
    assert says in text(books.refused(strange=content))


def test_an_unknown_column_is_ignored_with_a_warning(books):
    receipt = books.load(securities=SECURITIES, closes=f"date,security,close,high\n{MON},AAA,1,2")
    assert "'high' is ignored" in text(receipt.warnings)


def test_a_missing_path_and_an_empty_folder_are_both_named(books, tmp_path):
    with pytest.raises(LedgerError) as refusal:
        books.ledger.load(tmp_path / "nowhere.csv", books.write())
    assert len(refusal.value.problems) == 2


def test_a_dividend_can_be_given_in_cents(books):
    levels = books.run({MON: "10 5", TUE: "10 5"}, f"{TUE},AAA,dividend,,,22.5c")
    assert levels[TUE].gross == Decimal("1011.25")


@settings(max_examples=300)
@given(
    st.one_of(st.text("0123456789.-+ce _,$²٣", max_size=12), st.decimals(0, 10**16).map(str)),
    st.sampled_from(["value_traded", "volume"]),
    st.sampled_from(["point", "comma"]),
)
def test_the_short_cut_for_closes_reads_what_the_full_parser_reads(cell, column, decimal):
    # A row with a status takes the full parser.
    outcomes = []
    for status in ("traded", ""):
        rows = [f'{MON},AAA,"{cell}9",1,{status}', f'{MON},BBB,1,"{cell}",{status}']
        content = table(f"date,security,close,{column},close_status", *rows).encode()
        reading = read_uploads(
            [Upload("a.csv", content)], ParsedInput(read_options=ReadOptions(decimal=decimal))
        )
        read = [column.tolist() for column in reading.sheets[0].columns.values()]
        outcomes.append((read, reading.problems))
    assert outcomes[0] == outcomes[1]


@settings(max_examples=150)
@given(
    st.lists(
        st.sampled_from(["", "0", "1", "2", "1e-9", "9" * 12, "AAA", "CCC", "AUD", "x"]),
        min_size=6,
        max_size=6,
    ),
    st.data(),
)
def test_any_terms_are_either_refused_or_calculated(tmp_path_factory, terms, data):
    books = Books(tmp_path_factory.mktemp("books"))
    kind = data.draw(st.sampled_from(list(ActionType)))
    blanks = data.draw(st.sets(st.integers(0, 5), min_size=2))
    row = ",".join("" if place in blanks else term for place, term in enumerate(terms))
    files = {
        "securities": SECURITIES,
        "index": definition(),
        "closes": closes({MON: "10 5 4", TUE: "10 5"}),
    }
    try:
        books.load(actions=table(ACTIONS, f"{TUE},AAA,{kind},{row}"), **files)
    except LedgerError as refusal:
        assert {problem.row for problem in refusal.problems} == {2}
    else:
        closing = books.ledger.close()
        assert closing.stopped or len(closing.published["X"]) == 2
