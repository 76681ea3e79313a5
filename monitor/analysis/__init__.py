"""What is said of a whole recording or a stretch: figures, trends, methods and scores."""
