site_name: routebound
site_dir: build/site
theme:
  name: readthedocs
  highlightjs: false
validation:
  omitted_files: warn
  anchors: warn
nav:
  - index.md
  - Start here:
      - For a planner: school-bus.md
      - For a researcher: bounds.md
      - For a programmer: python.md
  - How to:
      - roads.md
      - hand-outs.md
      - replanning.md
      - scale.md
      - assess.md
      - peers.md
      - proofs.md
      - service.md
      - experiments.md
      - extending.md
  - Input and output:
      - config.md
      - files.md
      - results.md
      - proof-format.md
  - Problems:
      - routing.md
      - rides.md
      - regret.md
      - latency.md
      - capacitated-latency.md
      - cvrp.md
      - orienteering.md
      - coverage.md
  - Methods:
      - methods.md
      - theorems.md
      - oracles.md
      - building-blocks.md
  - Evidence:
      - benchmarks.md
      - studies.md
      - worst-cases.md
  - For contributors:
      - architecture.md
