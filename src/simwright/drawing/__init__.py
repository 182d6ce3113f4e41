"""Layout as geometry, and SVG from it.

`geometry`, `text`, `layers`, `routing` and `structure_layout` work out positions and know nothing of SVG.
`svg`, `picture` and `structure` draw.
"""
