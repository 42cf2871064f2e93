"""The defects in wall-clock time: cut at a moment, then sorted out for a release, then put on an axis."""
