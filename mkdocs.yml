site_name: mixphase
site_description: Supercooled liquid that turbulence makes inside ice cloud
use_directory_urls: false  # so that the built site opens from the disk

theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]

extra_css: [style.css]

nav:
  - Getting started:
      - Overview: index.md
      - install.md
      - upgrading.md
  - How-to guides:
      - Your own model: coupling.md
      - CCPP: ccpp.md
      - wrf.md
      - climt, a single column: single-column.md
      - jcm, a global model: global-model.md
      - JAX: jax.md
      - Files: offline.md
  - Reference:
      - python.md
      - fortran.md
      - files.md
      - output.md
      - tables.md
      - speed.md
      - glossary.md
  - Explanation:
      - science.md
      - evaluation.md
      - theory.md
      - paper.md
      - numerics.md

validation:
  anchors: warn
  omitted_files: warn

markdown_extensions:
  - tables
  - toc: {permalink: true}
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.snippets: {check_paths: true}
  - pymdownx.arithmatex: {generic: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [param]
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            members: false

hooks: [tools/docs_maths.py]
