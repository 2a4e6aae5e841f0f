"""What a library has changed or made by hand."""
