import pytest

from dockd.adapters.files.text import decode, read_text
from dockd.solvers.errors import BadInput

TEXT = "Truck,Destination\nT1,Montréal\n"


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("codec", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_is_read_with_or_without_its_mark(codec, mark):
    assert decode((mark + TEXT).encode(codec), "f") == TEXT


@pytest.mark.parametrize("end", ["\r\n", "\r", "\r\r\n"])
def test_line_ends(end):
    assert decode(TEXT.replace("\n", end).encode(), "f") == TEXT


def test_a_code_page_is_taken_when_only_one_reading_looks_like_words():
    assert decode(TEXT.encode("cp1252"), "f") == TEXT


def test_a_doubtful_code_page_is_refused_with_both_readings_and_can_be_named():
    data = "Truck\nTrois-Rivières\n".encode("cp1252")
    with pytest.raises(BadInput, match=r"f: line 2: .*'Rivières' \(cp1252\) or 'Rivičres' \(cp1250\)"):
        decode(data, "f")
    assert decode(data, "f", "cp1252") == "Truck\nTrois-Rivières\n"


def test_a_mark_outranks_the_named_encoding():
    assert decode(TEXT.encode("utf-8-sig"), "f", "cp1252") == TEXT


@pytest.mark.parametrize(
    ("data", "encoding", "cause"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), None, "not a text file"),
        (TEXT.encode("utf-16")[:-1], None, "line 2: the text is not valid utf-16-le"),
        (b"a", "klingon", "'klingon' is not a known encoding"),
    ],
)
def test_refusals(data, encoding, cause):
    with pytest.raises(BadInput, match=cause):
        decode(data, "f", encoding)


def test_a_missing_file_is_named():
    with pytest.raises(BadInput, match="nowhere: cannot be read"):
        read_text("nowhere")
