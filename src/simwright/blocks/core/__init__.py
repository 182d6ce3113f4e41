"""The compiled halves of the blocks: their transitions. Parameters are checked in the package above."""
