"""The error for an experiment that cannot go on as it was asked for."""


class ExperimentError(Exception):
    """Its message is for the user, and says where the fault is."""
