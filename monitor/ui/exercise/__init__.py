"""The screens of the exercise test."""
