"""Bluetooth LE chest straps, through bleak."""
