"""Code 128 and QR codes, for slips and cards."""

from PIL import Image, ImageChops

QUIET_MODULES = 10  # the white that a scanner needs before and after the bars


def modules(code: str) -> Image.Image:
    """The bars as a mask of one row, one pixel to a module, without quiet zones."""
    import zxingcpp  # on first use: most days a station prints no slip

    symbol = zxingcpp.create_barcode(code, zxingcpp.BarcodeFormat.Code128)
    bars = Image.fromarray(symbol.to_image(scale=1, add_quiet_zones=False))
    return ImageChops.invert(bars.crop((0, 0, bars.width, 1))).convert("1")


def qr_modules(text: str) -> Image.Image:
    """A QR code as a mask, one pixel to a module, without its quiet zone."""
    import zxingcpp

    symbol = zxingcpp.create_barcode(text, zxingcpp.BarcodeFormat.QRCode, ec_level="L")
    squares = Image.fromarray(symbol.to_image(scale=1, add_quiet_zones=False))
    return ImageChops.invert(squares).convert("1")
