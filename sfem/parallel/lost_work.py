"""How often the work of a killed worker is done again, on this machine."""

ATTEMPTS = 4
KILLED_TOO_OFTEN = (
    f"Worker processes were killed {ATTEMPTS} times during the same piece of work. "
    "They are probably short of memory: use fewer jobs."
)
