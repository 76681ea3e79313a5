"""Turn ports and streams into chunks of samples."""

from drivers.source import Chunk, InputError, Lead, StreamInfo

__all__ = ["Chunk", "InputError", "Lead", "StreamInfo"]
