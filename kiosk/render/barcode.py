"""Code 128, for slips and cards."""

from PIL import Image

QUIET_MODULES = 10  # the white that a scanner needs before and after the bars


def modules(code: str) -> Image.Image:
    """The bars as a mask of one row, one pixel to a module, without quiet zones."""
    import zxingcpp  # on first use: most days a station prints no slip

    symbol = zxingcpp.create_barcode(code, zxingcpp.BarcodeFormat.Code128)
    pixels = memoryview(symbol.to_image(scale=1, add_quiet_zones=False))
    assert pixels.shape is not None
    row = pixels.tobytes()[: pixels.shape[1]]
    return Image.frombytes("1", (len(row), 1), bytes(level == 0 for level in row), "raw", "1;8")
