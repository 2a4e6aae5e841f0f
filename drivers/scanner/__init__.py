"""Barcode scanners and keyboards."""
