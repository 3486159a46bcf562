"""A warning, with the stable code by which a program can know it (docs/warnings.md)."""

from collections.abc import Iterable, Sequence
from typing import Self

UNCODED = "uncoded"  # of a warning that was stored before warnings had codes


class Caveat(str):
    """The warning's text. Its wording may change between releases, and its `code` does not."""

    code: str

    def __new__(cls, code: str, text: str) -> Self:
        caveat = super().__new__(cls, text)
        caveat.code = code
        return caveat

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.code, str(self)


def codes_of(warnings: Iterable[str]) -> tuple[str, ...]:
    return tuple(warning.code if isinstance(warning, Caveat) else UNCODED for warning in warnings)


def with_codes(texts: Sequence[str], codes: Sequence[str] | None) -> tuple[Caveat, ...]:
    """Warnings as they come back from a file, which has no codes if an earlier release wrote it."""
    if codes is None:
        codes = [UNCODED] * len(texts)
    return tuple(Caveat(code, text) for code, text in zip(codes, texts, strict=True))


def tagged(warning: str) -> str:
    """For a person to read, with the code to look up."""
    (code,) = codes_of([warning])
    return warning if code == UNCODED else f"{warning} [{code}]"
