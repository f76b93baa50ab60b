site_name: grapopt
site_dir: build/site
strict: true
# Plain files, so that the site can be read without a server. Only the search needs one.
use_directory_urls: false

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.tabs, navigation.footer, toc.follow]

nav:
  - Contents: index.md
  - Guide:
      - Tutorial: guide/tutorial.md
      - Recipes: guide/recipes.md
      - The report: guide/report.md
      - Limits: guide/limits.md
  - Reference:
      - Command line: reference/cli.md
      - File format: reference/file-format.md
      - Tables: reference/tables.md
      - Parts and subsystems: reference/subsystems.md
      - Fault trees: reference/fault-trees.md
      - Redundancy: reference/redundancy.md
      - Reliability-redundancy: reference/reliability-redundancy.md
      - Multi-state systems: reference/multistate.md
      - Swapping: reference/swapping.md
      - Evaluation: reference/evaluation.md
      - Analysis: reference/analysis.md
      - Results: reference/results.md
      - Python API: reference/api.md
      - C++: reference/cpp.md
      - Glossary: reference/glossary.md
  - Methods and internals:
      - Heuristics: methods/heuristics.md
      - Studies: methods/studies.md
      - Benchmarks: methods/benchmarks.md
      - Papers: methods/papers.md
      - Performance: methods/performance.md
      - Architecture: architecture.md
      - Proofs:
          - Redundancy: proofs/redundancy.md
          - Multi-state: proofs/multistate.md
          - Reliability-redundancy: proofs/reliability-redundancy.md
          - Swapping: proofs/swapping.md
          - Bounds: proofs/bounds.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

hooks: [.ci/site_hook.py]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      # The anchors that GitHub makes.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            allow_inspection: false
            # One entry may describe several parameters.
            docstring_options: { warn_missing_types: false, warn_unknown_params: false }
            docstring_section_style: list
            docstring_style: google
            filters: ["!^_", "!^model_config$", "^__(add|call|init)__$"]
            inherited_members: true
            line_length: 72
            merge_init_into_class: true
            separate_signature: true
            show_attribute_values: false
            show_if_no_docstring: true
            show_labels: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            show_symbol_type_toc: true
            signature_crossrefs: true
