"""The stated limits on input. Each is far above what a real catalogue needs."""

RECORD_BYTES = 2**20
# A larger record is passed over and reported. After this many bytes of it, so is the whole file.
ENDLESS_BYTES = 32 * 2**20
DAMAGED_IN_A_ROW = 10_000
# Catalogues shrink about 5 to 30 times; deflate cannot do better than 1,030.
UNPACK_RATIO = 500
UNPACK_FREE_BYTES = 8 * 2**20
ZIP_LISTING_BYTES = 2**20

TOO_LARGE = "the record is over the limit of 1 MB"
