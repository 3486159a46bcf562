"""What a running analysis tells whoever watches it. Printing lives in the command line package."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Iteration:
    """One step of an optimiser. The errors are relative, and all three must fall below the tolerance."""

    number: int
    load_factor: float
    gap: float
    equilibrium_error: float
    compatibility_error: float
    seconds: float

    @property
    def error(self) -> float:
        """The greatest of the three."""
        return max(self.gap, self.equilibrium_error, self.compatibility_error)


class Progress:
    """A silent watcher: override what you want to see. It is called on every rank and must not communicate."""

    def stage(self, title: str) -> None:
        """A new stage begins, and the previous one has ended."""

    def iteration(self, step: Iteration) -> None:
        """The optimiser took a step."""

    def note(self, text: str) -> None:
        """One line about the current stage."""
