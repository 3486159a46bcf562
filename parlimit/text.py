"""Text files and file names as editors and other operating systems leave them, and text for people to read."""

import codecs
import re
import unicodedata
from collections.abc import Collection
from pathlib import Path

_MARKS = (  # The mark of UTF-32 starts with that of UTF-16, so it comes first.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 4096
_STRAY = re.compile("[\udc80-\udcff]")  # a byte that is not UTF-8


def decode(data: bytes) -> str:
    """Return the text of a file, its lines ending in \\n, without byte-order mark or padding. Never fails.

    It is UTF-16 or UTF-32 if it looks so, else UTF-8. What is not valid UTF-8 is Windows-1252.
    """
    if encoding := wide_encoding(data):
        text = data.decode(encoding, errors="replace")
    else:
        data = data.removeprefix(codecs.BOM_UTF8)
        try:
            text = data.decode()
        except UnicodeDecodeError:
            text = "".join(map(_decode_line, data.splitlines(keepends=True)))
    if "\r" in text:
        text = re.sub("\r(?:\r?\n)?", "\n", text)  # \r\r\n is a line end that was converted twice.
    return text.replace("\ufeff", "").rstrip("\0\x1a")


def wide_encoding(data: bytes) -> str | None:
    """Return the codec of a text in UTF-16 or UTF-32, and None for anything else."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero in every other byte of its Latin letters and digits.
    sample = data[:_SAMPLE_BYTES].rstrip(b"\0")
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 and min(even, odd) < len(sample) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_line(line: bytes) -> str:
    """A pair of Windows-1252 letters may be valid UTF-8 by chance, so the majority decides."""
    if line.isascii():
        return line.decode()
    text = line.decode(errors="surrogateescape")
    strays = len(_STRAY.findall(text))
    if 2 * strays >= sum(not character.isascii() for character in text):
        return line.decode("cp1252", errors="replace")
    return _STRAY.sub(lambda byte: byte[0].encode(errors="surrogateescape").decode("cp1252", errors="replace"), text)


def fold(name: str) -> str:
    """Return what is left of a name without its letter case, Unicode normal form and padding."""
    return " ".join(unicodedata.normalize("NFC", unicodedata.normalize("NFD", name).casefold()).split())


def alike(name: str, names: Collection[str]) -> list[str]:
    """Return the names that `name` may mean: itself, else those that look the same, else those that fold alike."""
    if name in names:
        return [name]
    close, composed = [other for other in names if fold(other) == fold(name)], unicodedata.normalize("NFC", name)
    return [other for other in close if unicodedata.normalize("NFC", other) == composed] or close


def spelled(name: str, names: Collection[str]) -> str:
    """Return the one of `names` that `name` means, or `name` itself if there is none or more than one."""
    return found[0] if len(found := alike(name, names)) == 1 else name


def find_file(path: str | Path) -> Path:
    """Return the file that `path` means, or `path` itself if there is none or more than one.

    It may be written with backslashes, in another letter case or in another Unicode normal form.
    """
    path = Path(path)
    try:
        if path.exists():
            return path
        found = [Path()]
        for part in Path(str(path).replace("\\", "/")).parts:
            found = [entry for folder in found for entry in _entries(folder, part)]
    except (OSError, ValueError):  # Whoever opens the file says what is wrong with it.
        return path
    return found[0] if len(found) == 1 else path


def _entries(folder: Path, name: str) -> list[Path]:
    if (folder / name).exists():
        return [folder / name]
    return [entry for entry in folder.iterdir() if fold(entry.name) == fold(name)] if folder.is_dir() else []


def printable(text: object) -> str:
    """A user's text, with whatever a terminal or a browser would obey written out instead."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in str(text))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
