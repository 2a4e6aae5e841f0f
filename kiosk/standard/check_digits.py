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
    return with_check_digit("978" + number[:9])


def with_check_digit(twelve: str) -> str:
    """The EAN that starts with these 12 digits."""
    return f"{twelve}{-ean_sum(f'{twelve}0') % 10}"
