"""Etiket: a headless spine-label station for Flemish public libraries."""
