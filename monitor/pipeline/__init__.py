"""Samples in, events out: the pipeline, its stages, its alarm rules and its sinks."""

from monitor.pipeline.pipeline import Pipeline

__all__ = ["Pipeline"]
