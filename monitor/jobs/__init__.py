"""Work that ends in files."""
