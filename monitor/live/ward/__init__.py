"""Many beds at once, whether their sources are here or published by other computers."""
