site_name: hybrid
strict: true
use_directory_urls: false
hooks: [docs/hooks.py]
exclude_docs: |
  hooks.py
  __pycache__
validation:
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn

theme:
  name: material
  # The site loads nothing from other hosts.
  font: false
  features: [navigation.sections, navigation.footer]
extra_css: [style.css]

markdown_extensions:
  - tables
  - toc:
      permalink: true
  - pymdownx.superfences
  - pymdownx.arithmatex:
      generic: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            members: false
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false

nav:
  - Start:
      - index.md
      - concepts.md
      - tutorial.md
  - Tasks:
      - tasks/first-integrals.md
      - tasks/equations.md
      - tasks/systems.md
      - tasks/curves.md
      - tasks/every-degree.md
      - tasks/points.md
      - tasks/special-values.md
      - tasks/invariants.md
      - tasks/integrals.md
      - tasks/pictures.md
      - tasks/batches.md
  - Use:
      - calls.md
      - input.md
      - coefficients.md
      - records.md
      - long-searches.md
      - gpu.md
  - Reference:
      - reference/functions.md
      - reference/results.md
      - reference/exceptions.md
  - Inside:
      - method.md
      - performance.md
      - contributing.md
