"""What `analyze` writes."""
