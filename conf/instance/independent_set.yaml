_target_: ava.generators.reductions.independent_set
graph: null
M: null
vertices: 16
density: 0.3
planted: null
format: auto
