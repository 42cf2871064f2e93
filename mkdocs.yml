site_name: bayesrel
theme: readthedocs
nav:
  - index.md
  - glossary.md
  - For release managers:
      - tutorial.md
      - pull.md
      - trackers.md
      - data.md
      - versions.md
      - field.md
      - policy.md
      - decisions.md
  - For researchers:
      - research.md
      - models.md
      - priors.md
      - covariates.md
      - pymc.md
      - studies.md
      - papers.md
  - Methods and measurements:
      - ship-date.md
      - calibration.md
      - backlog.md
      - bayes-against-mle.md
      - engines.md
      - speed.md
  - Reference:
      - commands.md
      - api.md
      - architecture.md
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            show_source: false
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            inherited_members: true
            filters: ["!^_"]
