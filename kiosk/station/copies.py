"""The number of copies that a card asked for."""

from dataclasses import dataclass


@dataclass
class Copies:
    """It waits for a book until `deadline`, and then stays with that `book` until it has printed.

    So no scan that fails turns three labels into one, and no other book gets three.
    """

    count: int = 1
    deadline: float | None = None
    book: str = ""

    def renew(self, deadline: float) -> None:
        """A scan named no book, so the operator gets time to try again."""
        if self.deadline is not None:
            self.deadline = deadline

    def meet(self, book: str) -> None:
        if self.book and self.book != book:
            self.count = 1
        self.deadline, self.book = None, book

    def take(self, book: str) -> int:
        self.meet(book)
        count, self.count = self.count, 1
        return count
