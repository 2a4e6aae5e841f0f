"""Pictograms by code. Knows nothing of books or printers."""
