"""Four published methods applied to a stretch, and the charts that show them. No Qt."""
