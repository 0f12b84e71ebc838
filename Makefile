PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
DATA = sample_data/positivity.csv
BENCHMARKS = surges alarm_rules false_alarms ilinet_alarms outbreaks zeros joint thanksgiving counts \
	unfinished_week activity waves quality nowcasts \
	forecasts reading against_release speed scale paper earlier_years outlook layers

.PHONY: demo test lint benchmarks

demo: $(VENV)/installed
	$(BIN)/fluwatch monitor $(DATA) --format table --quiet --html demo/weekly.html \
		--map sample_data/regions.geojson --title "Influenza, share of tests positive (simulated)"
	$(BIN)/fluwatch seasons $(DATA) --format table --quiet
	$(BIN)/fluwatch forecast $(DATA) --format table --quiet --plot demo/forecast.png
	$(BIN)/fluwatch nowcast sample_data/admissions.csv --format table --quiet --plot demo/nowcast.png
	@echo "The data are simulated. Open demo/weekly.html; the program is $(BIN)/fluwatch."

test: lint
	$(BIN)/pytest -n auto

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmarks: $(VENV)/installed-dev
	for name in $(BENCHMARKS); do $(BIN)/python -m benchmarks.$$name || exit; done

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/installed
