"""These modules do the work of a `Synthesizer`, in a process that may fork and raise its limits."""
