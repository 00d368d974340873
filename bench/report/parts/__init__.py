"""The parts of a run's report. `report/sections.py` puts them in order."""
