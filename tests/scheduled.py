"""The engines that the schedule gives a problem."""

from semgus_runtime.driver.schedule import EngineName, entrants_for


def engines(problem, name, family=EngineName.AUTO):
    """Those whose name has `name` in it, largest share first."""
    entries = sorted(entrants_for(problem, family), key=lambda entry: -entry.share)
    return [entry.engine for entry in entries if name in entry.engine.name]
