site_name: pfsnm
site_description: A path-following smoothing Newton solver for convex conic programs
strict: true
use_directory_urls: false  # so that site/index.html opens from the disk
theme:
  name: mkdocs
  highlightjs: false  # which would be fetched from the network
exclude_docs: |
  __pycache__/
  *.egg-info/
  build/
not_in_nav: /examples/
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - A first solve: index.md
  - Using:
      - The problem form: problem.md
      - Problem files: files.md
      - Writing files: writing.md
      - Settings: settings.md
      - Results: results.md
      - The command line: cli.md
      - CVXPY: cvxpy.md
      - Pyomo: pyomo.md
      - linprog and solve_qp: matrices.md
      - Warm starts: warm-starts.md
      - Polishing: polishing.md
      - Derivatives: derivatives.md
  - Large problems:
      - Backends: backends.md
      - Semidefinite programs: large-sdp.md
      - Distributed solves: distributed.md
  - Extending:
      - Plugins: plugins.md
      - "Tutorial: a smoothing function": tutorial-smoothing.md
      - "Tutorial: a cone": tutorial-cone.md
      - "Tutorial: a cone from its barrier": tutorial-barrier.md
      - "Tutorial: a step strategy": tutorial-step.md
      - "Tutorial: a backend": tutorial-backend.md
  - Inside:
      - The method: method.md
      - Short steps: short-steps.md
      - Presolve: presolve.md
      - Architecture: architecture.md
      - Development: development.md
  - Benchmarks: benchmarks.md
  - API: api.md
