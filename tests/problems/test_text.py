from pathlib import Path

import pytest

from problems.errors import InputError
from problems.text import decode_text, read_toml

PLAN = '# café\nshots = 10\ntag = ["Zürich"]\n'


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Besançon,Nîmes\nMálaga,Århus\n", "cp1252"),
        ("Łódź,Gdańsk\nWrocław,Kraków\n", "cp1250"),
        ("Москва,Казань\nКазань,Самара\nСамара,Пермь\nПермь,Нижний Новгород\n", "cp1251"),
        ("北京,上海\n上海,广州\n广州,深圳\n深圳,南京\n南京,天津\n", "gbk"),
        ("東京,しながわ\nしながわ,よこはま\nよこはま,名古屋\n", "cp932"),
        ("서울,부산\n부산,대구\n대구,인천\n인천,광주\n", "cp949"),
    ],
)
def test_a_legacy_code_page_is_guessed_with_a_note_unless_it_is_named(text, encoding):
    notes = []
    assert decode_text(text.encode(encoding), encoding, notes) == text
    assert notes == []
    assert decode_text(text.encode(encoding), notes=notes) == text
    assert "--text-encoding" in notes[0]


def test_an_xml_declaration_names_the_code_page():
    text, notes = '<?xml version="1.0" encoding="ISO-8859-7"?><a id="Ω"/>', []
    assert (decode_text(text.encode("iso-8859-7"), notes=notes), notes) == (text, [])


@pytest.mark.parametrize(
    ("data", "encoding", "words"),
    [
        ("Köln,Zürich\n".encode() + "Köln,Bern\n".encode("cp1252"), None, "line 2 is not valid UTF-8"),
        ("ab".encode("utf-16")[:-1], None, "not valid utf-16"),
        (bytes(range(256)), None, "binary data"),
        (b"a", "klingon", "not a known character set"),
        (b"a", "rot13", "not a known character set"),
    ],
)
def test_what_is_not_text_is_refused(data, encoding, words):
    with pytest.raises(InputError, match=words):
        decode_text(data, encoding)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_toml_reads_the_same_however_it_is_saved(encoding, ending, caplog):
    Path("plan.toml").write_bytes(PLAN.replace(" = ", "\xa0=\xa0").replace("\n", ending).encode(encoding))
    assert read_toml("plan.toml") == {"shots": 10, "tag": ["Zürich"]}
    assert ("guess" in caplog.text) == (encoding == "cp1252")


def test_toml_keeps_no_break_spaces_inside_strings():
    Path("plan.toml").write_text('a = "x\xa0y"\nb = """\nx\xa0y"""', encoding="utf-8")
    assert read_toml("plan.toml") == {"a": "x\xa0y", "b": "x\xa0y"}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a = 1\npenalty = 1,5\n", "(?s)plan.toml: .*line 2.*decimal point"),
        ("tag = “x”\n", "straight quotes"),
        ('graph = "C:\\graphs\\x.col"\n', "single quotes"),
        ("noise = True\n", "lower case"),
        ("backend = ibm\n", "text in quotes"),
        ("a = " + "[" * 5000, "nested too deeply"),
        ("#" * 1_000_001, "larger than 1 MB"),
    ],
    ids=lambda value: value[:20],
)
def test_toml_errors_name_the_slip(text, words):
    Path("plan.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=words):
        read_toml("plan.toml")
