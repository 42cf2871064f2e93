site_name: bayesrel
theme: readthedocs
nav:
  - index.md
  - tutorial.md
  - Your data:
      - data.md
      - trackers.md
  - Deciding:
      - policy.md
      - decisions.md
  - The statistics:
      - models.md
      - covariates.md
      - priors.md
      - engines.md
      - comparison.md
      - calibration.md
      - backlog.md
  - Research:
      - pymc.md
      - studies.md
      - bayes-against-mle.md
      - papers.md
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
            inherited_members: true
            filters: ["!^_"]
