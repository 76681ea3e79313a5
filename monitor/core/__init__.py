"""What every room shares: the timeline, intervals, alarm limits, messages and tables."""
