"""What raises the alarms."""
