"""`python -m sfem.study.json_schema` is a released command. The schema spans all kinds, so `runs` makes it."""

import runpy

if __name__ == "__main__":
    runpy.run_module("sfem.runs.json_schema", run_name="__main__")
