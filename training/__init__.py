"""Scripts that fit the small models in `dsp`. They need the `train` extra."""
