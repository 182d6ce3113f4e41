"""The diagram and the timeline of a process.

`symbols` has the symbol of each step, `steps` and `layout` place them, and `diagram` draws them.
`tracks` sorts a run's spans into rows, and `timeline` draws those.
"""
