"""Check digits of EANs and ISBNs.

python-stdnum would double the time of an import and add 2 MB to the daemon. The tests check
against it.
"""

import operator

_ZERO = ord("0")


def ean_sum(number: str) -> int:
    """0 for 13 digits whose check digit holds."""
    digits = number.encode()
    return (sum(digits) + 2 * sum(digits[1::2]) - 25 * _ZERO) % 10


def from_isbn10(number: str) -> str:
    """The ISBN-13 for an ISBN-10, or "" if its check digit is wrong."""
    digits = number.replace("X", ":").encode()  # ":" follows "9", so it counts as ten.
    if sum(map(operator.mul, digits, range(10, 0, -1))) % 11:
        return ""
    return f"978{number[:9]}{-ean_sum(f'978{number[:9]}0') % 10}"
