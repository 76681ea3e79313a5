"""A class or team to be tested: reading its list, and following it through the day."""
