# The manual's tables, as results/NAME.md. From the top of the clone: make tables HISTORIES=... CLASSIC=... TRACKERS=...
# Without folders, the bundled sets stand in for the real histories. A table that is there is not made again.
PYTHON ?= .venv/bin/python
RUN = $(PYTHON) -m benchmarks.
LEFT_OUT = --folds results/folds.json --cache results/fits
SAVE = > $@.part && mv $@.part $@

ACCURACY = forecasts classic ship-dates ship-backlog ship-refits coherence doubts replays earlier backlog simulated-teams covariates textbook-truth curve-priors \
	bayes-against-mle periods last-values field usual-day precedent sampling named-models
SPEED = tutorial commands backlog-speed versions pysrat phase-types processes in-pymc

.PHONY: tables
tables: $(ACCURACY:%=results/%.md) $(SPEED:%=results/%.md)

results:
	mkdir -p results

# Learning: the constants from all organisations, and without each of four groups of them.
results/constants.md: | results
	($(RUN)learning.life_cycle $(HISTORIES) $(CLASSIC) $(TRACKERS) --folds 4 --output results/folds.json \
		&& $(RUN)learning.odds $(HISTORIES) $(CLASSIC) $(TRACKERS) $(LEFT_OUT) \
		&& $(RUN)learning.closing $(HISTORIES) $(TRACKERS) --folds results/folds.json) $(SAVE)
results/curve-priors.md: | results
	$(RUN)learning.curve_priors $(CLASSIC) $(SAVE)

# Accuracy.
results/forecasts.md: results/constants.md
	$(RUN)accuracy.forecasts $(HISTORIES) $(LEFT_OUT) --plot results/calibration.png $(SAVE)
results/classic.md: results/constants.md
	$(RUN)accuracy.forecasts $(CLASSIC) $(LEFT_OUT) --also goel-okumoto mle $(SAVE)
results/replays.md: results/constants.md
	$(RUN)accuracy.replays $(HISTORIES) $(LEFT_OUT) --families xamarin hadoop eclipse firefox $(SAVE)
results/ship-dates.md: results/constants.md
	($(RUN)accuracy.ship_dates $(HISTORIES) $(LEFT_OUT) && $(RUN)accuracy.ship_dates $(HISTORIES) $(LEFT_OUT) --earlier) $(SAVE)
results/ship-backlog.md: results/constants.md
	($(RUN)accuracy.ship_backlog $(HISTORIES) $(LEFT_OUT) --model learned && \
		$(RUN)accuracy.ship_backlog $(HISTORIES) $(LEFT_OUT) --model learned --earlier) $(SAVE)
results/periods.md: | results
	$(RUN)accuracy.periods $(TRACKERS) $(SAVE)
results/last-values.md: | results
	$(RUN)accuracy.last_values $(TRACKERS) $(SAVE)
results/field.md: | results
	($(RUN)learning.field $(HISTORIES) $(TRACKERS) && $(RUN)accuracy.field $(HISTORIES) $(TRACKERS)) $(SAVE)
results/usual-day.md: | results
	$(RUN)accuracy.usual_day $(HISTORIES) $(TRACKERS) $(SAVE)
results/precedent.md: | results
	$(RUN)accuracy.precedent $(TRACKERS) $(SAVE)
results/doubts.md: | results
	$(RUN)accuracy.doubts $(HISTORIES) $(SAVE)
results/ship-refits.md: | results
	$(RUN)accuracy.ship_refits $(SAVE)
results/coherence.md: | results
	$(RUN)accuracy.coherence --model learned $(SAVE)
results/earlier.md: results/constants.md
	$(if $(HISTORIES),$(RUN)accuracy.earlier $(HISTORIES) $(LEFT_OUT),echo Needs HISTORIES.) $(SAVE)
results/backlog.md: results/constants.md
	$(RUN)accuracy.backlog $(HISTORIES) $(TRACKERS) $(LEFT_OUT) --model learned --families $(SAVE)
results/simulated-teams.md: | results
	$(RUN)accuracy.backlog --model learned $(SAVE)
results/covariates.md: | results
	$(RUN)accuracy.covariates $(HISTORIES:%=%/covariates) $(SAVE)
results/textbook-truth.md: | results
	$(RUN)accuracy.textbook_truth $(SAVE)
results/bayes-against-mle.md: | results
	$(PYTHON) -m bayesrel study benchmarks/accuracy/bayes_against_mle.toml --output results/study
	$(RUN)accuracy.bayes_against_mle results/study/study.nc $(SAVE)
results/sampling.md: | results
	$(RUN)accuracy.sampling $(SAVE)
results/named-models.md: | results
	($(RUN)accuracy.named_models calibration && $(RUN)accuracy.named_models agreement) $(SAVE)

# Speed. Run these on an idle machine, without -j.
results/tutorial.md: | results
	$(RUN)speed.tutorial $(SAVE)
results/commands.md: | results
	($(RUN)speed.commands readme && $(RUN)speed.commands meeting) $(SAVE)
results/backlog-speed.md: | results
	$(RUN)speed.backlog $(SAVE)
results/versions.md: | results
	$(RUN)speed.versions $(SAVE)
results/pysrat.md: | results
	$(RUN)speed.against_pysrat $(CLASSIC) $(SAVE)
results/phase-types.md: | results
	$(RUN)speed.phase_types $(CLASSIC) $(SAVE)
results/processes.md: | results
	($(RUN)speed.pymc_processes warm && $(RUN)speed.pymc_processes cold && $(RUN)speed.processes) $(SAVE)
results/in-pymc.md: | results
	(for part in drift command observe; do $(RUN)speed.in_pymc $$part || exit; done) $(SAVE)
