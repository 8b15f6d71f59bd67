import pytest
from hypothesis import given
from hypothesis import strategies as st

from sfem.errors import InputError
from sfem.formats.text_files import decode, find_file, read_text


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Säule, 25° – Größe", name)
        for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    ]
    + [("Причал Одесса", "cp1251"), ("荆州大堤", "gbk"), ("堤防の断面", "cp932")]
    + [(title, "cp949") for title in ("낙동강 제방 단면", "제방 안정 검토 25°", "갑문벽")]
    + [(title, "gbk") for title in ("大坝", "堤防断面", "船闸", "边坡稳定", "粉质黏土")],
)
def test_encodings(text, encoding):
    assert decode(f'title = "{text}"\r\n'.encode(encoding)).content == f'title = "{text}"\n'


def test_a_code_page_is_taken_as_stated_and_a_stray_byte_spoils_nothing():
    assert decode("Łódź".encode("cp1250"), "cp1250").content == "Łódź"
    assert decode("Säule Süd ".encode() + b"25\xb0").content == "Säule Süd 25°"


@pytest.mark.parametrize(("data", "words"), [(b"PK\x03\x04abc", "workbook"), (b"ab\0\0\0cdefg", "not a text file")])
def test_other_formats_are_named(data, words):
    with pytest.raises(InputError, match=words):
        decode(data)


@given(st.sampled_from([b"", b"\xff\xfe", b"\xef\xbb\xbf"]), st.binary())
def test_any_bytes_give_text_or_a_clear_error(mark, data):
    try:
        content = decode(mark + data).content
    except InputError as error:
        assert "save it as" in str(error)
    else:
        assert b"\r" not in content.encode()


def test_paths_are_followed_as_windows_would(tmp_path):
    mesh = tmp_path / "Netze alt" / "Su\u0308d.msh"
    mesh.parent.mkdir()
    mesh.write_text("0123456789")
    assert find_file(".\\netze alt\\Süd.MSH", tmp_path).samefile(mesh)
    for text, words in [("Netze alt/Sud.msh", "did you mean"), ("Netze alt", "folder"), ("x" * 999, "path|no file")]:
        with pytest.raises(InputError, match=words):
            find_file(text, tmp_path)
    with pytest.raises(InputError, match="limit"):
        read_text(mesh, most_bytes=9)
