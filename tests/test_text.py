import pytest

from parlimit.text import alike, decode, find_file

TEXT = "Träger = 5 €\n\nend\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize(("newline", "tail"), [("\r\n", "\x1a"), ("\r", "\0" * 99), ("\r\r\n", "")])
def test_every_way_of_saving_gives_the_same_text(encoding, newline, tail):
    assert decode((TEXT.replace("\n", newline) + tail).encode(encoding)) == TEXT


def test_a_file_may_be_pasted_together_from_two_encodings():
    assert decode(TEXT.encode() + TEXT.encode("cp1252")) == 2 * TEXT
    assert decode("ëöü".encode() + b"\xb0\n" + "„Fuß“".encode("cp1252")) == "ëöü°\n„Fuß“"


def test_the_closest_spelling_wins():
    assert alike("A\u0308", ["ä", "Ä"]) == ["Ä"]
    assert alike("AB", ["ab", "Ab", "c"]) == ["ab", "Ab"]


def test_a_file_is_found_unless_two_fit(tmp_path):
    (folder := tmp_path / "Tra\u0308ger 1").mkdir()
    (folder / "ab.msh").touch()
    asked = tmp_path / "träger 1\\..\\TRÄGER 1\\AB.MSH"
    assert find_file(asked).samefile(folder / "ab.msh")
    if not (folder / "Ab.msh").exists():  # the file system tells them apart
        (folder / "Ab.msh").touch()
        assert find_file(asked) == asked
