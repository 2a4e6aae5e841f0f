"""Where a Dutch word may be broken: Liang's method, with the OpenTaal patterns that pyphen ships.

pyphen itself would keep all the patterns in 5 MB of the daemon, for a rare word. Reading through
the file for each new word takes a few milliseconds.
"""

import re
from functools import lru_cache

from icons.drawings import package_file

_SHORTEST = 2  # letters on either side of a break
_NO_DIGITS = str.maketrans("", "", "0123456789\n")


@lru_cache(maxsize=256)
def breaks(word: str) -> tuple[int, ...]:
    """The lengths of the starts of `word` after which a hyphen may go, shortest first."""
    return tuple(
        run.start() + at
        for run in re.finditer(r"[^\W\d_]+", word)
        for at in _breaks("".join(letter.lower()[0] for letter in run[0]))
    )


def _breaks(letters: str) -> list[int]:
    marked = f".{letters}."
    votes = [0] * (len(marked) + 1)  # for the gap before each character; an odd one allows a break
    path = package_file("pyphen", "dictionaries/hyph_nl_NL.dic")
    with path.open("rb") as file:
        encoding = file.readline().decode().strip()
    with path.open(encoding=encoding) as patterns:
        for pattern in patterns:
            if (piece := pattern.translate(_NO_DIGITS)) and piece in marked:
                digits = [int(digit or 0) for digit in re.split(r"\D", pattern.strip())]
                for found in re.finditer(f"(?={re.escape(piece)})", marked):
                    for at, digit in enumerate(digits, found.start()):
                        votes[at] = max(votes[at], digit)
    return [at for at in range(_SHORTEST, len(letters) - _SHORTEST + 1) if votes[at + 1] % 2]
