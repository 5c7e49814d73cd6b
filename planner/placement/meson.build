planner_sources += files(
  'copies.c',
  'evaluate.c',
  'gains.c',
  'greedy.c',
  'moves.c',
  'offer_heap.c',
  'placement.c',
  'problem.c',
  'waitlist.c',
)
