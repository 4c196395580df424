# ./run mkdocs serve shows the site, and ./run mkdocs build writes it to site/.
site_name: raingen-r
site_description: Stochastic daily rainfall, with the evidence of how far to trust it
strict: true
exclude_docs: |
  *.py
  *.sh
  __pycache__/
hooks: [docs/hooks/pages.py, docs/hooks/equations.py, docs/hooks/reference.py]
extra_css: [manual.css]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

extra:
  # NOTEBOOKS=false leaves the notebooks unexecuted, which takes minutes off the build.
  # NOTEBOOKS=coles executes that one alone.
  execute_notebooks: !ENV [NOTEBOOKS, true]

theme:
  name: material
  font: false
  palette: {primary: blue grey}
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]

markdown_extensions:
  - admonition
  - pymdownx.arithmatex: {generic: true, inline_syntax: [dollar], block_syntax: [dollar]}
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [docs/hooks/defaults.py]
            heading_level: 3
            show_root_heading: true
            show_root_full_path: true
            show_source: false
            show_bases: false
            separate_signature: true
            members_order: source
            docstring_section_style: list
            filters: ["!^_"]

nav:
  - Home: index.md
  - Start:
      - installation.md
      - first-study.md
  - Guides:
      - checking.md
      - floods.md
      - urban-drainage.md
      - water-supply.md
      - stress-test.md
      - replication.md
      - R from a notebook: r-from-a-notebook.md
  - Going further:
      - choosing.md
      - catchments.md
      - temperature.md
      - scenarios.md
      - large-ensembles.md
  - Notebooks: []  # docs/hooks/pages.py lists them.
  - Methods and evidence:
      - methods/checking.md
      - methods/design.md
      - replication-results.md
      - crosscheck.md
      - performance.md
      - The models:
          - models/latent-gaussian.md
          - models/infilling.md
          - models/hybrid-glm.md
          - models/bivariate-mixed.md
          - models/nss.md
          - models/chain-dependent.md
          - models/copar.md
          - models/subdaily.md
  - Reference:
      - study.md
      - files.md
      - fitting.md
      - evaluation.md
      - uncertainty.md
      - design-rainfall.md
      - reservoirs.md
      - stress-test-reference.md
      - estimators.md
      - r.md
      - reference/python.md
      - reference/estimators.md
      - reference/commands.md
      - fit-file.md
      - CHANGELOG.md
  - Extending:
      - adding-a-model.md
      - reference/toolkit.md
      - architecture.md
