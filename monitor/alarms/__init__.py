"""Alarms: what raises them, and how they are announced."""
