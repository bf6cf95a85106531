import gzip
import io
import tracemalloc
import zipfile
from pathlib import Path

import pytest

from problems.readers import limits
from tests.problems.readers.samples import SAMPLES, workbook

TRILLION = 10**12
ENTITIES = '<!DOCTYPE x [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]>'


def edited_workbook(old, new):
    source, stream = io.BytesIO(workbook(edges=[["from", "to"], [1, 2]])), io.BytesIO()
    with zipfile.ZipFile(source) as before, zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as after:
        for name in before.namelist():
            content = before.read(name).decode()
            assert old in content or "sheet1.xml" not in name
            after.writestr(name, content.replace(old, new, 1) if "sheet1.xml" in name else content)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"p edge {TRILLION} 1\ne 1 2", "too many vertices"),
        (f"p edge 2 {TRILLION}\ne 1 2", "too many edges"),
        (f"23\np edge {TRILLION} 1\n\0\0", "too many vertices"),
        (f"*Vertices {TRILLION}", "too many vertices"),
        (f"{TRILLION} 1\n1 2 1", "too many vertices"),
        (
            f"%%MatrixMarket matrix coordinate pattern general\n{TRILLION} {TRILLION} 1\n1 2",
            "too many vertices",
        ),
        ("%%MatrixMarket matrix array real general\n1000000 1000000\n1", "too many cells"),
        (":~~~~~~~~", "too many vertices"),
        ("~~??~~~~", "too many vertices"),
        ("graph { {%s} -- {%s} }" % ((" ".join(map(str, range(5000))),) * 2), "too many edges"),
        ("a," * 30_000, "too many columns"),
        ("<graphml>" + "<a>" * 5000, "100 levels"),
        ("graph [" + " a [" * 5000, "100 levels"),
        ("graph " + "{" * 5000, "100 levels"),
        ("[" * 5000, "100 levels"),
        (f'{ENTITIES}<graphml><graph><node id="&b;"/></graph></graphml>', "never expanded"),
        (f'{ENTITIES}<gexf><graph><node id="&b;"/></graph></gexf>', "never expanded"),
    ],
    ids=lambda value: value[:24],
)
def test_a_small_file_cannot_ask_for_much(refusal, text, words):
    refusal(text)  # the first call imports the reader
    tracemalloc.start()
    try:
        assert words in refusal(text)
        assert tracemalloc.get_traced_memory()[1] < 10e6
    finally:
        tracemalloc.stop()


def test_an_external_entity_is_not_read(refusal):
    Path("private.txt").write_text("hidden")
    prolog = '<!DOCTYPE graphml [<!ENTITY x SYSTEM "private.txt">]>'
    message = refusal(
        f'{prolog}<graphml><graph><node id="a"><data key="label">&x;</data></node></graph></graphml>'
    )
    assert "never expanded" in message
    assert "hidden" not in message


def test_brackets_in_json_strings_are_not_nesting(read):
    name = '\\"' + "[" * 200
    assert read(f'[["{name}", "b"]]').size == 2


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("<worksheet", ENTITIES + "<worksheet", "never expanded"),
        ("<sheetData>", "<sheetData>" + "<a>" * 500, "100 levels"),
        ("<sheetData>", "<sheetData>" + " " * 2_000_000, "bytes once unpacked"),
        ('<row r="2"', f'<row r="{TRILLION}"', "too many rows"),
    ],
    ids=["entities", "nesting", "bomb", "row number"],
)
def test_a_workbook_is_checked_before_it_is_opened(refusal, monkeypatch, old, new, words):
    monkeypatch.setattr(limits, "MAX_BYTES", 1_000_000)
    monkeypatch.setattr("problems.readers.workbook._MAX_ROWS", 1000)
    assert words in refusal(edited_workbook(old, new))


def test_a_sheet_may_claim_the_wrong_size(read):
    for claim in ("A1:A1", "A1:XFD1048576"):
        assert read(edited_workbook('ref="A1:B2"', f'ref="{claim}"')).nodes == (1, 2)


def test_size_limits_hold_before_and_after_unpacking(read, refusal, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 2_000_000)
    fits = b"1 2\n" + (b"#" * 999 + b"\n") * 1900
    assert read(gzip.compress(fits)).size == 2
    assert "larger than 2 MB" in refusal(fits * 2)
    assert "bytes once unpacked" in refusal(gzip.compress(fits) * 2)


@pytest.mark.parametrize("limit", ["vertices", "edges"])
@pytest.mark.parametrize("name", SAMPLES)
def test_every_format_stops_at_the_same_counts(read, refusal, monkeypatch, name, limit):
    text, graph = SAMPLES[name]
    monkeypatch.setattr(limits, f"MAX_{limit.upper()}", 6)
    assert read(text, name).size == len(graph) == len(graph.edges) == 6
    monkeypatch.setattr(limits, f"MAX_{limit.upper()}", 5)
    assert f"too many {limit}" in refusal(text, name)
