"""The Flemish label standard: pure functions over data tables."""
