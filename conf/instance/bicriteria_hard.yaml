_target_: ava.generators.reductions.bicriteria_hard
graph: null
vertices: 12
degree: 3
format: auto
