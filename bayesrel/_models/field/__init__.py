"""The release as an event: what the field reports after it, and when a team usually ships."""
