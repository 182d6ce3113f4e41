"""Layout as geometry, and SVG from it."""
