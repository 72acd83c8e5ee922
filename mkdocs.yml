site_name: edci
site_description: Identify what is behind the meter, and find what it does to a power market.
strict: true

theme:
  name: material
  font: false  # the theme's fonts would come from the internet
  icon:
    logo: material/transmission-tower
  palette:
    primary: blue grey
    accent: blue
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
    - search.highlight
    - toc.integrate  # leaves the page wide enough for a line of code

extra_css:
  - assets/manual.css
extra:
  generator: false
  polyfills:
    - assets/iframe-worker.js  # in place of one that the offline plugin would load from the internet

hooks:
  - scripts/site_hooks.py

plugins:
  - search:
      separator: '[\s\-,:;.()\[\]"`/]+'  # so that "(SCED)" and "uc.solve" are found by their words
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_section_style: list
            heading_level: 2
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false
            inherited_members: true
            filters: ["!^_"]

markdown_extensions:
  - toc:
      permalink: true
      toc_depth: 3
  - pymdownx.arithmatex:
      generic: true
      inline_syntax: [dollar]
      block_syntax: [dollar]
  - pymdownx.highlight
  - pymdownx.superfences

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start here: index.md
  - Tutorials:
      - tutorials/meter.md
      - tutorials/forecast_error.md
      - tutorials/resources.md
      - tutorials/small_market.md
  - How to:
      - data.md
      - identification.md
      - backtest.md
      - studies.md
      - systems.md
      - market.md
      - resources.md
      - sweeps.md
      - engine.md
      - architecture.md
  - How it works:
      - method.md
      - rules.md
      - formulation.md
      - solver.md
  - Evidence:
      - validation.md
      - public-data.md
  - Reference:
      - settings.md
      - results.md
      - formats.md
      - api.md
      - reference/edci.md
      - reference/uc.md
      - reference/scenarios.md
      - reference/commands.md
