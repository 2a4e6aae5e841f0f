"""Thermal label printers."""
